"""The order in which records are placed.

Records go by priority. Within a priority every pile (the records of one origin) places its first
record before any places its second, so piles grow together and small ones stay at home. Within a
turn, piles go by a hash of their origin. The row number decides only among records that agree in
priority and origin, so the picture does not depend on the order of the rows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Grid
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import rank

ORDERS = ("auto", "rarest", "ascending", "descending", "random")


class Priority(NamedTuple):
    """Which records are placed first.

    Attributes
    ----------
    values
        Each record's priority, on the backend. The lowest goes first.
    levels
        The number of priorities. All values are below it.
    shuffled
        Whether one fixed shuffle is applied to the order, as `order="random"` asks.
    color_indices
        The colour index of each level. If given, no level goes first, and shared cells show a fair
        mix of the colours.
    counts, graded
        With colour indices: the records of each level, and how many of the first levels are those
        of a quantity.
    """

    values: Array
    levels: int
    shuffled: bool = False
    color_indices: NDArray[np.int32] | None = None
    counts: NDArray[np.int32] | None = None
    graded: int = 0

    def colors(self) -> tuple[NDArray[np.int32], int]:
        """Number the colour indices that have records. Return that of each level, and how many."""
        if self.color_indices is None or self.counts is None:
            return np.zeros(self.levels, np.int32), 1
        used = np.unique(self.color_indices[self.counts > 0])
        numbers = np.minimum(used.searchsorted(self.color_indices), len(used) - 1)
        return numbers.astype(np.int32), len(used)

    def graded_colors(self) -> int:
        """Return how many of the first `colors` are levels of a quantity."""
        return 0 if self.counts is None else int(np.count_nonzero(self.counts[: self.graded]))


def no_priority(backend: Backend, records: int) -> Priority:
    """Give all records the same priority."""
    return Priority(backend.xp.zeros(records, np.int32), 1)


def priority_by_value(backend: Backend, column: Column) -> Priority:
    """Put lower values first, and missing ones last."""
    xp, column = backend.xp, column.on(backend)
    values = column.values
    if values.dtype.kind == "i" and len(values):
        least = int(values.min())
        levels = int(values.max()) - least + 1
        if levels <= len(values) and column.missing is None:
            return Priority((values - least).astype(np.int32), levels)
    distinct, ranks = rank(values)
    if column.missing is not None:
        ranks = xp.where(column.missing & ~xp.isinf(values), len(distinct), ranks)
    return Priority(ranks.astype(np.int32), len(distinct) + 1)


def class_sequence(counts: NDArray[np.int32], order: str) -> NDArray[np.intp]:
    """Return the colour classes in the order of placement.

    `counts` has the records of each class, and the last class is "missing". `order` is any of
    `ORDERS` but "auto".
    """
    sequence = np.arange(len(counts))
    if order == "rarest":
        sequence = np.argsort(counts, kind="stable")
    elif order == "descending":
        sequence[:-1] = sequence[-2::-1]
    return sequence


def priority_by_class(
    backend: Backend,
    classes: Array,
    counts: NDArray[np.int32],
    order: str,
    merged: NDArray[np.int32] | None = None,
) -> Priority:
    """Give each point the rank of its colour class in `class_sequence` as its priority.

    `merged` may have a number for each class. Classes with the same number share one rank.
    """
    ranks = np.argsort(class_sequence(counts, order))
    if merged is not None:
        first = np.full(merged.max() + 1, len(ranks))
        np.minimum.at(first, merged, ranks)
        ranks = np.unique(first[merged], return_inverse=True)[1]
    by_point = backend.take(backend.upload(ranks.astype(np.int32)), classes)
    return Priority(by_point, int(ranks.max()) + 1, shuffled=order == "random")


def placement_order(
    backend: Backend, origins: Array, priority: Priority, grid: Grid, within: Array | None = None
) -> Array:
    """Return the indices of the points in the order of placement.

    `within` may have a key for each point, which orders the records of a pile.
    """
    if within is None:
        order = backend.order(origins, priority.values, priority.levels, grid)
    else:
        ahead = backend.sort_by(within)
        origins, values = backend.take(origins, ahead), backend.take(priority.values, ahead)
        order = backend.take(ahead, backend.order(origins, values, priority.levels, grid))
    return shuffled(backend, order) if priority.shuffled else order


def shuffled(backend: Backend, order: Array) -> Array:
    """Apply one fixed shuffle. If the order ignores row numbers, so does the result."""
    # RandomState is the generator whose stream NumPy has promised never to change.
    shuffle = np.random.RandomState(0).permutation(len(order)).astype(np.int32)
    return backend.take(order, backend.upload(shuffle))
