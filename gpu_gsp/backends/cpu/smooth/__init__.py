"""CPU kernels of smooth placement."""
