"""The records of each origin by their colour index, counted in partitions.

That answers the questions of `choose_seen`. Up to 17 colour indices take one pass. More are counted
in groups of 16 first, and a second pass counts within the groups that were asked for.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.data.partitioned.array import PartitionedArray, Reduction, reduce, reduce_all
from gpu_gsp.layout.smoothing.bundles import Int32
from gpu_gsp.layout.smoothing.seen import Answers
from gpu_gsp.partitioned.kernels import colors
from gpu_gsp.partitioned.kernels.colors import Tally
from gpu_gsp.partitioned.kernels.counts import count_keys, merge_counts

_MOST_AT_ONCE, _GROUP_BITS = 17, 4
_RARE_BITS = 16  # For a colour index, below its origin.


class ColorCounts:
    """Makes its first pass at once.

    Attributes
    ----------
    counts
        The records of each origin, as `Backend.tally` has them.
    """

    def __init__(
        self,
        origins: PartitionedArray,
        classes: PartitionedArray,
        color_indices: Int32,
        totals: Int32,
        is_rare: NDArray[np.bool_],
        grid: Grid,
    ) -> None:
        """`color_indices` are those of the classes. `totals` and `is_rare` go by colour index."""
        self._used = np.flatnonzero(totals).astype(np.int32)
        numbers = np.minimum(self._used.searchsorted(color_indices), len(self._used) - 1)
        self._shift = 0 if len(self._used) <= _MOST_AT_ONCE else _GROUP_BITS
        self._records, self._numbers = (origins, grid[0], classes), numbers.astype(np.int32)
        groups, cells = ((len(self._used) - 1) >> self._shift) + 1, math.prod(grid)

        by_group = *self._records, self._numbers >> self._shift, groups, cells
        rare = *self._records, np.where(is_rare[color_indices], color_indices, -1)
        tally, (pairs, _) = reduce_all(
            [
                Reduction(_count_groups, by_group, Tally.total),
                Reduction(_list_rare, rare, merge_counts),
            ]
        )
        self._by_group = tally.counts().reshape(cells, groups)
        self._rare = [it.astype(np.int32) for it in np.divmod(pairs, 1 << _RARE_BITS)]
        self.counts: Int32 = colors.row_sums(self._by_group).reshape(grid[::-1])

    def ask(self, origins: Int32, ranks: Int32) -> Answers:
        """See `Asker`. It can be called once."""
        numbers, ranks = colors.find_ranked(self._by_group, origins, ranks)
        del self._by_group
        if self._shift:
            asked, pairs = colors.flag_groups(origins, numbers, self.counts.size)
            tally = reduce(_count_within, *self._records, self._numbers, asked, combine=Tally.total)
            within, _ = colors.find_ranked(
                tally.counts().reshape(-1, 1 << _GROUP_BITS), pairs, ranks
            )
            numbers = numbers << _GROUP_BITS | within
        return Answers(self._used[numbers], *self._rare)


def _count_groups(
    origins: Array, columns: int, classes: Array, groups: Array, length: int, cells: int
) -> Tally:
    keys = colors.group_keys(origins, columns, classes, groups, length, cells)
    return Tally(cells * length, [keys])


def _count_within(
    origins: Array, columns: int, classes: Array, numbers: Array, asked: Array
) -> Tally:
    keys = colors.keys_within(origins, columns, classes, numbers, asked, _GROUP_BITS)
    return Tally(colors.asked_groups(asked) << _GROUP_BITS, [keys])


def _list_rare(
    origins: Array, columns: int, classes: Array, color_indices: Array
) -> tuple[Array, Array]:
    """`color_indices` has -1 for the classes that are not rare."""
    is_rare = color_indices >= 0
    rare = np.flatnonzero(is_rare.take(classes)) if is_rare.any() else np.arange(0)
    numbers = origins[rare, 1].astype(np.int64) * columns + origins[rare, 0]
    return count_keys(numbers << _RARE_BITS | color_indices[classes[rare]])
