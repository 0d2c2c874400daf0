"""The explorer: one interactive page that works offline."""
