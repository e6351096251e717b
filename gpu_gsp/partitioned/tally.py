"""`Backend.histograms` over partitions, whose results are kept small on their way to the client."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.counting.histograms import SLICE, Counters, add_up
from gpu_gsp.backends.protocol import Array


class Tally(NamedTuple):
    """A histogram of keys below `length`: the sum of some `tables`, and of lists of `keys`.

    A partition's keys may take less room than their counts would, and are then counted later.
    """

    length: int
    keys: list[Array]
    tables: list[Array]

    @property
    def nbytes(self) -> int:
        """The size of its arrays in bytes."""
        return sum(array.nbytes for array in (*self.keys, *self.tables))

    def counts(self) -> Array:
        """Return the count of each key. The tally is not changed, since a task may be run again."""
        counters = Counters(self.length)
        for keys in self.keys:
            counters.add(memory.for_kernels(keys))
        return add_up([counters], self.tables)

    @staticmethod
    def total(tallies: "Sequence[Tally]") -> "Tally":
        """Add up some tallies: in one table of the narrowest type, if that is smaller."""
        keys = [keys for tally in tallies for keys in tally.keys]
        tally = Tally(tallies[0].length, keys, [table for own in tallies for table in own.tables])
        if tally.nbytes <= tally.length:
            return tally
        counts = tally.counts()
        narrowed = counts.astype(np.min_scalar_type(counts.max(initial=0)), copy=False)
        return Tally(tally.length, [], [narrowed])


def tallies(
    keys_of: Callable[..., list[Array]], lengths: Sequence[int], *arrays: Array
) -> list[Tally]:
    """Return a tally for each list of keys of one partition."""
    starts = range(0, len(arrays[0]), SLICE)
    lists = [keys_of(*(array[start : start + SLICE] for array in arrays)) for start in starts]
    return [
        Tally(length, [np.concatenate([keys[n] for keys in lists])] if lists else [], [])
        for n, length in enumerate(lengths)
    ]


def merge(results: list[list[Tally]]) -> list[Tally]:
    """Add up the `tallies` of neighbouring partitions."""
    return [*map(Tally.total, zip(*results, strict=True))]
