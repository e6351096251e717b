"""Choose the visible record of each shared cell under smooth placement.

Colours keep their shares, and none vanishes. The random choice hashes each record's index along the
Hilbert curve, so it does not depend on the order of the rows.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Grid, cell_numbers
from gpu_gsp.data.device import all_to_host, index_of
from gpu_gsp.layout.order import Priority, shuffled

Int32 = NDArray[np.int32]

_MULTIPLIERS = 0x2C1B3C6D, 0x297A2D39, 0x5BD1E995
_MASK = 2**31 - 1


def stacking(
    backend: Backend, priority: Priority, ranked: Array, cells: Array, grid: Grid, capacity: int
) -> Array | None:
    """Return the order in which to stack the records. The first in each cell is the visible one.

    `ranked` lists the points along the Hilbert curve, and `cells` has their cells. The result holds
    indices into both, or is None if their present order will do.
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
    """Return `count` distinct int32 that look random: an invertible hash of 1, 2, 3 and so on."""
    return scrambled(backend.xp.arange(count).astype(np.int32) + 1)


def scrambled(numbers: Array) -> Array:
    """Hash the low 31 bits of int32 in place, and return them."""
    for multiplier in _MULTIPLIERS:
        numbers *= multiplier  # What wraps around is masked anyway.
        numbers &= _MASK
        numbers ^= numbers >> 15
    return numbers


def _show_every_color(
    backend: Backend, order: Array, color_indices: Array, length: int, cells: Array, grid: Grid
) -> Array:
    """Return `order` with one record of each hidden colour moved to the front.

    No such record covers the last visible one of another colour. `color_indices` and `cells` are in
    the given order, and all colour indices are below `length`.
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
    raised = backend.upload(_choose_raised(totals, seen, *all_to_host(fields)))
    is_left = xp.full(len(order), True)
    is_left[raised] = False
    return xp.concatenate((order[raised], order[index_of(is_left, len(order) - len(raised))]))


def _choose_raised(
    totals: Int32, seen: Int32, indices: Int32, color_indices: Int32, cells: Int32, tops: Int32
) -> Int32:
    """Choose a record to bring to the front for each hidden colour index, the rarest first.

    Parameters
    ----------
    totals, seen
        For each colour index, all its records and its visible ones. `seen` is changed in place.
    indices, color_indices, cells
        For each candidate record: its index, its colour index and a number for its cell.
    tops
        For each candidate, the colour index that is now visible in its cell.

    Returns
    -------
    numpy.ndarray
        The `indices` of the chosen records. A colour is skipped if each of its candidates would
        cover another colour's last visible record.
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
