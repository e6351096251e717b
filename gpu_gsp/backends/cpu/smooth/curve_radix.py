"""Radix sort of positions along a Hilbert curve, except for piles and the tightest crowds.

A distance along the curve has six digits of 10 bits. The first names one of 32×32 squares, and the
records are distributed to those. A square's records are few enough for the cache, where a radix
sort orders them by the next two digits. Short runs that are still tied are sorted by the rest.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.cpu.smooth import hilbert
from gpu_gsp.backends.cpu.smooth.hilbert import DIGIT, DIGIT_BITS, DIGITS, STEP, STEP_BITS
from gpu_gsp.backends.protocol import Array, Ranked
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

_LOWER_BITS = 32  # An int64 holds two numbers here, and the lower one has these bits.
_LOWER = (1 << _LOWER_BITS) - 1
_SHORT_RUN = 32  # Up to this length, an insertion sort is the fastest.


@kernel
def _write_paths(x: Array, y: Array, scale: int, paths: Array, counts: Array) -> None:
    """Write each position's path, and count the positions in each top-level square.

    A path names the three nested squares that hold a position, in 10 bits each: 5 of x, then 5 of
    y.
    """
    for at in range(len(x)):
        across, up, path = np.int32(x[at] * scale), np.int32(y[at] * scale), np.int32(0)
        for step in range(1, 4):
            shift = hilbert.AXIS_BITS - step * STEP_BITS
            square = ((across >> shift) & STEP) << STEP_BITS | ((up >> shift) & STEP)
            path = np.int32(path << DIGIT_BITS | square)
        paths[at] = path
    for at in range(len(x)):
        counts[np.uint32(paths[at]) >> np.uint32(2 * DIGIT_BITS)] += 1


@kernel
def _deal(x: Array, y: Array, paths: Array, first: int, next_slot: Array, dealt: Array) -> None:
    """Move each record to the next slot of its top-level square.

    A record takes two int64 of `dealt`: `path << 32 | number` and `x << 32 | y`. Numbers start at
    `first`.
    """
    for at in range(len(x)):
        square = np.uint32(paths[at]) >> np.uint32(2 * DIGIT_BITS)
        slot = np.uint64(next_slot[square])
        next_slot[square] = slot + np.uint64(2)
        prefetch(dealt, slot + np.uint64(16))
        dealt[slot] = paths[at] << _LOWER_BITS | (first + at)
        dealt[slot + np.uint64(1)] = x[at] << _LOWER_BITS | y[at]


class _Scratch(NamedTuple):
    """A thread's scratch arrays.

    Attributes
    ----------
    entries, spare
        The two buffers of the radix sort. An entry is `key << 32 | index into the square's dealt`.
    counts
        The histograms of two digits.
    tied
        The places in the result whose records are not yet in their final order.
    """

    entries: Array
    spare: Array
    counts: Array
    tied: Array


@helper
def _sort_by_insertion(entries: Array) -> None:
    for stop in range(1, len(entries)):
        entry, at = entries[stop], stop
        while at > 0 and entries[np.uint64(at - 1)] > entry:
            entries[np.uint64(at)] = entries[np.uint64(at - 1)]
            at -= 1
        entries[np.uint64(at)] = entry


@helper
def _move_by_digit(entries: Array, shift: int, next_slot: Array, out: Array) -> None:
    """Run one pass of the radix sort. `next_slot` starts with the count of each digit."""
    total = 0
    for digit in range(DIGITS):
        next_slot[digit], total = total, total + next_slot[digit]
    for at in range(len(entries)):
        its_digit = np.uint64((entries[at] >> shift) & DIGIT)
        slot = np.uint32(next_slot[its_digit])
        out[slot], next_slot[its_digit] = entries[at], slot + 1


@helper
def _sort_by_path(dealt: Array, table: Array, scratch: _Scratch, entries: Array) -> None:
    """Write the entries of one square, sorted by the next two digits of their distances."""
    lower, upper = scratch.counts[:DIGITS], scratch.counts[DIGITS:]
    orientation = table[dealt[0] >> (_LOWER_BITS + 2 * DIGIT_BITS)] & ~DIGIT
    for at in range(2 * DIGITS):
        scratch.counts[at] = 0
    for at in range(len(entries)):
        path = dealt[2 * at] >> _LOWER_BITS
        second = table[np.uint64(orientation | ((path >> DIGIT_BITS) & DIGIT))]
        third = table[np.uint64((second & ~DIGIT) | (path & DIGIT))] & DIGIT
        upper[np.uint64(second & DIGIT)] += 1
        lower[np.uint64(third)] += 1
        entries[at] = ((second & DIGIT) << DIGIT_BITS | third) << _LOWER_BITS | (2 * at)
    if len(entries) <= _SHORT_RUN:
        _sort_by_insertion(entries)
    else:
        _move_by_digit(entries, _LOWER_BITS, lower, scratch.spare)
        _move_by_digit(scratch.spare[: len(entries)], _LOWER_BITS + DIGIT_BITS, upper, entries)


@helper
def _sort_run(run: Array, dealt: Array, scale: int, table: Array) -> bool:
    """Sort a few entries by the rest of their distances, and tell whether those all differ."""
    for at in range(len(run)):
        position = dealt[np.uint64((run[at] & _LOWER) + 1)]
        x, y = position >> _LOWER_BITS, position & _LOWER
        distance = hilbert.distance_to(x * scale, y * scale, table)
        run[at] = (distance & ((1 << hilbert.HALF_BITS) - 1)) << _LOWER_BITS | (run[at] & _LOWER)
    _sort_by_insertion(run)
    all_differ = True
    for at in range(1, len(run)):
        all_differ &= (run[at] ^ run[at - 1]) > _LOWER
    return all_differ


@helper
def _run_after(entries: Array, start: int) -> tuple[int, int]:
    """Return the start and stop of the next run of equal keys, or twice the length if none."""
    while start + 1 < len(entries):
        if (entries[np.uint64(start)] ^ entries[np.uint64(start + 1)]) <= _LOWER:
            stop = start + 2
            while stop < len(entries) and (entries[start] ^ entries[np.uint64(stop)]) <= _LOWER:
                stop += 1
            return start, stop
        start += 1
    return len(entries), len(entries)


@kernel
def _sort_squares(
    dealt: Array, edges: Array, scale: int, table: Array, scratch: _Scratch, out: Ranked
) -> int:
    """Sort the records of the squares between `edges` into `out`.

    The places of piles and of long runs of equal keys go to `scratch.tied`. Return their number.
    """
    tied = 0
    for square in range(len(edges) - 1):
        first, own = edges[square], dealt[2 * edges[square] : 2 * edges[square + 1]]
        entries, stop = scratch.entries[: len(own) // 2], 0
        if len(entries):
            _sort_by_path(own, table, scratch, entries)
        while stop < len(entries):
            start, stop = _run_after(entries, stop)
            if stop - start > _SHORT_RUN or not _sort_run(entries[start:stop], own, scale, table):
                for at in range(start, stop):
                    scratch.tied[tied], tied = first + at, tied + 1
        order, x, y = out.order[first:], out.x[first:], out.y[first:]
        for at in range(len(entries)):
            source = np.uint64(entries[at] & _LOWER)
            order[at], position = own[source], own[source + np.uint64(1)]
            x[at], y[at] = position >> _LOWER_BITS, position
    return tied


def _deal_to_squares(x: Array, y: Array, scale: int) -> tuple[Array, Array]:
    """Return the records as `_deal` writes them, and the edges between the squares."""
    shares, along_curve = parts(len(x)), hilbert.step_table()[:DIGITS] & DIGIT
    paths, dealt = memory.empty(len(x), np.int32), memory.empty(2 * len(x), np.int64)
    counts = np.zeros((DIGITS, len(shares)), np.int64)  # Along the curve, and then by thread.

    def count_part(number: int) -> None:
        part, own = shares[number], np.zeros(DIGITS, np.int64)
        _write_paths(x[part], y[part], scale, paths[part], own)
        counts[along_curve, number] = own

    def deal_part(number: int) -> None:
        part, next_slot = shares[number], 2 * firsts[along_curve, number]
        _deal(x[part], y[part], paths[part], part.start, next_slot, dealt)

    run_all(count_part, range(len(shares)))
    firsts = np.cumsum(counts).reshape(counts.shape) - counts
    run_all(deal_part, range(len(shares)))
    return dealt, np.append(firsts[:, 0], len(x))


def sort_roughly(x: Array, y: Array, scale: int) -> tuple[Ranked, Array]:
    """Return the positions sorted along the curve, and the places in that list that are tied.

    The caller must still sort the records at those places. `scale` brings positions to `AXIS_BITS`.
    """
    dealt, edges = _deal_to_squares(x, y, scale)
    ranked = Ranked(*(memory.empty(len(x), np.int32) for _ in Ranked._fields))

    def sort_part(squares: tuple[int, int]) -> Array:
        own = edges[squares[0] : squares[1] + 1]
        entries = np.empty((2, np.diff(own).max(initial=0)), np.int64)
        counts, tied = np.zeros(2 * DIGITS, np.int32), np.empty(own[-1] - own[0], np.int32)
        scratch = _Scratch(entries[0], entries[1], counts, tied)
        return tied[: _sort_squares(dealt, own, scale, hilbert.step_table(), scratch, ranked)]

    cuts = edges.searchsorted([part.start for part in parts(len(x))])
    return ranked, np.concatenate(run_all(sort_part, [*pairwise((*cuts, DIGITS))]))
