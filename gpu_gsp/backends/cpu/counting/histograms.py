"""Count records into histograms that are larger than the cache, with no array of all their keys.

Each thread takes its records a slice at a time. It counts in bytes, so that four times as many
counters stay cached, and lists the key of each counter that overflows.
"""

from collections.abc import Callable, Sequence

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import LOOK_AHEAD, prefetch
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import kernel
from gpu_gsp.progress import checkpoint
from gpu_gsp.threads import alone, each, parts, row_parts, run_all

SLICE = 1 << 16  # The records whose keys are made at a time.

_COUNTERS_A_RECORD = 16  # A thread gets counters of its own only if it has records for them.


@kernel
def _add(keys: Array, low: Array, carries: Array) -> int:
    """Count keys modulo 256, with the negative ones in a spare last counter.

    Write the key of each overflow to `carries`, and return how many there are.
    """
    spare, overflows = np.uint64(len(low) - 1), 0
    for at in range(len(keys)):
        prefetch(low, keys[min(at + LOOK_AHEAD, len(keys) - 1)])
        key = min(np.uint64(np.int64(keys[at])), spare)
        low[key] += 1
        if low[key] == 0 and key < spare:
            carries[overflows] = key
            overflows += 1
    return overflows


class Counters:
    """A histogram that is being filled: its counts modulo 256, and a carry for each 256 more."""

    def __init__(self, length: int) -> None:
        self._low = memory.zeros(length + 1, np.uint8)
        self.low, self.carries = self._low[:-1], list[Array]()

    def add(self, keys: Array) -> None:
        """Count some keys. Negative ones are skipped."""
        carries = np.empty_like(keys)
        if overflows := _add(keys, self._low, carries):
            self.carries.append(carries[:overflows].copy())


def add_up(counters: Sequence[Counters], tables: Sequence[Array] = ()) -> Array:
    """Return the sum of some counters, which are used up, and of some finished histograms."""
    total, *others = terms = [*(own.low for own in counters), *tables]
    carries = [keys for own in counters for keys in own.carries]
    if carries or sum(int(term.max(initial=0)) for term in terms) > 255:
        total, others = memory.zeros(len(total), np.int32), terms

    def add_part(part: slice) -> None:
        for term in others:
            np.add(total[part], term[part], out=total[part], casting="unsafe")

    run_all(add_part, parts(len(total)))
    if carries:
        np.add.at(total, np.concatenate(carries), np.int32(256))
    return total


def histograms(
    keys_of: Callable[..., list[Array]], arrays: Sequence[Array], lengths: Sequence[int]
) -> list[Array]:
    """Count the lists of keys that `keys_of` makes of slices of `arrays`."""

    def count_part(part: slice) -> list[Counters]:
        counters = [*map(Counters, lengths)]
        with alone():
            for start in range(part.start, part.stop, SLICE):
                checkpoint()
                lists = keys_of(*(array[start : min(start + SLICE, part.stop)] for array in arrays))
                for own, keys in zip(counters, lists, strict=True):
                    own.add(keys)
        return counters

    shares = parts(len(arrays[0]), smallest=sum(lengths) // _COUNTERS_A_RECORD)
    return [*map(add_up, zip(*run_all(count_part, shares), strict=True))]


@kernel
def _pool(table: Array, shift: int, lines: Array, counts: Array, blocks: Array) -> None:
    """Sum the rows of one row of blocks. `lines` starts as zeros, and takes the sum of the rows."""
    digits = blocks.shape[1]
    for row in range(len(table)):
        held = table[row]
        for at in range(len(held)):
            lines[at] += held[at]
        for column in range(counts.shape[1]):
            total, start = 0, np.uint64(column * digits)
            for digit in range(digits):
                total += held[start + np.uint64(digit)]
            counts[row, column] = total
    for column in range(counts.shape[1]):
        for digit in range(digits):
            blocks[column >> shift, digit] += lines[column * digits + digit]


def pool(table: Array, shift: int) -> tuple[Array, Array]:
    """Sum a histogram of `(rows, columns, digits)` over the digits, and over blocks of cells."""
    (rows, columns, digits), side = table.shape, 1 << shift
    counts, flat = memory.empty((rows, columns), np.int32), table.reshape(rows, -1)
    blocks = np.zeros((-(-rows // side), -(-columns // side), digits), np.int32)

    def pool_part(part: slice) -> None:
        for block in range(part.start, part.stop):
            own, lines = np.s_[block * side : (block + 1) * side], np.zeros(flat.shape[1], np.int32)
            _pool(flat[own], shift, lines, counts[own], blocks[block])

    each(pool_part, row_parts(len(blocks), side * columns))
    return counts, blocks
