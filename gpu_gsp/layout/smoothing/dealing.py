"""Assign records in memory to placed bundles, so that each cell shows the colour chosen for it."""

from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.device import all_to_host
from gpu_gsp.layout.smoothing.bundles import Bundles, Int32
from gpu_gsp.layout.smoothing.seen import Answers, Seen, are_rare, choose_seen


class Records(NamedTuple):
    """The records to assign to bundles.

    Attributes
    ----------
    origins
        The cell number of each record's origin, on the backend.
    color_indices
        The colour index of each record, on the backend.
    counts
        `(rows, columns)`: the number of records at each origin, on the host.
    """

    origins: Array
    color_indices: Array
    counts: Int32


def deal(
    backend: Backend, records: Records, bundles: Bundles, cells: Array, capacity: int
) -> tuple[Array, Array, Array]:
    """Give each record the cell of one of its origin's bundles.

    `records` are in the order of the Hilbert curve, and `cells` has the cell of each bundle.

    Returns
    -------
    order
        The indices of the records, with the visible ones first.
    cells
        The cell of each record, in that order.
    tops
        The bundle of each visible record.
    """
    xp, by_color = backend.xp, backend.sort_by(records.origins, records.color_indices)
    origins, color_indices = (backend.take(each, by_color) for each in records[:2])
    records = Records(origins, color_indices, records.counts)
    seen = _choose(backend, records, bundles, cells, capacity)

    # The bundles that show one colour index of one origin take its first records in turn.
    wanted = bundles.origins[seen.bundles].astype(np.int64) << 32 | seen.color_indices
    rising = np.argsort(wanted, kind="stable")
    wanted, tops = wanted[rising], seen.bundles[rising]
    turns = backend.upload(np.arange(len(wanted)) - wanted.searchsorted(wanted))
    firsts = xp.searchsorted(origins.astype(np.int64) << 32 | color_indices, backend.upload(wanted))
    fronts = backend.take(by_color, (firsts + turns).astype(np.int32))

    # The hidden records fill what is left of the bundles, in the order of the curve.
    is_behind, left = xp.full(len(origins), True), bundles.sizes.copy()
    is_behind[fronts] = False
    left[tops] -= 1
    tops = backend.upload(tops)
    order = xp.concatenate((fronts, xp.flatnonzero(is_behind).astype(np.int32)))
    return order, xp.concatenate((backend.take(cells, tops), repeat(backend, cells, left))), tops


def _choose(
    backend: Backend, records: Records, bundles: Bundles, cells: Array, capacity: int
) -> Seen:
    """Run `choose_seen` on records that are sorted by origin and then by colour index."""
    _, color_indices, counts = records
    starts = np.cumsum(counts, dtype=np.int32) - counts.ravel()
    totals = backend.download(backend.count(color_indices, int(color_indices.max()) + 1))
    is_rare = backend.upload(are_rare(totals, capacity))
    rare = backend.xp.flatnonzero(is_rare[color_indices]).astype(np.int32)

    def ask(asked: Int32, ranks: Int32) -> Answers:
        found = backend.take(color_indices, backend.upload(starts[asked] + ranks))
        return Answers(*all_to_host([found, *(backend.take(it, rare) for it in records[:2])]))

    return choose_seen(bundles, backend.download(cells), counts, totals, ask)


def repeat(backend: Backend, cells: Array, times: Int32) -> Array:
    """Return `np.repeat(cells, times, axis=0)` on the backend. `times` is on the host."""
    used = np.flatnonzero(times).astype(np.int32)
    starts = np.cumsum(times, dtype=np.int32)[used] - times[used]
    steps = backend.xp.zeros(int(times.sum()), np.int32)
    backend.put(steps, backend.upload(starts), backend.upload(np.diff(used, prepend=np.int32(0))))
    return backend.take(cells, backend.xp.cumsum(steps, dtype=np.int32))
