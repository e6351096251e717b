"""The window itself: GLFW for the display and its events, and moderngl for what is drawn."""
