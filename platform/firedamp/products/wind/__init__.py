"""The loaded wind, for the products of other topics."""
