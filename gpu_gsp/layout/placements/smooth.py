"""Smooth placement: lower the total squared shift, so that neighbours stay neighbours.

The method is in `layout/smoothing/`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.placement import Placed, Placement, Positions, Request, Sample
from gpu_gsp.layout.smoothing.run import Smoothing


@dataclass(frozen=True, eq=False)
class SmoothlyPlaced(Placed):
    """Keeps the positions that the placement has used, which differ from the points' in bands."""

    positions_used: Positions
    known_sample: Sample

    def fine_positions(self) -> Positions:
        """Return where each record would lie without placement."""
        return self.positions_used

    def sample(self) -> Sample:
        """Return the records, or the bundles, of which the visible ones are drawn."""
        return self.known_sample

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
    smoothing = Smoothing(request)
    capacity, was_raised = request.choose_capacity(smoothing.origins)
    placed, positions, sample = smoothing.finish(capacity)
    return SmoothlyPlaced(request, capacity, was_raised, *placed, None, positions, sample)


PLACEMENT = Placement(
    "smooth",
    "keeps neighbours together and colours mixed",
    place,
    is_ordered=False,
    keeps_bands=True,
    from_counts="bundles",
)
