"""Text files: their encoding, their dialect, and the cells of their lines."""
