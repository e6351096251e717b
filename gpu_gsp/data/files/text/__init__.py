"""Text files: their encoding, their dialect, and the fields of their lines."""
