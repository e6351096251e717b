"""The entries of `tooltip` that show a column as something other than text."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Image:
    """In a `tooltip`, show a column as a picture. A selection then has a sheet of its pictures.

    A value may be an array, the bytes of a picture file, a Pillow image, the path of a local file,
    or an http or https address, which the browser fetches.

    Parameters
    ----------
    column : str or array-like
        The name of a column, or a value for each row.

    Examples
    --------
    >>> table = {"x": [1, 2], "y": [3, 5], "icon": [[[0, 1], [1, 0]], [[1, 1], [0, 0]]]}
    >>> gsp.scatter(table, "x", "y").save("plot.html", tooltip=[gsp.Image("icon")])
    """

    column: Any


@dataclass(frozen=True, eq=False)
class Link:
    """In a `tooltip`, show a column's http and https addresses as links. Other values stay text.

    Parameters
    ----------
    column : str or array-like
        The name of a column, or a value for each row.

    Examples
    --------
    >>> table = {"x": [1, 2], "y": [3, 5], "home": ["https://example.org/a", None]}
    >>> gsp.scatter(table, "x", "y").save("plot.html", tooltip=[gsp.Link("home")])
    """

    column: Any
