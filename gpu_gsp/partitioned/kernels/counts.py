"""Kernels for records that are known only by their counts."""

import functools
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.jit import kernel


class Representatives(NamedTuple):
    """All that a picture needs of its records. Each array has an entry for each cell.

    Attributes
    ----------
    classes
        That of the cell's first record, or -1.
    origins
        That record's.
    farthest
        Of the records whose origin is this cell, the cell of the one that moved most.
    reach
        The square of how far that is, in its group's frame.
    """

    classes: Array
    origins: Array
    farthest: Array
    reach: Array

    @classmethod
    def of_nothing(cls, grid: Grid) -> "Representatives":
        """Start with an empty grid."""
        shape = grid[::-1]
        cells = (np.zeros((*shape, 2), np.int16) for _ in range(2))
        return cls(np.full(shape, -1, np.int32), next(cells), next(cells), np.zeros(shape))


@kernel
def keep_representatives(
    origins: Array,
    cells: Array,
    its_class: int,
    groups: Array,
    transforms: Array,
    seen: Representatives,
) -> None:
    """Take note of some placed records of one class."""
    for record in range(len(cells)):
        x, y, from_x, from_y = (
            cells[record, 0],
            cells[record, 1],
            origins[record, 0],
            origins[record, 1],
        )
        if seen.classes[y, x] < 0:
            seen.classes[y, x] = its_class
            seen.origins[y, x, 0], seen.origins[y, x, 1] = from_x, from_y
        if x != from_x or y != from_y:
            transform, dx, dy = transforms[groups[record]], x - from_x, y - from_y
            reach = (transform[0] * dx + transform[1] * dy) ** 2 + (
                transform[2] * dx + transform[3] * dy
            ) ** 2
            if reach > seen.reach[from_y, from_x]:
                seen.reach[from_y, from_x] = reach
                seen.farthest[from_y, from_x, 0], seen.farthest[from_y, from_x, 1] = x, y


def count_keys(keys: Array) -> tuple[Array, Array]:
    """Return the distinct keys, rising, and how often each occurs."""
    keys = np.sort(keys)
    starts = np.flatnonzero(np.append(len(keys) > 0, keys[1:] != keys[:-1]))
    return keys[starts], np.diff(starts, append=len(keys)).astype(np.int32)


@kernel
def _merge(
    one: Array, one_counts: Array, other: Array, other_counts: Array, keys: Array, counts: Array
) -> int:
    """Merge two rising lists, with no branch to mispredict. Return the length of the result."""
    left = right = length = 0
    while left < len(one) and right < len(other):
        takes_left, takes_right = one[left] <= other[right], other[right] <= one[left]
        keys[length] = min(one[left], other[right])
        counts[length] = takes_left * one_counts[left] + takes_right * other_counts[right]
        left, right, length = left + takes_left, right + takes_right, length + 1
    for rest, rest_counts, start in ((one, one_counts, left), (other, other_counts, right)):
        for at in range(start, len(rest)):
            keys[length], counts[length] = rest[at], rest_counts[at]
            length += 1
    return length


def merge_counts(counted: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Add up results of `count_keys`."""
    return functools.reduce(_merge_two, counted)


def _merge_two(one: tuple[Array, Array], other: tuple[Array, Array]) -> tuple[Array, Array]:
    most = len(one[0]) + len(other[0])
    keys, counts = np.empty(most, one[0].dtype), np.empty(most, np.int32)
    arrays = [memory.for_kernels(each) for each in (*one, *other)]
    length = _merge(arrays[0], arrays[1], arrays[2], arrays[3], keys, counts)
    return keys[:length], counts[:length]
