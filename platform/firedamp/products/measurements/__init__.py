"""From single observations to each facility's quarters."""
