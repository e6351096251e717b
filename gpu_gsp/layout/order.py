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

ORDERS = ("auto", "rarest", "ascending", "descending", "random")


class Priority(NamedTuple):
    """Each record's priority, below `levels`; the lowest goes first.

    With `color_indices`, which has one for each level, none goes first: shared cells show a fair
    mix.
    """

    values: Array
    levels: int
    shuffled: bool = False
    color_indices: NDArray[np.int32] | None = None


def no_priority(backend: Backend, records: int) -> Priority:
    """Make all records equal."""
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
    distinct, ranks = xp.unique(values, return_inverse=True)
    if column.missing is not None:
        ranks = xp.where(column.missing & ~xp.isinf(values), len(distinct), ranks)
    return Priority(ranks.astype(np.int32), len(distinct) + 1)


def class_sequence(counts: NDArray[np.int32], order: str) -> NDArray[np.intp]:
    """List colour classes, of which the last is "missing", in any of `ORDERS` but auto."""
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
    """Rank points by `class_sequence`. Classes that agree in `merged` share one rank."""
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
    """Return the points' numbers in the order of placement. A pile goes by `within`."""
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
