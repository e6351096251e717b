"""Tags: the names that people give to selections, and the file that keeps them."""
