"""Estimates an area's total from soundings, wind and Jacobians."""
