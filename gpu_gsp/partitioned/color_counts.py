"""Count the records of a partitioned table by origin and colour index, for `choose_seen`.

Up to 17 colour indices take one pass. More are counted in groups of 16 first, and a second pass
counts within the groups that were asked for.
"""

import math

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.partitioned.array import Reduction, reduce, reduce_all
from gpu_gsp.layout.placement import Request
from gpu_gsp.layout.smoothing.bundles import Int32
from gpu_gsp.layout.smoothing.seen import Answers, are_rare
from gpu_gsp.partitioned.kernels import colors
from gpu_gsp.partitioned.kernels.colors import Tally
from gpu_gsp.partitioned.kernels.counts import count_keys, merge_counts

_MOST_AT_ONCE, _GROUP_BITS = 17, 4
_RARE_BITS = 16  # A key of a rare colour is the origin, above this many bits of colour index.


class ColorCounts:
    """The colour counts of each origin. Creating it runs the first pass over the partitions.

    Parameters
    ----------
    request
        Its priorities are the records' colour classes, and it has the colour index of each class.
    origins
        Each record's origin.
    totals
        The number of records of each colour index.
    capacity
        The records that a cell may hold, which decides what `are_rare` flags.

    Attributes
    ----------
    counts
        `(rows, columns)`: the number of records at each origin.
    """

    def __init__(self, request: Request, origins: Array, totals: Int32, capacity: int) -> None:
        grid, is_rare = request.grid, are_rare(totals, capacity)
        classes, color_indices = request.priority.values, request.priority.color_indices
        assert color_indices is not None
        self._used = np.flatnonzero(totals).astype(np.int32)
        numbers = np.minimum(self._used.searchsorted(color_indices), len(self._used) - 1)
        self._shift = 0 if len(self._used) <= _MOST_AT_ONCE else _GROUP_BITS
        self._records, self._numbers = (origins, grid[0], classes), numbers.astype(np.int32)
        groups, cells = ((len(self._used) - 1) >> self._shift) + 1, math.prod(grid)

        by_group = *self._records, self._numbers >> self._shift, groups, cells
        rare = *self._records, np.where(is_rare[color_indices], color_indices, -1)
        counting = Reduction(colors.count_groups, by_group, Tally.total)
        tally, (pairs, _) = reduce_all([counting, Reduction(_list_rare, rare, merge_counts)])
        self._by_group = tally.counts().reshape(cells, groups)
        self._rare = [it.astype(np.int32) for it in np.divmod(pairs, 1 << _RARE_BITS)]
        self.counts: Int32 = colors.row_sums(self._by_group).reshape(grid[::-1])

    def ask(self, origins: Int32, ranks: Int32) -> Answers:
        """Look up the colour index of the record with each origin and rank, as an `Asker`.

        It frees the counts, so it can be called only once.
        """
        numbers, ranks = colors.find_ranked(self._by_group, origins, ranks)
        del self._by_group
        if self._shift:
            asked, pairs = colors.flag_groups(origins, numbers, self.counts.size)
            arguments = *self._records, self._numbers, asked, _GROUP_BITS
            counts = reduce(colors.count_within, *arguments, combine=Tally.total).counts()
            within, _ = colors.find_ranked(counts.reshape(-1, 1 << _GROUP_BITS), pairs, ranks)
            numbers = numbers << _GROUP_BITS | within
        return Answers(self._used[numbers], *self._rare)


def _list_rare(
    origins: Array, columns: int, classes: Array, color_indices: Array
) -> tuple[Array, Array]:
    """Return the keys of one partition's (origin, rare colour index) pairs, and their counts.

    `color_indices` has one entry for each class, which is -1 if the class is not rare.
    """
    is_rare = color_indices >= 0
    rare = np.flatnonzero(is_rare.take(classes)) if is_rare.any() else np.arange(0)
    numbers = origins[rare, 1].astype(np.int64) * columns + origins[rare, 0]
    return count_keys(numbers << _RARE_BITS | color_indices[classes[rare]])
