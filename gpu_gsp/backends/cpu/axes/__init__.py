"""CPU kernels that map values to the cells of an axis."""
