"""From facilities to places and cells, and from loaded grids to regions."""
