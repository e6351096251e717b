"""Finished plots with what is needed to animate between them."""
