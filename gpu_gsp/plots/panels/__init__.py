"""Several plots of one table in a grid of panels: matrices, comparisons and facets."""
