"""From plume images to rates at units."""
