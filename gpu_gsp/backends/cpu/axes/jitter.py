"""Spread tied records by offsets that are hashed from their values, whatever the row order.

A pile is the records with the same x and y. A record's key is a hash of those two values, with its
class in the lowest bits. Its offsets are a hash of the key's upper half and of its turn in the
pile.
"""

from typing import Any

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.axes.density import BLOCK
from gpu_gsp.backends.cpu.axes.turns import FROM_ZERO, KEY_BITS, FirstTurns, take_turns
from gpu_gsp.backends.cpu.hashing import bits, mix
from gpu_gsp.backends.protocol import Array, RoundingSteps
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

_HALF_BITS = KEY_BITS // 2  # A key takes this many bits from each half of the hash.
_OFFSET_BITS = 23  # So that an offset is exact in float32.
_MINUS_ZERO = -(2**63)  # The bits of -0.0, as an int64.


@helper
def _offset(hashed: Any, first_bit: int) -> np.float32:
    """Turn the 23 bits of a hash from `first_bit` up into an offset between -0.5 and 0.5."""
    steps = np.float32(np.int32(bits(hashed, first_bit, _OFFSET_BITS))) + np.float32(0.5)
    return steps * np.float32(2.0**-_OFFSET_BITS) - np.float32(0.5)


@helper
def _unsigned_zero(word: int) -> Any:
    """Return the bits of a value, with those of -0.0 replaced by those of 0."""
    return np.uint64(0 if word == _MINUS_ZERO else word)


@kernel
def _make_keys(x: Array, y: Array, classes: Array, class_bits: int, keys: Array) -> None:
    for record in range(len(x)):
        hashed = mix(mix(_unsigned_zero(x[record])) ^ _unsigned_zero(y[record]))
        lower = bits(hashed, 0, _HALF_BITS - class_bits) << class_bits | classes[record]
        keys[record] = bits(hashed, 32, _HALF_BITS) << _HALF_BITS | lower


def pile_keys(x: Array, y: Array, classes: Array, levels: int) -> Array:
    """Return each record's int64 key: a hash of x and y, above its class (below `levels`)."""
    x, y, width = x.view(np.int64), y.view(np.int64), (levels - 1).bit_length()
    keys = memory.empty(len(x), np.int64)
    run_all(lambda it: _make_keys(x[it], y[it], classes[it], width, keys[it]), parts(len(x)))
    return keys


@kernel
def _draw(keys: Array, turns: Array, u: Array, v: Array) -> None:
    for record in range(len(keys)):
        hashed = mix(keys[record] >> _HALF_BITS << 32 | turns[record])
        u[record], v[record] = _offset(hashed, 0), _offset(hashed, 32)


def jitter(
    x: Array, y: Array, classes: Array, levels: int, firsts: FirstTurns = FROM_ZERO
) -> tuple[Array, Array]:
    """Return two float32 offsets for each record. `Backend.jitter` has the contract.

    If the records are one partition of a table, `firsts` says at which turn its piles start.
    """
    keys = pile_keys(x, y, classes, levels)
    turns = take_turns(keys, (levels - 1).bit_length(), firsts)
    u, v = memory.empty((2, len(x)), np.float32)
    run_all(lambda part: _draw(keys[part], turns[part], u[part], v[part]), parts(len(x)))
    return u, v


@kernel
def _spread(
    values: Array, offsets: Array, steps: RoundingSteps, base: Array, intervals: Array, out: Array
) -> None:
    """Write `base` plus each bent and scaled offset to `out`, a block of values at a time.

    Three loops find the rounding interval, bend the offset, and scale it. `intervals` is scratch
    space for a block, so that only the second loop, which looks up the bends, is not vectorised.
    """
    anchor, step, width, tolerance, bends = steps
    half, reach = np.float32(0.5), len(bends) // 2
    least, greatest, per_step = anchor - reach * step, anchor + reach * step, 1 / step
    for start in range(0, len(values), len(intervals)):
        block = slice(start, start + len(intervals))
        some, own, bases, shifts = values[block], offsets[block], base[block], out[block]
        for at in range(len(some)):
            value = some[at] if some[at] > least else least
            value = value if value < greatest else greatest
            intervals[at] = np.int32((value - anchor) * per_step + (reach + 0.5))
        for at in range(len(some)):
            ahead, behind, interval = half - own[at], half + own[at], np.uint32(intervals[at])
            bend = bends[interval, 0] * ahead - bends[interval, 1] * behind
            shifts[at] = own[at] + ahead * behind * bend
        for at in range(len(some)):
            multiple = (some[at] - anchor) / step
            error = abs(multiple - np.floor(multiple + 0.5))
            is_rounded = (tolerance >= half) | (error <= tolerance)
            shifts[at] = bases[at] + (shifts[at] * width if is_rounded else 0.0)


def spread_in_steps(values: Array, offsets: Array, steps: RoundingSteps, base: Array) -> Array:
    """Return `base` plus each offset, bent and scaled to the rounding interval of its value."""
    out = memory.empty(len(values), np.float64)

    def spread_part(part: slice) -> None:
        intervals = np.empty(BLOCK, np.int32)
        _spread(values[part], offsets[part], steps, base[part], intervals, out[part])

    run_all(spread_part, parts(len(out)))
    return out
