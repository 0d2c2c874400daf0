"""From soundings, wind and Jacobians to an area's total."""
