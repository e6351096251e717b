"""Kernels that count the records of one partition."""
