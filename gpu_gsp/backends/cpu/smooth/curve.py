"""Sort positions along a Hilbert curve. `Backend.curve_order` has the contract.

`curve_radix.sort_roughly` puts most records in their place. Those that it leaves tied are sorted
here by their whole distance along the curve, and each pile (the records of one position) is
shuffled.
"""

from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.cells import put, take
from gpu_gsp.backends.cpu.smooth.curve_radix import sort_roughly
from gpu_gsp.backends.cpu.smooth.hilbert import AXIS_BITS, HALF_BITS, distance_to, step_table
from gpu_gsp.backends.cpu.sorting import sort_by
from gpu_gsp.backends.protocol import Array, Grid, Ranked, curve_bits
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

_MULTIPLIERS = 0x2C1B3C6D, 0x297A2D39, 0x5BD1E995


@kernel
def _halves(x: Array, y: Array, scale: int, table: Array, upper: Array, lower: Array) -> None:
    """Write each position's 60-bit distance along the curve, as an upper and a lower half."""
    for at in range(len(x)):
        distance = distance_to(x[at] * scale, y[at] * scale, table)
        upper[at], lower[at] = distance >> HALF_BITS, distance & ((1 << HALF_BITS) - 1)


@helper
def _shuffled(turn: int, size: int, mask: int, shift: int) -> Any:
    """Permute `range(size)`: hash within the bits of `mask` until the result is in that range."""
    while True:
        for multiplier in _MULTIPLIERS:
            turn = ((turn + size) * multiplier) & mask
            turn ^= turn >> shift
        if turn < size:
            return turn


@kernel
def _mix_piles(upper: Array, lower: Array, first: int, stop: int, sources: Array) -> None:
    """Shuffle each pile (a run of equal distances) that starts from `first` to `stop`.

    `sources` takes, for each place in the sorted list, the place whose record goes there.
    """
    for start in range(first, stop):
        if start and upper[start] == upper[start - 1] and lower[start] == lower[start - 1]:
            continue
        end, bits = start + 1, 0
        while end < len(upper) and upper[end] == upper[start] and lower[end] == lower[start]:
            end += 1
        while 1 << bits < end - start:
            bits += 1
        size, mask, shift = end - start, (1 << bits) - 1, bits // 2 + 1
        for turn in range(size):
            sources[start + turn] = start + _shuffled(turn, size, mask, shift)


def _order_exactly(ranked: Ranked, classes: Array | None, scale: int) -> Array:
    """Return the indices that sort some records by the whole distance, and mix each pile."""
    (order, x, y), shares = ranked, parts(len(ranked.order))
    by_class = None if classes is None else sort_by(take(classes, order))
    if by_class is not None:
        x, y = take(x, by_class), take(y, by_class)
    upper, lower, sources = np.empty((3, len(order)), np.int32)
    run_all(lambda it: _halves(x[it], y[it], scale, step_table(), upper[it], lower[it]), shares)
    rising = sort_by(upper, lower)
    upper, lower = take(upper, rising), take(lower, rising)
    run_all(lambda part: _mix_piles(upper, lower, part.start, part.stop, sources), shares)
    return take(rising if by_class is None else take(by_class, rising), sources)


def curve_order(x: Array, y: Array, classes: Array, levels: int, grid: Grid) -> Ranked:
    """Sort positions along the curve. Equal ones are sorted by class, and then shuffled."""
    scale = 1 << (AXIS_BITS - curve_bits(grid))
    ranked, tied = sort_roughly(x, y, scale)
    if len(tied):
        members = Ranked(*(take(field, tied) for field in ranked))
        rising = _order_exactly(members, classes if levels > 1 else None, scale)
        for field, of_members in zip(ranked, members, strict=True):
            put(field, tied, take(of_members, rising))
    return ranked
