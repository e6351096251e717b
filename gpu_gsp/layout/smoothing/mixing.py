"""Choose who is seen in a shared cell under smooth placement, so that colours keep their shares.

It starts from an order that is the same whatever the order of the rows, and hashes its places.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Grid, cell_numbers
from gpu_gsp.data.device import all_to_host, index_of
from gpu_gsp.layout.order import Priority, shuffled

_MULTIPLIERS = 0x2C1B3C6D, 0x297A2D39, 0x5BD1E995
_MASK = 2**31 - 1


def stacking(
    backend: Backend, priority: Priority, ranked: Array, cells: Array, grid: Grid, capacity: int
) -> Array | None:
    """Return the order, among the `ranked` points, whose first in each cell is seen.

    None means the order that they have.
    """
    if priority.color_indices is not None and (capacity == 1 or priority.levels == 1):
        return None
    values = backend.take(priority.values, ranked)
    if priority.color_indices is not None:
        order = backend.sort_by(random_keys(backend, len(ranked)))
        by_level = backend.upload(priority.color_indices)
        color_indices = backend.take(by_level, backend.take(values, order))
        length, cells = int(priority.color_indices.max()) + 1, backend.take(cells, order)
        return _show_every_color(backend, order, color_indices, length, cells, grid)
    if priority.levels == 1 and not priority.shuffled:
        return None
    order = backend.sort_by(values)
    return shuffled(backend, order) if priority.shuffled else order


def random_keys(backend: Backend, count: int) -> Array:
    """Return so many distinct int32 that look random. Each step of the hash can be undone."""
    numbers = backend.xp.arange(count).astype(np.int32) + 1
    for multiplier in _MULTIPLIERS:
        numbers *= multiplier  # What wraps around is masked anyway.
        numbers &= _MASK
        numbers ^= numbers >> 15
    return numbers


def _show_every_color(
    backend: Backend, order: Array, color_indices: Array, length: int, cells: Array, grid: Grid
) -> Array:
    """Bring one record of each hidden colour to the front, where it hides no colour's last.

    `color_indices` and `cells` are in that order. All colour indices are below `length`.
    """
    xp = backend.xp
    canvas = backend.paint(cells, color_indices, grid, capacity=2).reshape(-1).astype(np.int32)
    totals, seen = all_to_host([backend.count(each, length) for each in (color_indices, canvas)])
    is_hidden = (totals > 0) & (seen == 0)
    if not is_hidden.any():
        return order

    hidden = index_of(backend.upload(is_hidden)[color_indices], int(totals[is_hidden].sum()))
    indices = xp.arange(len(order))[hidden].astype(np.int32)
    numbers = cell_numbers(backend.take(cells, indices), grid[0])
    fields = indices, backend.take(color_indices, indices), numbers, backend.take(canvas, numbers)
    raised = backend.upload(choose_raised(totals, seen, *all_to_host(fields)))
    is_left = xp.full(len(order), True)
    is_left[raised] = False
    return xp.concatenate((order[raised], order[index_of(is_left, len(order) - len(raised))]))


def choose_raised(
    totals: NDArray[np.int32],
    seen: NDArray[np.int32],
    indices: NDArray[np.int32],
    color_indices: NDArray[np.int32],
    cells: NDArray[np.int32],
    tops: NDArray[np.int32],
) -> NDArray[np.int32]:
    """Choose a record for each hidden colour index, the rarest first, and return their `indices`.

    `totals` and `seen` count each colour index. The others describe the records to choose from:
    `tops` has the colour index that is seen in the cell of each.
    """
    raised, is_free = [], np.ones(len(indices), bool)
    hidden = np.flatnonzero((totals > 0) & (seen == 0))
    for color_index in hidden[np.argsort(totals[hidden], kind="stable")]:
        own = np.flatnonzero((color_indices == color_index) & is_free)
        for record in own[seen[tops[own]] > 1][:1]:
            raised.append(indices[record])
            seen[tops[record]] -= 1
            is_free &= cells != cells[record]
    return np.array(raised, np.int32)
