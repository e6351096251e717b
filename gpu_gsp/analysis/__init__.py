"""What can be learnt from a plot: its best settings, its clusters, and what a selection means."""
