"""The size of the plot area and of a point, where the user leaves them open."""

import math
from collections.abc import Iterator
from typing import Literal

SMALLEST_SIZE = 900, 600
LARGEST_SIZE = 3_840, 2_560
LARGEST_POINT = 8

CELLS_A_RECORD = 3  # The usual plot area gives each record this many cells.
_CELLS_A_LARGE_POINT = 5  # Points are enlarged only while each keeps this many.
_STEP = 60  # Widths are multiples of this, and so heights are whole.
LONGEST_GROWN = 2_400  # The longer side up to which an area grows for the sake of a crowd.
_SHARES_OF_LONGEST = 0.5, 0.625, 0.8, 1.0
_MOST_PIXELS = 180  # For each record. With more, the picture would look empty.
_BOUND_SHARE, _LEAST_BOUND, _MOST_BOUND = 1 / 500, 2, 4  # Of the longer side; in pixels.
_LEAST_GROWTH = 1.1
_POINT_SIZES = 32, 24, 20, 16, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1


def choose_size(records: int, point_size: int | Literal["auto"]) -> tuple[int, int]:
    """Return a 3:2 area of which the records fill a third at most, within the bounds above."""
    pixels = records * CELLS_A_RECORD * (1 if point_size == "auto" else point_size**2)
    width = math.ceil(math.sqrt(pixels * 3 / 2) / _STEP) * _STEP
    width = min(max(width, SMALLEST_SIZE[0]), LARGEST_SIZE[0])
    return width, width * 2 // 3


def in_shape(size: tuple[int, int], shape: float | None) -> tuple[int, int]:
    """Return a size of the same area whose width over its height is `shape`, if that is given."""
    if shape is None:
        return size
    height = math.sqrt(math.prod(size) / shape)
    return round(height * shape), round(height)


def larger_sizes(
    size: tuple[int, int], records: int, longest: float
) -> Iterator[tuple[float, tuple[int, int]]]:
    """Yield the factors by which a size may grow, each with the size that results."""
    for share in _SHARES_OF_LONGEST:
        growth = share * longest / max(size)
        if growth >= _LEAST_GROWTH and math.prod(size) * growth**2 <= _MOST_PIXELS * records:
            yield growth, (round(size[0] * growth), round(size[1] * growth))


def crowded_size(size: tuple[int, int], records: int) -> tuple[int, int]:
    """Shrink an automatic size to fewer pixels than there are records, which share cells."""
    factor = min(1.0, LONGEST_GROWN / max(size), math.sqrt((records - 1) / math.prod(size)))
    return int(size[0] * factor), int(size[1] * factor)


def usual_bound(size: tuple[int, int]) -> float:
    """Return the automatic bound on the shift for a plot area, in pixels."""
    return float(min(max(round(max(size) * _BOUND_SHARE), _LEAST_BOUND), _MOST_BOUND))


def scale_of(size: tuple[int, int]) -> float:
    """Return how many times as wide as the smallest automatic one a picture is, but at least 1."""
    return max(1.0, math.sqrt(math.prod(size) / math.prod(SMALLEST_SIZE)))


def point_sizes(records: int, size: tuple[int, int], is_unscaled: bool = False) -> list[int]:
    """List the point sizes that leave most of the grid empty, from the largest down to 1.

    The largest is `LARGEST_POINT` times the picture's scale, or without that if `is_unscaled`.
    """
    largest, needed = LARGEST_POINT * (1 if is_unscaled else scale_of(size)), max(1, records)
    return [
        side
        for side in _POINT_SIZES
        if side <= largest
        if side == 1 or (size[0] // side) * (size[1] // side) >= _CELLS_A_LARGE_POINT * needed
    ]


def choose_point_size(records: int, size: tuple[int, int]) -> int:
    """Return the largest point up to `LARGEST_POINT` that leaves most of the grid empty."""
    return point_sizes(records, size, is_unscaled=True)[0]
