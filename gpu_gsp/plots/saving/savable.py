"""What saving needs of a plot."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene


class Savable(NamedTuple):
    """A plot, as the functions that write it see it.

    Attributes
    ----------
    scene, area
        Return its frame, and its plot area.
    use
        Calls a function with the plot's backend active, which the scene's axes need.
    resized
        Takes a scale of text, and a width and a height of the plot area, or None for those that
        are free. Returns the plot for them.
    page
        Takes the `tooltip` and the `frame` of `Plot.save`, and returns the plot's HTML.
    may_have_marks
        Whether the plot area may have labels or overlays besides its pixels.
    has_size
        Whether the user has chosen its size.
    """

    scene: Callable[[], Scene[Axis]]
    area: Callable[[], Image]
    use: Callable[[Callable[[], Any]], Any]
    resized: Callable[[float, int | None, int | None], "Savable"]
    page: Callable[[Any, bool], bytes]
    may_have_marks: bool
    has_size: bool
    point_size: int
