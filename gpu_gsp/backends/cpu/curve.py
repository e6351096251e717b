"""Sort positions along a Hilbert curve. `Backend.curve_order` has the contract.

One sort orders the records by the first 40 bits of their distance along the curve, or fewer if
their numbers need more than 23. Only those that agree in these bits are looked at again.
"""

import functools
from typing import Any

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.cells import put, take
from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.cpu.sorting import sort, sort_by
from gpu_gsp.backends.protocol import Array, Grid, curve_bits
from gpu_gsp.threads import parts, run_all

_AXIS_BITS = 30  # Positions are scaled up to these.
_STEP_BITS = 5  # Of each axis, that one look into the table consumes.
_DIGIT = (1 << 2 * _STEP_BITS) - 1
_LEADING_STEPS, _ALL_STEPS = 4, _AXIS_BITS // _STEP_BITS
_HALF_BITS = 30
_MULTIPLIERS = 0x2C1B3C6D, 0x297A2D39, 0x5BD1E995


@functools.cache
def _table() -> Array:
    """For an orientation and 5 bits of x and y: the next orientation and 10 bits of the distance.

    An orientation has one bit for whether the axes are exchanged, and one for whether both are
    mirrored.
    """
    mirrored, exchanged, x, y = np.indices((2, 2, 1 << _STEP_BITS, 1 << _STEP_BITS)).reshape(4, -1)
    distance = np.zeros_like(x)
    for bit in reversed(range(_STEP_BITS)):
        right, up = np.where(exchanged, (y, x), (x, y)) >> bit & 1 ^ mirrored
        distance = distance << 2 | 3 * right ^ up
        exchanged, mirrored = exchanged ^ 1 - up, mirrored ^ right & 1 - up
    return ((mirrored << 1 | exchanged) << 2 * _STEP_BITS | distance).astype(np.uint16)


@helper
def _distance(x: int, y: int, table: Array, steps: int) -> int:
    """Return the first 10 bits a step of the distance along the curve."""
    distance = entry = 0
    for step in range(steps):
        shift, mask = _AXIS_BITS - _STEP_BITS * (step + 1), (1 << _STEP_BITS) - 1
        square = (x >> shift & mask) << _STEP_BITS | y >> shift & mask
        entry = table[np.uint64(entry & ~_DIGIT | square)]
        distance = distance << 2 * _STEP_BITS | entry & _DIGIT
    return distance


@kernel
def _pack(
    x: Array, y: Array, scale: int, table: Array, first: int, index_bits: int, packed: Array
) -> None:
    dropped = max(0, 2 * _STEP_BITS * _LEADING_STEPS + index_bits - 63)
    for at in range(len(x)):
        distance = _distance(x[at] * scale, y[at] * scale, table, _LEADING_STEPS)
        packed[at] = distance >> dropped << index_bits | first + at


@kernel
def _unpack(
    packed: Array, first: int, stop: int, index_bits: int, order: Array, tied: Array
) -> int:
    """Write the order from `first` to `stop`. List the places that agree with a neighbour."""
    count, last = 0, len(packed) - 1
    for at in range(first, stop):
        entry = packed[np.uint64(at)]
        order[np.uint64(at)] = entry & (1 << index_bits) - 1
        follows = at > 0 and (entry ^ packed[np.uint64(at - 1)]) >> index_bits == 0
        if follows or (at < last and (entry ^ packed[np.uint64(at + 1)]) >> index_bits == 0):
            tied[count] = at
            count += 1
    return count


@kernel
def _halves(x: Array, y: Array, scale: int, table: Array, upper: Array, lower: Array) -> None:
    for at in range(len(x)):
        distance = _distance(x[at] * scale, y[at] * scale, table, _ALL_STEPS)
        upper[at], lower[at] = distance >> _HALF_BITS, distance & (1 << _HALF_BITS) - 1


@helper
def _shuffled(turn: int, size: int, mask: int, shift: int) -> Any:
    """Permute `range(size)`: hash within the bits of `mask` until the result is in that range."""
    while True:
        for multiplier in _MULTIPLIERS:
            turn = (turn + size) * multiplier & mask
            turn ^= turn >> shift
        if turn < size:
            return turn


@kernel
def _mix_piles(upper: Array, lower: Array, first: int, stop: int, sources: Array) -> None:
    """For each pile that starts from `first` to `stop`, write whom each of its places takes."""
    for start in range(first, stop):
        if start and upper[start] == upper[start - 1] and lower[start] == lower[start - 1]:
            continue
        end, bits = start + 1, 0
        while end < len(upper) and upper[end] == upper[start] and lower[end] == lower[start]:
            end += 1
        while 1 << bits < end - start:
            bits += 1
        for turn in range(end - start):
            sources[start + turn] = start + _shuffled(
                turn, end - start, (1 << bits) - 1, bits // 2 + 1
            )


def _order_exactly(members: Array, x: Array, y: Array, classes: Array | None, scale: int) -> Array:
    """Sort some records by the whole distance, and mix those of one position."""
    if classes is not None:
        members = take(members, sort_by(take(classes, members)))
    x, y, shares = take(x, members), take(y, members), parts(len(members))
    upper, lower, sources = np.empty((3, len(members)), np.int32)
    run_all(lambda it: _halves(x[it], y[it], scale, _table(), upper[it], lower[it]), shares)
    rising = sort_by(upper, lower)
    upper, lower = take(upper, rising), take(lower, rising)
    run_all(lambda part: _mix_piles(upper, lower, part.start, part.stop, sources), shares)
    return take(members, take(rising, sources))


def curve_order(x: Array, y: Array, classes: Array, levels: int, grid: Grid) -> Array:
    """See `Backend.curve_order`."""
    scale, index_bits = 1 << _AXIS_BITS - curve_bits(grid), (len(x) - 1).bit_length()
    packed, order, table = memory.empty(len(x), np.int64), memory.empty(len(x), np.int32), _table()
    shares = parts(len(x))
    run_all(lambda it: _pack(x[it], y[it], scale, table, it.start, index_bits, packed[it]), shares)
    packed = sort(packed)

    def unpack(part: slice) -> Array:
        tied = np.empty(part.stop - part.start, np.int32)
        return tied[: _unpack(packed, part.start, part.stop, index_bits, order, tied)]

    tied = np.concatenate(run_all(unpack, shares))
    if len(tied):
        members = take(order, tied)
        put(order, tied, _order_exactly(members, x, y, classes if levels > 1 else None, scale))
    return order
