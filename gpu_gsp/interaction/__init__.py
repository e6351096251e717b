"""What the window shows and how that changes. Nothing here needs OpenGL or a display."""
