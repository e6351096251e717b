"""The size of the plot area and of a point, where the user leaves them open."""

import math
from typing import Literal

from gpu_gsp.plots.options import Options

SMALLEST_SIZE = 900, 600
LARGEST_SIZE = 3_840, 2_560
LARGEST_POINT = 8

CELLS_A_RECORD = 3  # The plot area grows to give each record this many cells.
_CELLS_A_LARGE_POINT = 5  # Points are enlarged only while each keeps this many.
_STEP = 60  # Widths are multiples of this, and so heights are whole.


def choose_size(records: int, point_size: int | Literal["auto"]) -> tuple[int, int]:
    """Return a 3:2 area of which the records fill a third at most, within the bounds above."""
    pixels = records * CELLS_A_RECORD * (1 if point_size == "auto" else point_size**2)
    width = math.ceil(math.sqrt(pixels * 3 / 2) / _STEP) * _STEP
    width = min(max(width, SMALLEST_SIZE[0]), LARGEST_SIZE[0])
    return width, width * 2 // 3


def choose_point_size(records: int, size: tuple[int, int]) -> int:
    """Return the largest point that leaves most of the grid empty."""
    for side in range(LARGEST_POINT, 1, -1):
        if (size[0] // side) * (size[1] // side) >= _CELLS_A_LARGE_POINT * max(1, records):
            return side
    return 1


def choose_sizes(
    records: int, options: Options, shape: float | None = None
) -> tuple[tuple[int, int], int]:
    """Return the size and the point size: as the options give them, or else for the records.

    An automatic size has the `shape`, a width over a height, if one is given.
    """
    side = options.point_size
    size = options.size or choose_size(records, side)
    if shape and not options.size:
        height = math.sqrt(math.prod(size) / shape)
        size = round(height * shape), round(height)
    return size, choose_point_size(records, size) if side == "auto" else side
