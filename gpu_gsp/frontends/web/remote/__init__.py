"""The window's state in Python, and its figure in a browser: what a widget and a served tab share.

The `driver` takes `events` and sends `updates`. `static/remote/` is the browser's side.
"""
