"""From quarters, activity and reports to factors and totals."""
