"""Smooth placement: lower the total squared shift, so that neighbours stay neighbours.

The method is in `layout/smoothing/`. Where many records share cells, `layout/counting/` does it
from counts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.counting.bounded import place_within_bound
from gpu_gsp.layout.counting.bundled import place_in_bundles
from gpu_gsp.layout.counting.colors import BLOCK, BLOCK_BITS
from gpu_gsp.layout.counting.tied import place_tied
from gpu_gsp.layout.placement import Placed, Placement, Positions, Request
from gpu_gsp.layout.smoothing.banded import centered_in_bands
from gpu_gsp.layout.smoothing.bundles import most_single
from gpu_gsp.layout.smoothing.run import Smoothing, origins_of


@dataclass(frozen=True, eq=False)
class SmoothlyPlaced(Placed):
    """Keeps the positions that the placement has used, which differ from the points' in bands."""

    positions_used: Positions
    is_in_bands: bool = False

    def with_cells(self, cells: Array) -> Placed:
        """Return the same records in other cells. Across a band, a record belongs where it is."""
        if not self.is_in_bands:
            return replace(self, cells=cells)
        positions = centered_in_bands(self.points, self.positions_used, (cells[:, 0], cells[:, 1]))
        origins = origins_of(self.points.backend, positions)
        return replace(self, cells=cells, origins=origins, positions_used=positions)

    def fine_positions(self) -> Positions:
        """Return where each record would lie without placement."""
        return self.positions_used

    def settling(self) -> Iterator[Array]:
        """Place the records again, and yield the cells at each stage from coarse to fine."""
        backend, smoothing = self.points.backend, Smoothing(self.request)
        by_point = backend.xp.empty(self.cells.shape, np.int16)
        for _ in smoothing.run(self.capacity):
            backend.put(by_point, smoothing.ranked, smoothing.cells())
            yield self.sort(by_point)
        yield self.cells


def place(request: Request) -> Placed:
    """Place all records at once. Priority only says who is seen in a shared cell."""
    records = len(request.points)
    if request.reach is None or records == 0:
        is_many = request.priority.counts is not None and records > most_single(request.grid)
        return place_in_bundles(request) if is_many else _place_singly(request)
    if request.points.x.intervals or request.points.y.intervals:
        return place_tied(request)
    if records > math.prod(request.grid):
        return place_within_bound(request)
    origins = request.points.origins(request.distortion, request.grid)
    if _may_have_room(request, origins, request.reach):
        placed = _place_singly(request)
        steps = (placed.cells - placed.origins).astype(np.int32)
        if int((steps[:, 0] * steps[:, 0] + steps[:, 1] * steps[:, 1]).max()) <= request.reach**2:
            return placed
    return place_within_bound(request, origins)


def _may_have_room(request: Request, origins: Array, reach: float) -> bool:
    """Tell whether all records may fit within reach. A block with too many of them rules it out."""
    points, backend = request.points, request.points.backend
    if points.x.bands or points.y.bands:
        return True  # A shift across a band does not count.
    counts = backend.tally(origins, request.grid)
    _, in_blocks = backend.pool(counts.reshape(*counts.shape, 1), BLOCK_BITS)
    return int(in_blocks.max()) <= (BLOCK + 2 * math.ceil(reach)) ** 2


def _place_singly(request: Request) -> Placed:
    smoothing = Smoothing(request)
    capacity, was_raised = request.choose_capacity(smoothing.origins)
    placed, positions = smoothing.finish(capacity)
    return SmoothlyPlaced(
        request, capacity, was_raised, *placed, None, positions, smoothing.is_in_bands
    )


PLACEMENT = Placement(
    "smooth",
    "keeps neighbours together and colours mixed",
    place,
    is_ordered=False,
    keeps_bands=True,
    takes_bound=True,
    from_counts="fair sample",
)
