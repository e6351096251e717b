"""The front end in a browser: a `page` that stands alone, and a widget for a `notebook`.

Both draw with the JavaScript modules in `static/`.
"""
