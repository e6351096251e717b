"""What each step of a layout means, once for all backends."""
