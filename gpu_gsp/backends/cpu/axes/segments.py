"""Find the piece between rising knots that holds each value, for stretched axes and for bins.

A binary search would mispredict at every step. So the axis is cut into fine parts, and a lookup
table, the guide, gives for each part the first knot to try. That is nearly always the right one.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.axes.density import BLOCK, cell_at, fraction
from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.protocol import Array, Curve
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

# There are 512 parts for each doubling of the distance from the densest knots, each way.
# A part's number is read from the exponent and the leading mantissa bits of a float32.
_DOUBLINGS, _PART_BITS = 22, 9
_RUNS = 16  # The densest knots are this part of all.
_MANTISSA_BITS, _BITS_OF_ONE = 23, 0x3F800000
_PARTS, _FARTHEST = (2 * _DOUBLINGS) << _PART_BITS, 2.0**_DOUBLINGS - 2


class _Guide(NamedTuple):
    """The lookup table: a value in part `p` lies in a piece from `firsts[p]` to `firsts[p + 1]`.

    Piece `n` starts at knot `n`. Parts are laid out by `(value - centre) * scale / 2`.
    """

    knots: Array
    centre: float
    scale: float
    firsts: Array


@helper
def _write_parts(values: Array, centre: float, scale: float, out: Array) -> None:
    """Write the number of each value's part to `out`."""
    for at in range(len(values)):
        away = (np.float64(values[at]) * 0.5 - centre * 0.5) * scale  # Halves cannot overflow.
        size = abs(away) if abs(away) < _FARTHEST else _FARTHEST
        above_one = np.int32(np.float32(size + 1).view(np.int32) - _BITS_OF_ONE)
        steps = above_one >> (_MANTISSA_BITS - _PART_BITS)
        out[at] = _PARTS // 2 + (steps if away >= 0 else -1 - steps)


@kernel
def _fill_guide(guide: _Guide, parts_of_knots: Array) -> None:
    """Fill in `guide.firsts`. `parts_of_knots` is scratch space, with an entry for each knot."""
    knots, centre, scale, firsts = guide
    _write_parts(knots, centre, scale, parts_of_knots)
    start = np.uint64(0)
    for before in range(len(knots) + 1):
        stop = np.uint64(parts_of_knots[before] + 1 if before < len(knots) else len(firsts))
        for part in range(start, stop):
            firsts[part] = min(max(before - 1, 0), len(knots) - 2)
        start = stop


def _guide_for(knots: Array) -> _Guide:
    """Return the guide of some knots. It is kept, since records may come in many slices."""
    return _build_guide(knots.tobytes(), knots.dtype.str)


@functools.lru_cache(8)
def _build_guide(content: bytes, dtype: str) -> _Guide:
    """Build a guide that is centred on the densest run of knots, and scaled by its length."""
    knots = np.frombuffer(content, dtype).copy()
    halves = np.unique(knots) / 2  # A run of equal knots has no length to scale by.
    run = min(len(halves) // _RUNS + 1, len(halves) - 1)
    start = int((halves[run:] - halves[: len(halves) - run]).argmin())
    scale = 1 / min(max(float(halves[start + run] - halves[start]), 1e-300), 1e300)
    centre = 2 * float(halves[start + run // 2])
    guide = _Guide(knots, centre, scale, np.empty(_PARTS + 1, np.int32))
    _fill_guide(guide, np.empty(len(knots), np.int32))
    return guide


@helper
def _search(knots: Array, first: int, last: int, value: Any) -> int:
    """Return the last of the knots from `first` to `last` that is not above a value."""
    left = last - first + 1
    while left > 1:
        half = left >> 1
        first += half * (knots[np.uint64(first + half)] <= value)
        left -= half
    return first


@helper
def _write_pieces(values: Array, guide: _Guide, out: Array) -> None:
    """Write each value's piece to `out`. A value beyond the knots gets the first or last piece."""
    knots, centre, scale, firsts = guide
    _write_parts(values, centre, scale, out)
    for at in range(len(values)):
        prefetch(values, BLOCK + at)  # The next block.
        value, part = values[at], np.uint32(out[at])
        piece = firsts[part] + 0  # As int64.
        piece = min(piece + (knots[np.uint64(piece + 1)] <= value), len(knots) - 2)
        if knots[np.uint64(piece + 1)] <= value:  # Rare, so this branch is well predicted.
            piece = _search(knots, piece, firsts[part + np.uint32(1)], value)
        out[at] = piece


@kernel
def _curved(
    values: Array, guide: _Guide, places: Array, cells: int, pieces: Array, out: Array
) -> None:
    """Write each value's cell to `out`. `pieces` is scratch space for one block."""
    knots = guide.knots
    if len(knots) == 2:  # A linear axis with margins, whose loop vectorises.
        low, high, start, length = knots[0], knots[1], places[0], places[1] - places[0]
        for at in range(len(values)):
            out[at] = cell_at(start + fraction(values[at], low, high) * length, cells)
        return
    for first in range(0, len(values), BLOCK):
        block, found = values[first : first + BLOCK], out[first : first + BLOCK]
        _write_pieces(block, guide, pieces)
        for at in range(len(block)):
            before, after = np.uint32(pieces[at]), np.uint32(pieces[at] + 1)
            along = fraction(block[at], knots[before], knots[after])
            found[at] = cell_at(places[before] + along * (places[after] - places[before]), cells)


def curved_cells(values: Array, curve: Curve, out: Array, cells: int) -> None:
    """Write into `out` each value's cell on a piecewise linear axis whose knots enclose it."""
    axis = _guide_for(curve.knots), curve.places, cells
    run_all(
        lambda part: _curved(values[part], *axis, np.empty(BLOCK, np.int32), out[part]),
        parts(len(values)),
    )


@kernel
def _bin_places(values: Array, guide: _Guide, parts_of_bin: int, out: Array) -> None:
    cuts = guide.knots
    for start in range(0, len(values), BLOCK):
        block, bins = values[start : start + BLOCK], out[start : start + BLOCK]
        _write_pieces(block, guide, bins)
        for at in range(len(block) if parts_of_bin > 1 else 0):
            low, high = cuts[np.uint32(bins[at])], cuts[np.uint32(bins[at] + 1)]
            along = fraction(min(max(block[at], low), high), low, high)
            bins[at] = bins[at] * parts_of_bin + cell_at(along, parts_of_bin)


def bin_places(values: Array, cuts: Array, parts_of_bin: int) -> Array:
    """Return each value's bin times `parts_of_bin`, plus the part of that bin that holds it.

    `cuts` are the edges of the bins. `Backend.bin_places` has the rules for values on or beyond
    them.
    """
    out, guide = memory.empty(len(values), np.int32), _guide_for(cuts)
    run_all(lambda part: _bin_places(values[part], guide, parts_of_bin, out[part]), parts(len(out)))
    return out
