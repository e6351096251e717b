"""Draw an `Overlay` onto the plot area."""

import math

import numpy as np

from gpu_gsp.render.raster import Image, Overlay

DOT = 224, 16, 24, 255
DOT_RADIUS, HALO = 3.0, 1.2  # In line widths.

_SIDE_A_WIDTH = 1_100  # Pixels on a side of the picture, for each pixel of a line's width.


def draw_overlay(image: Image, overlay: Overlay) -> Image:
    """Return the picture with the overlay. Nothing is blended, so no new colour appears."""
    import PIL.Image
    import PIL.ImageDraw

    height, width = image.shape[:2]
    weight = max(1, round(math.sqrt(width * height) / _SIDE_A_WIDTH))
    picture = PIL.Image.fromarray(image).copy()
    pen = PIL.ImageDraw.Draw(picture)
    lines, dots = (np.floor(each * (1, -1) + (0, height)) for each in (overlay.lines, overlay.dots))
    for line in lines.reshape(-1, 4).tolist():
        pen.line(line, overlay.ink, weight)
    for radius, color in ((DOT_RADIUS + HALO, overlay.halo), (DOT_RADIUS, DOT)):
        reach = round(radius * weight)
        for x, y in dots.tolist():
            pen.ellipse((x - reach, y - reach, x + reach, y + reach), color)
    return np.array(picture)
