"""Puts facilities' emissions at places and in cells, and sums loaded grids over regions."""
