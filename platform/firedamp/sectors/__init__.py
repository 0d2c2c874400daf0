"""One module a sector: its categories, activity data, default factors and equations. No database."""
