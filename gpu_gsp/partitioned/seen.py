"""Find the row of each record that a picture made from counts shows, in one pass.

A cell shows a record of some origin and colour. Each partition offers its records of those pairs
that have the lowest lots, and no more of a pair than there are cells that show it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.partitioned.array import reduce
from gpu_gsp.layout.counting.sampled import Lottery, colors_of
from gpu_gsp.layout.counting.shown import Shown
from gpu_gsp.layout.placement import Request


class _Offers(NamedTuple):
    """Records, sorted by key and then by row. A key has the number of the pair above the lot."""

    keys: NDArray[np.int64]
    rows: NDArray[np.int64]


def find_seen_rows(request: Request, lottery: Lottery, shown: Shown) -> NDArray[np.int64]:
    """Return the row of each cell's record. With an order, the `shown` colours are priorities."""
    points, priority = request.points, request.priority
    wanted = shown.origins.astype(np.int64) << 32 | shown.colors
    pairs, quotas = np.unique(wanted, return_counts=True)
    records = points.x.values, points.y.values, priority.values, points.rows
    settings = points.x.values.rows.starts, lottery, priority.counts is None, pairs, quotas
    offers = reduce(_offer, *records, *settings, combine=partial(_merge, quotas))
    rows = np.empty(len(wanted), np.int64)
    rows[np.argsort(wanted, kind="stable")] = offers.rows
    return rows


def _offer(
    x: Array,
    y: Array,
    classes: Array,
    rows: Array | None,
    start: int,
    lottery: Lottery,
    is_ordered: bool,
    pairs: Array,
    quotas: Array,
) -> _Offers:
    origins, lots = lottery(x, y, classes)
    own = origins.astype(np.int64) << 32 | (classes if is_ordered else colors_of(lots))
    rising = np.argsort(own)  # Searches are quicker in order.
    numbers = np.minimum(pairs.searchsorted(own[rising]), len(pairs) - 1)
    is_shown = pairs[numbers] == own[rising]
    kept = rising[is_shown]
    found = kept + start if rows is None else rows[kept].astype(np.int64)
    return _merge(quotas, [_Offers(numbers[is_shown] << 32 | lots[kept], found)])


def _merge(quotas: Array, offers: list[_Offers]) -> _Offers:
    """Keep the first records of each pair, up to its quota."""
    keys, rows = (np.concatenate(field) for field in zip(*offers, strict=True))
    order = np.lexsort((rows, keys))
    numbers = keys[order] >> 32
    kept = order[np.arange(len(order)) - numbers.searchsorted(numbers) < quotas[numbers]]
    return _Offers(keys[kept], rows[kept])
