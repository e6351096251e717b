"""Kernels that count the records of partitions by origin and colour, for `color_counts`."""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

_LOOK_AHEAD = 24  # Records between a prefetch and its use.


class Tally(NamedTuple):
    """How often each key below `length` occurs: as lists of keys, or as `counted` already, or both.

    A partition's keys take less room than their counts would, so they are counted only later.
    """

    length: int
    keys: list[Array]
    counted: Array | None = None

    @property
    def nbytes(self) -> int:
        """The size of its arrays."""
        return sum(it.nbytes for it in (*self.keys, self.counted) if it is not None)

    @staticmethod
    def total(tallies: "list[Tally]") -> "Tally":
        """Add some up. None is changed, since a task may be run again."""
        length, keys = tallies[0].length, [keys for each in tallies for keys in each.keys]
        tables = [each.counted for each in tallies if each.counted is not None]
        if not tables and sum(map(len, keys)) < 2 * length:
            return Tally(length, keys)
        counts = _add_up(length, tables, keys)
        most = int(counts.max(initial=0))  # A table is sent on in as few bytes as will hold it.
        return Tally(
            length, [], counts.astype(np.min_scalar_type(most)) if most < 2**16 else counts
        )

    def counts(self) -> Array:
        """Return the count of each key."""
        return _add_up(self.length, [] if self.counted is None else [self.counted], self.keys)


def _add_up(length: int, tables: list[Array], keys: list[Array]) -> Array:
    counts = memory.empty(length, np.int32)
    counts[:] = tables[0] if tables else 0
    for table in tables[1:]:
        counts += table
    for some in keys:
        _count_far_apart(memory.for_kernels(some), counts)
    return counts


@kernel
def _count_far_apart(keys: Array, counts: Array) -> None:
    for at in range(len(keys)):
        prefetch(counts, keys[min(at + _LOOK_AHEAD, len(keys) - 1)])
        counts[np.uint64(keys[at])] += 1


@kernel
def _group_keys(
    origins: Array, columns: int, classes: Array, groups: Array, length: int, keys: Array
) -> None:
    for record in range(len(keys)):
        origin = origins[record, 1] * columns + origins[record, 0]
        keys[record] = origin * length + groups[np.uint32(classes[record])]


def group_keys(
    origins: Array, columns: int, classes: Array, groups: Array, length: int, cells: int
) -> Array:
    """Return each record's origin times `length`, plus the group of its class."""
    keys = memory.empty(len(origins), np.int32 if cells * length < 2**31 else np.int64)
    _group_keys(origins, columns, classes, np.array(groups), length, keys)
    return keys


@kernel
def _row_sums(table: Array, sums: Array) -> None:
    for row in range(len(table)):
        total = 0
        for count in table[row]:
            total += count
        sums[row] = total


def row_sums(table: Array) -> Array:
    """Do as `table.sum(axis=1)`, which is slow on short rows."""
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
    """In rows of counts, find the column of the record of each rank, and its rank in that."""
    found, left = np.empty((2, len(rows)), np.int32)
    run_all(
        lambda it: _find_ranked(table, rows[it], ranks[it], found[it], left[it]), parts(len(rows))
    )
    return found, left


@helper
def _bits_set(flags: int) -> int:
    flags -= flags >> 1 & 0x55555555
    flags = (flags & 0x33333333) + (flags >> 2 & 0x33333333)
    return ((flags + (flags >> 4) & 0x0F0F0F0F) * 0x01010101 & 0xFFFFFFFF) >> 24


def flag_groups(origins: Array, groups: Array, cells: int) -> tuple[Array, Array]:
    """Number the distinct ones of some rising pairs of an origin and one of up to 31 groups.

    Return a table and each pair's number. For each origin, the table has a bit for each of its
    groups, and then the number of its first pair. A last row has how many there are.
    """
    is_new = np.append(True, (origins[1:] != origins[:-1]) | (groups[1:] != groups[:-1]))
    table = np.zeros((cells + 1, 2), np.int32)
    table[:, 0] = np.bincount(origins[is_new], 1 << groups[is_new], cells + 1)
    table[1:, 1] = np.bincount(origins[is_new], minlength=cells).cumsum()
    return table, np.cumsum(is_new, dtype=np.int32) - 1


def asked_groups(table: Array) -> int:
    """Return how many pairs a table of `flag_groups` has."""
    return int(table[-1, 1])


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
        coming = min(record + _LOOK_AHEAD, len(origins) - 1)
        prefetch(table, 2 * (origins[coming, 1] * columns + origins[coming, 0]))
        origin = np.uint64(origins[record, 1] * columns + origins[record, 0])
        number, flags = numbers[np.uint32(classes[record])], table[origin, 0]
        pair = table[origin, 1] + _bits_set(flags & (1 << (number >> bits)) - 1)
        keys[np.uint64(count)] = pair << bits | number & (1 << bits) - 1
        count += flags >> (number >> bits) & 1
    return count


def keys_within(
    origins: Array, columns: int, classes: Array, numbers: Array, table: Array, bits: int
) -> Array:
    """For the records of the pairs of `flag_groups`: the pair's number, above so many low bits.

    Those are the low bits of the number of the record's class, and the rest are its group.
    """
    keys = memory.empty(
        len(origins) + 1, np.int32 if asked_groups(table) << bits < 2**31 else np.int64
    )
    table = memory.for_kernels(table)
    return keys[
        : _keys_within(origins, columns, classes, np.array(numbers), table, bits, keys)
    ].copy()
