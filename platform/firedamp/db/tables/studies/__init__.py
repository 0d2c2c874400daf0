"""Soundings, and the studies of an area from the atmosphere."""
