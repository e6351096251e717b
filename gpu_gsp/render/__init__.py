"""From a layout to pixels, and the frame around them."""
