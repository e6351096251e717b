"""Finished plots copied to host memory, with what is needed to animate between them."""
