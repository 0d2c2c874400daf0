"""The products that lead from single observations to each facility's quarters and surveyed years."""
