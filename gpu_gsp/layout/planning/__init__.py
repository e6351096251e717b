"""Decide what the user has left to "auto": the size, the point size, the axes, ties and margins."""
