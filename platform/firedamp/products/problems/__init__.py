"""What api.problem lists."""
