"""The panels that show what a selection holds: histograms, rows and queries."""
