"""Gridded wind."""
