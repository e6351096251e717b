"""Deal the colours of many categories so that those which touch in the picture look unlike."""

from collections.abc import Sequence

import numpy as np

from gpu_gsp.backends.protocol import Backend, Floats
from gpu_gsp.data.column import Column
from gpu_gsp.layout.points import Dimension, find_points
from gpu_gsp.render.colors import Color
from gpu_gsp.render.palettes import CLEARLY_APART, VISIONS, distances

_BLOCKS = 64  # On a side of the grid in which contact is measured.
# The likeness of two colours falls by a factor of e with this distance in Oklab.
_FALL_OFF, _FALL_OFF_IF_DEFICIENT = 0.05, 0.03
_WEIGHT_IF_DEFICIENT = 0.3
_LEAST_GAIN = 1e-3  # A swap that gains less is not worth a category's usual colour.


def contacts(
    backend: Backend, x: Column, y: Column, column: Column, codes: Sequence[int]
) -> Floats:
    """Return how much every two of some categories touch, from 0 to about 1, in the whole table."""
    points, count = find_points(backend, Dimension(x), Dimension(y)), len(codes)
    numbers = np.full(len(column.labels) + 1, count, np.int32)
    numbers[codes] = np.arange(count)
    keys = backend.take(backend.upload(numbers), points.pick(column.on(backend).codes()))
    if len(points) == 0:
        return np.zeros((count, count))
    held = points.count_in_blocks(keys, count + 1, _BLOCKS)[:count].astype(float)

    window = (abs(np.subtract.outer(range(_BLOCKS), range(_BLOCKS))) <= 1).astype(float)
    near = (window @ held @ window).reshape(count, -1)  # The records in 3×3 blocks.
    own = held.reshape(count, -1)
    # For a record of the one category: the other's share of the records around it.
    shares = own / own.sum(1, keepdims=True).clip(1) @ (near / near.sum(0).clip(1)).T
    np.fill_diagonal(shares, 0)
    return np.asarray(np.sqrt(shares + shares.T))


def part_neighbours(touching: Floats, slots: Sequence[int], colors: Sequence[Color]) -> list[int]:
    """Return new slots in `colors` for the categories, given their usual ones.

    Slots are swapped while that lowers the sum of contact × likeness. A category in one of the
    first `CLEARLY_APART` slots keeps it, and so has the same colour in every plot.
    """
    deficient = np.min([distances(colors, vision) for vision in VISIONS], axis=0)
    likeness = np.exp(-distances(colors) / _FALL_OFF)
    likeness += _WEIGHT_IF_DEFICIENT * np.exp(-deficient / _FALL_OFF_IF_DEFICIENT)
    np.fill_diagonal(likeness, 0)

    # Each free slot is held by a category that touches none.
    held = np.array([*slots, *sorted({*range(len(colors))} - {*slots})])
    touching = np.pad(touching, (0, len(colors) - len(slots)))
    is_movable = (held >= CLEARLY_APART) | (np.arange(len(held)) >= len(slots))
    while True:
        alike = likeness[np.ix_(held, held)]
        costs = touching @ alike  # Of each category, if it had the colour of each other.
        gains = np.diag(costs)[:, np.newaxis] - costs - touching * alike
        gains = (gains + gains.T).round(9) * np.outer(is_movable, is_movable)
        one, other = divmod(int(gains.argmax()), len(held))
        if gains[one, other] < _LEAST_GAIN:
            return [*map(int, held[: len(slots)])]
        held[[one, other]] = held[[other, one]]
