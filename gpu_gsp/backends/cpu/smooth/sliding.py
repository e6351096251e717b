"""Let strays slide along straight lines of cells. `Backend.expand` has the contract.

The lines of one direction share no cell, so threads take different lines.
"""

import functools

import numpy as np

from gpu_gsp.backends.cpu.smooth.swapping import Pairs, flat, midway, swap_one
from gpu_gsp.backends.protocol import FINE, SLIDES, Array, Shape, SwapGrid
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import SMALLEST_PART, parts, run_all

_FEW = 1_000  # A share of fewer strays is not worth waking a thread for.
_BAND = 64  # Neighbouring lines that go to the same thread.


@helper
def _slide_one_way(grid: SwapGrid, shape: Shape, slots: Array, slot: int, dx: int, dy: int) -> int:
    """Swap a stray with the next cell while that lowers the squared shift. Return its new slot."""
    _, rows, columns = shape
    column, row = slot % columns, slot // columns % rows
    while 0 <= column + dx < columns and 0 <= row + dy < rows:
        pairs = Pairs(slot - column, dy * columns + dx, midway(0, dx), midway(row, dy), dx, dy)
        if not swap_one(grid, pairs, column):
            break
        if grid.records[slot] >= 0:
            slots[grid.records[slot]] = slot
        slot, column, row = slot + pairs.offset, column + dx, row + dy
    return slot


@kernel
def _slide(grid: SwapGrid, shape: Shape, slots: Array, dx: int, dy: int, strays: Array) -> None:
    for record in strays:
        slot = _slide_one_way(grid, shape, slots, slots[record], dx, dy)
        slots[record] = _slide_one_way(grid, shape, slots, slot, -dx, -dy)


def slide_strays(grid: SwapGrid, strays: Array, slots: Array) -> None:
    """Slide the `strays` that are not at home. `slots` has each one's slot, by record number."""
    shape, fields, at = grid.records.shape, flat(grid), slots[strays]
    _, rows, columns = shape
    homes = np.minimum(fields.y[at] // FINE, rows - 1) * columns
    homes += np.minimum(fields.x[at] // FINE, columns - 1)
    strays = strays[homes != at % (rows * columns)]
    threads = len(parts(len(strays) * (SMALLEST_PART // _FEW)))
    for dx, dy in SLIDES if len(strays) else ():
        at = np.sort(slots[strays])
        shares = [fields.records[at]]
        if threads > 1:
            lines = at % columns * dy - at // columns * dx
            shares = [shares[0][lines // _BAND % threads == each] for each in range(threads)]
        run_all(functools.partial(_slide, fields, shape, slots, dx, dy), shares)
