"""The products that lead from quarters, activity and reports to factors and totals."""
