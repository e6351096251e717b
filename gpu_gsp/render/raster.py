"""What a renderer draws: a swatch for each cell, and a colour for each swatch."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import to_host

Image = NDArray[np.uint8]  # (height, width, 4) RGBA, top row first


class Raster(NamedTuple):
    """The plot area. The grid starts at its bottom left, and any pixels beyond it are background.

    Attributes:
        swatches: `(rows, columns)` indices into `colors`, bottom row first; 0 for an empty cell.
            It is a uint16 array of NumPy or CuPy.
        colors: `(k, 4)` RGBA, of which the first is the background.
    """

    swatches: Any
    colors: NDArray[np.uint8]
    point_size: int
    size: tuple[int, int]

    def on_host(self) -> "Raster":
        """Return the raster with NumPy arrays."""
        return self._replace(swatches=to_host(self.swatches))
