"""The front ends in a browser: a `page` that stands alone, a `notebook`'s widget, and a `server`.

The last two share `remote`. All draw with the JavaScript modules in `static/`.
"""
