"""The axes of a scatter plot: spread ties, stretch and margins, and how they are chosen."""
