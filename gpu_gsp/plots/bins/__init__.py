"""Bins for the kinds of plot that have them: their edges, their labels and their places."""
