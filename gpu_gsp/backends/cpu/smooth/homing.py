"""Send the strays of smooth placement toward home. `Backend.expand` has the contract.

A stray is a record whose slot may be far from its home, the cell that its position lies in.

A round has two steps, and all threads finish the first before any starts the second. First each
stray writes a claim into an empty slot. Claims are below `EMPTY`, so the slot stays empty to other
strays, and the lowest record has the lowest claim. Then the winners move.
"""

import numpy as np

from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.smooth.swapping import flat
from gpu_gsp.backends.protocol import CLAIM_ROUNDS, EMPTY, FINE, Array, Shape, SwapGrid
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import SMALLEST_PART, parts, run_all

_CLAIM = -(2**31)  # A claim is this plus the number of the record.
_NOWHERE = -1
_FEW = 2_000  # A share of fewer strays is not worth waking a thread for.


@helper
def _home(grid: SwapGrid, shape: Shape, slot: int) -> tuple[int, int]:
    """Return the column and row of the home of a slot's record, clamped to the grid.

    A coarse grid lacks the last column or row of an odd one, so a position may lie beyond it.
    """
    at = np.uint64(slot)
    return min(grid.x[at] // FINE, shape[2] - 1), min(grid.y[at] // FINE, shape[1] - 1)


@helper
def _empty_slot(records: Array, shape: Shape, column: int, row: int, layer: int) -> int:
    """Return a cell's first empty slot, going round its layers from `layer` on."""
    capacity, rows, columns = shape
    for _ in range(capacity):
        slot = (layer * rows + row) * columns + column
        if records[np.uint64(slot)] < 0:
            return slot
        layer = layer + 1 if layer + 1 < capacity else 0
    return _NOWHERE


@helper
def _along(offset: int, step: int, length: int) -> int:
    """Return `offset × step / length`, rounded to the nearest, with halves away from 0."""
    size = np.int64(np.uint32(2 * abs(offset) * step + length) // np.uint32(2 * length))
    return int(size if offset >= 0 else -size)


@helper
def _find_target(grid: SwapGrid, shape: Shape, slot: int) -> int:
    """Return an empty slot near a stray's home, on the line to its cell; or `_NOWHERE`.

    Walk from the home in growing steps until a cell has room, and then bisect the last step.
    """
    capacity, rows, columns = shape
    column, row = _home(grid, shape, slot)
    layer = grid.records[np.uint64(slot)] % capacity if capacity > 1 else 0
    line, own_column = divmod(np.uint32(slot), np.uint32(columns))
    dx, dy = int(np.int64(own_column)) - column, int(np.int64(line % np.uint32(rows))) - row
    length = max(abs(dx), abs(dy))
    full, free, target = -1, length, _NOWHERE  # The steps known to be full, and to have room.
    while full + 1 < free:
        step = full + 1 + max(full, 0) // 4 if target == _NOWHERE else (full + free) // 2
        step = min(step, free - 1)
        cell = column + _along(dx, step, length), row + _along(dy, step, length)
        found = _empty_slot(grid.records, shape, cell[0], cell[1], layer)
        if found == _NOWHERE:
            full = step
        else:
            free, target = step, found
    return target


@kernel
def _claim(grid: SwapGrid, shape: Shape, slots: Array, strays: Array, targets: Array) -> None:
    """Find each stray's target slot, and write its claim there unless a lower one is there."""
    for at in range(len(strays)):
        target = targets[at] = _find_target(grid, shape, slots[strays[at]])
        if target != _NOWHERE:
            simd.lower_atomically(grid.records, target, _CLAIM + strays[at])


@kernel
def _move(grid: SwapGrid, slots: Array, strays: Array, targets: Array) -> int:
    """Move the winners. Bring the losers to the front of `strays`, and return their number."""
    records, x, y = grid
    losers = 0
    for at in range(len(strays)):
        if targets[at] == _NOWHERE:
            continue
        record, target = np.uint32(strays[at]), np.uint32(targets[at])
        if records[target] == _CLAIM + record:
            slot, slots[record] = np.uint32(slots[record]), target
            records[target], x[target], y[target] = record, x[slot], y[slot]
            records[slot] = EMPTY
        else:
            strays[losers] = record
            losers += 1
    return losers


def send_strays(grid: SwapGrid, strays: Array, slots: Array) -> None:
    """Run the rounds of claims for the record numbers `strays`, in place.

    `slots` has the flat slot of each stray, by record number, and is kept up to date.
    """
    shape, fields = grid.records.shape, flat(grid)
    for _ in range(CLAIM_ROUNDS):
        if len(strays) == 0:
            return
        threads = len(parts(len(strays) * (SMALLEST_PART // _FEW)))
        shares = [(it.copy(), np.empty_like(it)) for it in np.array_split(strays, threads)]
        run_all(lambda share: _claim(fields, shape, slots, *share), shares)
        losers = run_all(lambda share: share[0][: _move(fields, slots, *share)], shares)
        strays = np.concatenate(losers)
