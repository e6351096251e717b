"""Kernels that count the records of partitions by origin and colour, for `color_counts`.

Each record becomes an integer key, and a `Tally` counts the keys of all partitions. Many colours
take two passes: one by origin and group of colours, and one by colour within the (origin, group)
pairs that were asked for.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import LOOK_AHEAD, prefetch
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all


class Tally(NamedTuple):
    """A histogram of keys below `length`: the sum of `counted` and of lists of uncounted `keys`.

    A partition's keys take less room than their counts would, so they are counted only later.
    """

    length: int
    keys: list[Array]
    counted: Array | None = None

    @property
    def nbytes(self) -> int:
        """The size of its arrays in bytes."""
        return sum(it.nbytes for it in (*self.keys, self.counted) if it is not None)

    @staticmethod
    def total(tallies: "list[Tally]") -> "Tally":
        """Return the sum of some tallies. None is changed, since a task may be run again."""
        length, keys = tallies[0].length, [keys for each in tallies for keys in each.keys]
        tables = [each.counted for each in tallies if each.counted is not None]
        if not tables and sum(map(len, keys)) < 2 * length:
            return Tally(length, keys)
        counts = _add_up(length, tables, keys)
        most = int(counts.max(initial=0))  # A table is sent on in as few bytes as will hold it.
        narrowed = counts.astype(np.min_scalar_type(most)) if most < 2**16 else counts
        return Tally(length, [], narrowed)

    def counts(self) -> Array:
        """Return the count of each key."""
        return _add_up(self.length, [] if self.counted is None else [self.counted], self.keys)


def _add_up(length: int, tables: list[Array], keys: list[Array]) -> Array:
    """Return int32 counts: the sum of some tables of counts, and of some lists of keys."""
    counts = memory.empty(length, np.int32)
    counts[:] = tables[0] if tables else 0
    for table in tables[1:]:
        counts += table
    for some in keys:
        _count_far_apart(memory.for_kernels(some), counts)
    return counts


@kernel
def _count_far_apart(keys: Array, counts: Array) -> None:
    """Add keys to `counts`, with prefetching, since that table is larger than the cache."""
    for at in range(len(keys)):
        prefetch(counts, keys[min(at + LOOK_AHEAD, len(keys) - 1)])
        counts[np.uint64(keys[at])] += 1


@kernel
def _group_keys(
    origins: Array, columns: int, classes: Array, groups: Array, length: int, keys: Array
) -> None:
    for record in range(len(keys)):
        origin = origins[record, 1] * columns + origins[record, 0]
        keys[record] = origin * length + groups[np.uint32(classes[record])]


def count_groups(
    origins: Array, columns: int, classes: Array, groups: Array, length: int, cells: int
) -> Tally:
    """Count one partition's records by origin and by group of colours.

    A key is the origin's flat number times `length`, plus the group. `groups` has the group of each
    class, which is below `length`. The grid has `cells` cells.
    """
    keys = memory.empty(len(origins), np.int32 if cells * length < 2**31 else np.int64)
    _group_keys(origins, columns, classes, np.array(groups), length, keys)
    return Tally(cells * length, [keys])


@kernel
def _row_sums(table: Array, sums: Array) -> None:
    for row in range(len(table)):
        total = 0
        for count in table[row]:
            total += count
        sums[row] = total


def row_sums(table: Array) -> Array:
    """Return `table.sum(axis=1)` as int32. NumPy's own sum is slow on short rows."""
    sums = memory.empty(len(table), np.int32)
    run_all(lambda part: _row_sums(table[part], sums[part]), parts(len(table)))
    return sums


@kernel
def _find_ranked(table: Array, rows: Array, ranks: Array, found: Array, left: Array) -> None:
    for at in range(len(rows)):
        counts, column, rank = table[np.uint32(rows[at])], 0, ranks[at]
        while rank >= counts[column]:
            column, rank = column + 1, rank - counts[column]
        found[at], left[at] = column, rank


def find_ranked(table: Array, rows: Array, ranks: Array) -> tuple[Array, Array]:
    """Find the records of some `ranks` in some `rows` of a table of counts.

    A row's records are ranked column by column. Return each one's column, and its rank within that
    column.
    """
    found, left = np.empty((2, len(rows)), np.int32)
    shares = parts(len(rows))
    run_all(lambda it: _find_ranked(table, rows[it], ranks[it], found[it], left[it]), shares)
    return found, left


@helper
def _bits_set(flags: int) -> int:
    """Count the set bits of a 32-bit number (popcount), by summing pairs, nibbles and bytes."""
    flags -= (flags >> 1) & 0x55555555
    flags = (flags & 0x33333333) + ((flags >> 2) & 0x33333333)
    return ((((flags + (flags >> 4)) & 0x0F0F0F0F) * 0x01010101) & 0xFFFFFFFF) >> 24


def flag_groups(origins: Array, groups: Array, cells: int) -> tuple[Array, Array]:
    """Number the distinct pairs in a sorted list of (origin, group), with up to 31 groups.

    Return a lookup table, and the number of each listed pair. The table has a row for each origin:
    a bit mask of its groups, and the number of its first pair. An extra last row has the total of
    distinct pairs.
    """
    is_new = np.append(True, (origins[1:] != origins[:-1]) | (groups[1:] != groups[:-1]))
    table = np.zeros((cells + 1, 2), np.int32)
    table[:, 0] = np.bincount(origins[is_new], 1 << groups[is_new], cells + 1)
    table[1:, 1] = np.bincount(origins[is_new], minlength=cells).cumsum()
    return table, np.cumsum(is_new, dtype=np.int32) - 1


@kernel
def _keys_within(
    origins: Array,
    columns: int,
    classes: Array,
    numbers: Array,
    table: Array,
    bits: int,
    keys: Array,
) -> int:
    count = 0
    for record in range(len(origins)):
        coming = min(record + LOOK_AHEAD, len(origins) - 1)
        prefetch(table, 2 * (origins[coming, 1] * columns + origins[coming, 0]))
        origin = np.uint64(origins[record, 1] * columns + origins[record, 0])
        number, flags = numbers[np.uint32(classes[record])], table[origin, 0]
        pair = table[origin, 1] + _bits_set(flags & ((1 << (number >> bits)) - 1))
        keys[np.uint64(count)] = pair << bits | (number & ((1 << bits) - 1))
        count += (flags >> (number >> bits)) & 1  # Keep the key only if its pair is in the table.
    return count


def count_within(
    origins: Array, columns: int, classes: Array, numbers: Array, table: Array, bits: int
) -> Tally:
    """Count one partition's records by colour, within the pairs of a table of `flag_groups`.

    `numbers` has for each class `group << bits | member`. The key is
    `pair number << bits | member`.
    """
    length = int(table[-1, 1]) << bits
    dtype = np.int32 if length < 2**31 else np.int64
    keys, table = memory.empty(len(origins) + 1, dtype), memory.for_kernels(table)
    count = _keys_within(origins, columns, classes, np.array(numbers), table, bits, keys)
    return Tally(length, [keys[:count].copy()])
