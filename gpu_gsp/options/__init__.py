"""The options of a plot. `table.py` has one row for each, and all else is derived from that."""
