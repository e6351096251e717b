"""What a renderer draws: a swatch for each cell, and a colour for each swatch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.uint8]  # (height, width, 4) RGBA, top row first


class Raster(NamedTuple):
    """The plot area. The grid starts at its bottom left, and any pixels beyond it are background.

    Attributes:
        swatches: `(rows, columns)` indices into `colors`, bottom row first; 0 for an empty cell.
        colors: `(k, 4)` RGBA, of which the first is the background.
    """

    swatches: NDArray[np.uint16]
    colors: NDArray[np.uint8]
    point_size: int
    size: tuple[int, int]
