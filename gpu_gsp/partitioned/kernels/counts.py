"""Kernels for tables too large to keep, whose records are known only by counts.

One keeps the few placed records that a picture needs. The others count distinct keys in each
partition, and merge those sorted lists.
"""

import functools
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.jit import kernel


class Representatives(NamedTuple):
    """The few records that a picture needs, out of all placed. Each array has an entry a cell.

    Attributes
    ----------
    classes
        The class of the first record placed in the cell, or -1 if it is empty.
    origins
        The origin of that record.
    farthest
        Of the records whose origin is this cell, the cell of the one that moved most.
    reach
        The squared length of that move, after its group's transform.
    """

    classes: Array
    origins: Array
    farthest: Array
    reach: Array

    @classmethod
    def of_nothing(cls, grid: Grid) -> "Representatives":
        """Return the representatives of an empty grid."""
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
    """Update `seen` in place with newly placed records, all of the class `its_class`."""
    for record in range(len(cells)):
        x, y = cells[record, 0], cells[record, 1]
        from_x, from_y = origins[record, 0], origins[record, 1]
        if seen.classes[y, x] < 0:
            seen.classes[y, x] = its_class
            seen.origins[y, x, 0], seen.origins[y, x, 1] = from_x, from_y
        if x != from_x or y != from_y:
            transform, dx, dy = transforms[groups[record]], x - from_x, y - from_y
            u, v = transform[0] * dx + transform[1] * dy, transform[2] * dx + transform[3] * dy
            reach = u**2 + v**2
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
    """Merge two rising lists of keys, branch-free, adding the counts of equal keys.

    Return the length of the result in `keys` and `counts`.
    """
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
    """Merge several results of `count_keys` into one, adding the counts of equal keys."""
    return functools.reduce(_merge_two, counted)


def _merge_two(one: tuple[Array, Array], other: tuple[Array, Array]) -> tuple[Array, Array]:
    most = len(one[0]) + len(other[0])
    keys, counts = np.empty(most, one[0].dtype), np.empty(most, np.int32)
    arrays = [memory.for_kernels(each) for each in (*one, *other)]
    length = _merge(arrays[0], arrays[1], arrays[2], arrays[3], keys, counts)
    return keys[:length], counts[:length]
