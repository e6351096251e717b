"""Boxes, lines and dots over the plot area, as plain data that every front end draws.

Their `points` are in pixels, from the bottom left of the plot area.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.render.colors import Color

_SIDE_A_WIDTH = 1_100  # Pixels on a side of the picture, for each pixel of a line's width.


class Boxes(NamedTuple):
    """Filled rectangles. `points` is `(n, 2, 2)` whole pixels: bottom left, and past top right."""

    points: NDArray[Any]
    color: Color


class Lines(NamedTuple):
    """Thin straight lines. `points` is `(n, 2, 2)`: the two ends of each."""

    points: NDArray[Any]
    color: Color


class Dots(NamedTuple):
    """Filled circles. `points` is `(n, 2)`, and the `radius` is in widths of a line."""

    points: NDArray[Any]
    color: Color
    radius: float


Layer = Boxes | Lines | Dots


def paint_layers(image: NDArray[np.uint8], layers: Sequence[Layer]) -> NDArray[np.uint8]:
    """Return an RGBA image with layers on it. Nothing is blended, so no new colour appears."""
    for boxes in (layer for layer in layers if isinstance(layer, Boxes)):
        for (left, bottom), (right, top) in boxes.points.tolist():
            image[::-1][bottom:top, left:right] = boxes.color
    if not (shapes := [layer for layer in layers if not isinstance(layer, Boxes)]):
        return image
    import PIL.Image
    import PIL.ImageDraw

    height, width = image.shape[:2]
    weight = max(1, round(math.sqrt(width * height) / _SIDE_A_WIDTH))
    picture = PIL.Image.fromarray(image).copy()
    pen = PIL.ImageDraw.Draw(picture)
    for layer in shapes:
        points = np.floor(layer.points * (1, -1) + (0, height))
        if isinstance(layer, Lines):
            for line in points.reshape(-1, 4).tolist():
                pen.line(line, layer.color, weight)
        else:
            reach = round(layer.radius * weight)
            for x, y in points.tolist():
                pen.ellipse((x - reach, y - reach, x + reach, y + reach), layer.color)
    return np.array(picture)
