"""Boxes over the plot area, such as the lines between bins, as data that every front end draws."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.render.colors import Color


class Boxes(NamedTuple):
    """Filled rectangles. `points` is `(n, 2, 2)` whole pixels: bottom left, and past top right.

    They count from the bottom left of the plot area.
    """

    points: NDArray[Any]
    color: Color


def paint_layers(image: NDArray[np.uint8], layers: Sequence[Boxes]) -> NDArray[np.uint8]:
    """Return an RGBA image with layers on it. Nothing is blended, so no new colour appears."""
    for boxes in layers:
        for (left, bottom), (right, top) in boxes.points.tolist():
            image[::-1][bottom:top, left:right] = boxes.color
    return image
