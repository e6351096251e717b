"""Several plots of one table in a grid of panels: the matrix and the comparison."""
