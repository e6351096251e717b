"""Turn records into the keys of a histogram, and number a sparse set of keys without gaps.

An index has a row for every 32 keys: a bit mask of those that it holds, and how many it holds
before them. A key's rank is then one look-up and one count of bits.
"""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import LOOK_AHEAD, prefetch
from gpu_gsp.backends.protocol import Array, Keying
from gpu_gsp.jit import helper, kernel


@kernel
def _cell_keys(
    columns: Array,
    rows: Array,
    classes: Array,
    digits: Array,
    steps: tuple[int, int, int],
    keys: Array,
) -> None:
    shift, pitch, base = steps
    for record in range(len(keys)):  # This loop vectorises, and the look-ups do not.
        keys[record] = ((rows[record] >> shift) * pitch + (columns[record] >> shift)) * base
    for record in range(len(keys)):
        keys[record] += digits[np.uint32(classes[record])]


def cell_keys(columns: Array, rows: Array, classes: Array, keying: Keying) -> Array:
    """Return the key of each record, as int32 if that is enough."""
    keys = np.empty(len(rows), np.int32 if keying.length < 2**31 else np.int64)
    _cell_keys(columns, rows, classes, memory.for_kernels(keying.digits), keying[:3], keys)
    return keys


@helper
def _bits_set(flags: int) -> int:
    """Count the set bits of a 32-bit number (popcount), by summing pairs, nibbles and bytes."""
    flags -= (flags >> 1) & 0x55555555
    flags = (flags & 0x33333333) + ((flags >> 2) & 0x33333333)
    return ((((flags + (flags >> 4)) & 0x0F0F0F0F) * 0x01010101) & 0xFFFFFFFF) >> 24


@kernel
def _fill_index(keys: Array, index: Array) -> int:
    for key in keys:
        index[np.uint64(key >> 5), 0] |= 1 << (key & 31)
    before = 0
    for word in range(len(index)):
        index[word, 1] = before
        before += _bits_set(index[word, 0] & 0xFFFFFFFF)
    return before


def index_keys(keys: Array, length: int) -> tuple[Array, int]:
    """Return an index of some keys below `length`, and how many are distinct."""
    index = memory.zeros((-(-length // 32), 2), np.int32)
    return index, _fill_index(keys, index)


@kernel
def _look_up(index: Array, keys: Array, ranks: Array) -> None:
    for at in range(len(keys)):
        prefetch(index, 2 * (keys[min(at + LOOK_AHEAD, len(keys) - 1)] >> 5))
        word, bit = np.uint64(keys[at] >> 5), keys[at] & 31
        flags = index[word, 0]
        rank = index[word, 1] + _bits_set(flags & ((1 << bit) - 1))
        ranks[at] = rank | ((flags >> bit) & 1) - 1  # All ones, which is -1, if the key is absent.


def look_up(index: Array, keys: Array) -> Array:
    """Return each key's rank among those of an index, or -1."""
    ranks = np.empty(len(keys), np.int32)
    _look_up(memory.for_kernels(index), keys, ranks)
    return ranks
