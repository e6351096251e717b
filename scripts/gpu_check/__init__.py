"""The code of `scripts/gpu-check`. It needs only the package, CuPy and pytest."""
