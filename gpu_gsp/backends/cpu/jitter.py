"""Spread tied records: `jitter` and `spread_in_steps` of `Backend`.

A record's key is a 62-bit hash of its two values, with its class in the lowest bits. One sort, by
as much of the hash as fits beside the class and the record's number, brings each pile together.
The few piles that agree in that much are told apart while their turns are counted.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.cpu.lanes import prefetch
from gpu_gsp.backends.cpu.sorting import sort
from gpu_gsp.backends.protocol import Array, Comb
from gpu_gsp.threads import parts, run_all

_HALF_BITS = 31  # A key has this many from each half of the hash.
_OFFSET_BITS = 23  # So that an offset is exact in float32.
_MINUS_ZERO = -(2**63)  # Its bits.
_LOOK_AHEAD = 24  # Records between a prefetch and its use.


class FirstTurns(NamedTuple):
    """For part of a table: the first turn of each of its rising `keys`; or with none, of all."""

    keys: Array
    turns: Array
    otherwise: int


_FROM_ZERO = FirstTurns(np.empty(0, np.int64), np.empty(0, np.int32), 0)


@helper
def _mix(number: Any) -> Any:
    """Hash 64 bits to 64, with the constants of SplitMix64."""
    number = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    number = (number ^ number >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    number = (number ^ number >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return number ^ number >> np.uint64(31)


@helper
def _bits(number: Any, first: int, count: int) -> Any:
    return np.int64(number >> np.uint64(first)) & ((1 << count) - 1)


@helper
def _offset(hashed: Any, first_bit: int) -> np.float32:
    steps = np.float32(np.int32(_bits(hashed, first_bit, _OFFSET_BITS))) + np.float32(0.5)
    return steps * np.float32(2.0**-_OFFSET_BITS) - np.float32(0.5)


@helper
def _unsigned_zero(bits: int) -> Any:
    return np.uint64(0 if bits == _MINUS_ZERO else bits)


@kernel
def _make_keys(x: Array, y: Array, classes: Array, class_bits: int, keys: Array) -> None:
    for record in range(len(x)):
        hashed = _mix(_mix(_unsigned_zero(x[record])) ^ _unsigned_zero(y[record]))
        lower = _bits(hashed, 0, _HALF_BITS - class_bits) << class_bits | classes[record]
        keys[record] = _bits(hashed, 32, _HALF_BITS) << _HALF_BITS | lower


def pile_keys(x: Array, y: Array, classes: Array, levels: int) -> Array:
    """Return each record's key."""
    x, y, bits = x.view(np.int64), y.view(np.int64), (levels - 1).bit_length()
    keys = memory.empty(len(x), np.int64)
    run_all(lambda it: _make_keys(x[it], y[it], classes[it], bits, keys[it]), parts(len(x)))
    return keys


@kernel
def _pack(keys: Array, first: int, class_bits: int, index_bits: int, packed: Array) -> None:
    for at in range(len(keys)):
        leading = keys[at] >> (class_bits + index_bits - 1) << class_bits
        packed[at] = (leading | keys[at] & (1 << class_bits) - 1) << index_bits | first + at


@helper
def _first_turn(firsts: FirstTurns, key: int) -> int:
    low, high = 0, len(firsts.keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if firsts.keys[middle] < key else (low, middle)
    return int(firsts.turns[low])


@kernel
def _draw(
    packed: Array,
    keys: Array,
    class_bits: int,
    index_bits: int,
    firsts: FirstTurns,
    piles: Array,
) -> None:
    """Replace each key by the hash of its turn.

    `piles` lists, for the current run of `packed`, each pile's last key and its next turn.
    """
    run, listed, index_mask = -1, 0, (1 << index_bits) - 1
    for at in range(len(packed)):
        coming = packed[min(at + _LOOK_AHEAD, len(packed) - 1)] & index_mask
        prefetch(keys, coming)
        record, its_run = np.uint64(packed[at] & index_mask), packed[at] >> class_bits + index_bits
        key, pile = keys[record], 0
        run, listed = its_run, listed if its_run == run else 0
        while pile < listed and piles[pile, 0] >> class_bits != key >> class_bits:
            pile += 1
        turn = piles[pile, 1] if pile < listed else firsts.otherwise
        if len(firsts.keys) and (pile == listed or piles[pile, 0] != key):
            turn = _first_turn(firsts, key)
        piles[pile, 0], piles[pile, 1], listed = key, turn + 1, max(listed, pile + 1)
        hashed = _mix(key >> _HALF_BITS << 32 | turn)
        keys[record] = hashed  # Its place is in the cache now, and it is needed no more.


@kernel
def _read_offsets(hashes: Array, u: Array, v: Array) -> None:
    for record in range(len(hashes)):
        hashed = np.uint64(hashes[record])
        u[record], v[record] = _offset(hashed, 0), _offset(hashed, 32)


def jitter(
    x: Array, y: Array, classes: Array, levels: int, firsts: FirstTurns = _FROM_ZERO
) -> tuple[Array, Array]:
    """See `Backend.jitter`."""
    keys, shares = pile_keys(x, y, classes, levels), parts(len(x))
    bits = (levels - 1).bit_length(), max(1, (len(x) - 1).bit_length())
    packed = memory.empty(len(x), np.int64)
    run_all(lambda part: _pack(keys[part], part.start, *bits, packed[part]), shares)
    sort(packed)

    def draw(runs: Array) -> None:
        _draw(runs, keys, *bits, firsts, np.empty((len(runs), 2), np.int64))

    # Each thread starts at the start of a run.
    cuts = packed.searchsorted(packed[[it.start for it in shares[1:]]] >> sum(bits) << sum(bits))
    run_all(draw, [packed[start:stop] for start, stop in pairwise((0, *cuts, len(x)))])
    u, v = packed.view(np.float32).reshape(2, len(x))
    run_all(lambda part: _read_offsets(keys[part], u[part], v[part]), shares)
    return u, v


@kernel
def _spread(values: Array, offsets: Array, comb: Comb, base: Array, out: Array) -> None:
    anchor, step, width, tolerance, bends = comb
    half, steps = np.float32(0.5), len(bends) // 2
    least, greatest, per_step = anchor - steps * step, anchor + steps * step, 1 / step
    for record in range(len(values)):
        value, offset = values[record], offsets[record]
        tooth = np.uint64(
            int((min(max(value, least), greatest) - anchor) * per_step + (steps + 0.5))
        )
        ahead, behind = half - offset, half + offset
        offset += ahead * behind * (bends[tooth, 0] * ahead - bends[tooth, 1] * behind)
        shift = np.float64(offset) * width
        if tolerance < half:
            multiple = (value - anchor) / step
            shift = shift if abs(multiple - np.floor(multiple + 0.5)) <= tolerance else 0.0
        out[record] = base[record] + shift


def spread_in_steps(values: Array, offsets: Array, comb: Comb, base: Array) -> Array:
    """See `Backend.spread_in_steps`."""
    out = memory.empty(len(values), np.float64)
    run_all(lambda it: _spread(values[it], offsets[it], comb, base[it], out[it]), parts(len(out)))
    return out
