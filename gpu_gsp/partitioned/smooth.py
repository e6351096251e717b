"""Smooth placement of a partitioned table, from counts of its records.

A table in memory with more than `most_single` records is placed by the same steps, so both give the
same picture. The client's time and memory depend on the number of cells, not of records.
"""

from dataclasses import dataclass

import numpy as np

from gpu_gsp.backends.protocol import BLOCK_BITS, Array
from gpu_gsp.layout.placement import Request, Sample
from gpu_gsp.layout.smoothing.bundles import Int32, make_bundles
from gpu_gsp.layout.smoothing.run import Settling, origins_of
from gpu_gsp.layout.smoothing.seen import choose_seen
from gpu_gsp.partitioned.color_counts import ColorCounts
from gpu_gsp.partitioned.ordered import Counted


@dataclass(frozen=True, eq=False)
class CountedSmoothly(Counted):
    """A smooth layout made from counts. Its arrays list the visible bundles, and then all bundles.

    Attributes
    ----------
    known_sample
        The positions and cells of the visible bundles.
    by_origin
        `(rows, columns)`: the number of records at each origin.
    """

    known_sample: Sample
    by_origin: Int32

    def sample(self) -> Sample:
        """Return the positions and cells of the visible bundles."""
        return self.known_sample

    def sample_of(self, by_point: Array) -> tuple[Array, Array]:
        """Return the cells and the colour classes of the visible bundles."""
        cells = self.known_sample.cells
        return cells, self.order[: len(cells)]

    def counts(self) -> Int32:
        """Count the records of each origin, as `(rows, columns)`."""
        return self.by_origin

    def count_in_blocks(self) -> Int32:
        """Count the origins in each block of cells, as `Backend.heights` takes them."""
        counts = self.by_origin
        for axis, length in enumerate(counts.shape):
            counts = np.add.reduceat(counts, range(0, length, 1 << BLOCK_BITS), axis, np.int32)
        return counts


def place_counts_smoothly(request: Request, sizes: Int32) -> CountedSmoothly:
    """Count the records by origin, place them in bundles, and choose each cell's colour.

    The request's priorities are colour classes, and `sizes` has the number of records in each.
    """
    grid, color_indices = request.grid, request.priority.color_indices
    assert color_indices is not None
    backend, all_origins = request.points.backend, request.points.origins(request.distortion, grid)
    capacity, was_raised = request.choose_capacity(all_origins)
    totals = np.bincount(color_indices, sizes).astype(np.int32)
    color_counts = ColorCounts(request, all_origins, totals, capacity)
    bundles = make_bundles(color_counts.counts, capacity)
    settling = Settling.of_bundles(request, bundles, bundles.positions)
    settling.finish()
    cells, origins = settling.cells(), origins_of(backend, settling.positions)
    seen = choose_seen(bundles, cells, color_counts.counts, totals, color_counts.ask)

    x, y = (backend.take(axis, seen.bundles) for axis in settling.positions)
    sample = Sample((x, y), backend.take(cells, seen.bundles))
    counts = bundles.weigh(origins, grid) if settling.is_in_bands else color_counts.counts
    class_of_color = np.zeros(len(totals), np.int32)
    class_of_color[color_indices] = np.arange(len(color_indices))
    dx, dy = ((cells[:, n] - origins[:, n]).astype(np.float32) for n in (0, 1))
    shift = np.sum(np.sqrt(dx * dx + dy * dy) * bundles.sizes.astype(np.float32), dtype=float)
    figures = all_origins, float(shift), bundles.weigh(cells, grid), sample, counts
    order = np.append(class_of_color[seen.color_indices], np.zeros(len(cells), np.int32))
    origins = np.concatenate((backend.take(origins, seen.bundles), origins))
    cells = np.concatenate((sample.cells, cells))
    return CountedSmoothly(request, capacity, was_raised, order, origins, cells, None, *figures)
