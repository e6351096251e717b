"""Kernels that make a picture from counts of the records, for `layout.counting`."""
