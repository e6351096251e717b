"""Smooth placement from counts, for records that stay in their partitions.

It takes the steps that a table in memory takes if it has more than `most_single` records, and so
gives the same picture. The client's time and memory follow the cells alone.
"""

from dataclasses import dataclass

import numpy as np

from gpu_gsp.backends.protocol import BLOCK_BITS, Grid
from gpu_gsp.layout.capacity import largest_pile
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.place import choose_capacity
from gpu_gsp.layout.placement import Method
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.bundles import Int32, make_bundles
from gpu_gsp.layout.smoothing.run import ReliefSample, Settling, origins_of
from gpu_gsp.layout.smoothing.seen import are_rare, choose_seen
from gpu_gsp.partitioned.color_counts import ColorCounts
from gpu_gsp.partitioned.ordered import Counted
from gpu_gsp.progress import checkpoint


@dataclass(frozen=True, eq=False)
class CountedSmoothly(Counted):
    """Its arrays have the bundles that are seen, and then all. `order` has a class of each."""

    known_sample: ReliefSample
    by_origin: Int32

    def relief_sample(self) -> ReliefSample:
        """See `Placed`."""
        return self.known_sample

    def count_in_blocks(self) -> Int32:
        """See `Placed`."""
        counts = self.by_origin
        for axis, length in enumerate(counts.shape):
            counts = np.add.reduceat(counts, range(0, length, 1 << BLOCK_BITS), axis, np.int32)
        return counts


def place_counts_smoothly(
    points: Points,
    priority: Priority,
    sizes: Int32,
    grid: Grid,
    distortion: float,
    overlap: float,
    method: Method,
) -> CountedSmoothly:
    """Do as `place_points`. The priorities are classes, and `sizes` has the records of each."""
    backend, partitioned, color_indices = (
        points.backend,
        points.origins(distortion, grid),
        priority.color_indices,
    )
    assert color_indices is not None
    capacity, was_raised = choose_capacity(
        len(points), lambda: largest_pile(backend, partitioned, grid), grid, overlap
    )
    held = np.bincount(color_indices, sizes).astype(np.int32)
    color_counts = ColorCounts(
        partitioned, priority.values, color_indices, held, are_rare(held, capacity), grid
    )
    bundles = make_bundles(color_counts.counts, capacity)
    settling = Settling.of_bundles(points, bundles, bundles.positions, grid, distortion)
    for _ in settling.run():
        checkpoint()
    cells, origins = settling.cells(), origins_of(backend, settling.positions)
    seen = choose_seen(bundles, cells, color_counts.counts, held, color_counts.ask)

    x, y = (backend.take(axis, seen.bundles) for axis in settling.positions)
    tops = backend.take(cells, seen.bundles)
    counts = bundles.weigh(origins, grid) if settling.is_in_bands else color_counts.counts
    of_color_indices = np.zeros(len(held), np.int32)
    of_color_indices[color_indices] = np.arange(len(color_indices))
    dx, dy = ((cells[:, n] - origins[:, n]).astype(np.float32) for n in (0, 1))
    shift = float(
        np.sum(np.sqrt(dx * dx + dy * dy) * bundles.sizes.astype(np.float32), dtype=float)
    )
    settings = priority, grid, distortion, method, capacity, was_raised
    figures = shift, bundles.weigh(cells, grid), ReliefSample((x, y), tops), counts
    order = np.append(of_color_indices[seen.color_indices], np.zeros(len(cells), np.int32))
    origins = np.concatenate((backend.take(origins, seen.bundles), origins))
    cells = np.concatenate((tops, cells))
    return CountedSmoothly(points, *settings, order, origins, cells, None, partitioned, *figures)
