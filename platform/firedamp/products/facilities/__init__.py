"""Where each facility counts, and what it produced and reported in each year."""
