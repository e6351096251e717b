"""The controls, the toolbar and the keys, described for any front end to draw."""
