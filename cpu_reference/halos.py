"""Halos: a record with free space around it is drawn as a round dot, on empty pixels only."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

STEPS = 63  # Distances and covers are counted in 63rds of a pixel.


def radius(cell: NDArray[Any], cells: NDArray[Any], point_size: int) -> int:
    """The radius at which the cover of a cell's dot ends, in 1 / `STEPS` of a pixel.

    The dot's area is `crowding^-0.42` cells. Crowding is the share of taken cells in the fullest
    half (15×8 cells) of the square within 7 cells.
    """
    near = (cells - cell)[(abs(cells - cell) <= 7).all(axis=1)]
    taken = max(*(near <= 0).sum(axis=0), *(near >= 0).sum(axis=0))
    area = point_size**2 * ((taken - 0.5) / (15 * 8 - 0.5)) ** -0.42
    return int((min(np.sqrt(area / np.pi), 1.8) + 0.43) * STEPS)


def with_halos(
    image: NDArray[np.uint8], cells: NDArray[Any], colors: NDArray[np.uint8], point_size: int
) -> NDArray[np.uint8]:
    """Add dots to an opaque picture, given the cells and the colours of the records that it shows.

    The dot that covers most of a pixel gets it; of equals, the lowest, then the leftmost.
    """
    result, (height, width) = image[::-1].copy(), np.array(image.shape[:2]) // point_size
    up, across = np.indices((height * point_size, width * point_size))
    is_empty = np.ones((height, width), bool)
    is_empty[tuple(cells.T[::-1])] = False
    is_empty, most = is_empty[up // point_size, across // point_size], np.zeros(up.shape)
    for record in np.lexsort(cells.T):
        x, y = (cells[record] + 0.5) * point_size - 0.5
        distance = np.floor(np.hypot(across - x, up - y) * STEPS)
        cover = np.minimum(radius(cells[record], cells, point_size) - distance, STEPS)
        wins = np.nonzero(is_empty & (cover > most))
        most[wins], share = cover[wins], cover[wins][:, None] / STEPS
        result[wins] = np.rint(share * colors[record] + (1 - share) * image[::-1][wins])
    return result[::-1]
