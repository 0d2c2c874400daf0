"""The inventory's core: pure functions from facilities' histories to component rows and totals. Start at stages.py."""
