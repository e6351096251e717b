"""The picture of a layout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def picture(
    cells: NDArray[Any],
    order: NDArray[Any],
    colors: NDArray[np.uint8],
    background: tuple[int, int, int, int],
    size: tuple[int, int],
    point_size: int,
) -> NDArray[np.uint8]:
    """Draw each record as a square of its RGBA colour. The first placed in a cell is the one seen.

    The grid starts at the bottom left. The result has its top row first.
    """
    image = np.full((size[1], size[0], 4), background, np.uint8)
    for record in order[::-1]:
        left, bottom = cells[record] * point_size
        image[bottom : bottom + point_size, left : left + point_size] = colors[record]
    return image[::-1]
