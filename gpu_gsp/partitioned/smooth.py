"""Smooth placement of a partitioned table, by the steps of `layout.counting`.

A table in memory is placed by the same steps, so both give the same picture. The client's time and
memory depend on the number of cells, not of records.
"""

from dataclasses import dataclass

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.counting.colors import Int32
from gpu_gsp.layout.counting.sampled import Lottery, Sampled
from gpu_gsp.layout.counting.shown import Shown
from gpu_gsp.layout.placement import Rare, Request, Sample
from gpu_gsp.partitioned.ordered import Counted


@dataclass(frozen=True, eq=False)
class CountedSmoothly(Counted):
    """A `sampled` layout whose arrays have its `moves`, since the records cannot be listed."""

    sampled: Sampled

    @property
    def usual_capacity(self) -> int:
        """The records that a full cell holds."""
        return self.sampled.usual_capacity

    @property
    def rare(self) -> Rare:
        """What was done for rare colours."""
        return self.sampled.rare

    def _shown(self) -> tuple[Lottery, Shown]:
        return self.sampled.lottery(), self.sampled.shown

    def sample(self) -> Sample:
        """Return the positions and cells of the seen records."""
        return self.sampled.sample()

    def counts(self) -> Int32:
        """Count the records of each origin, as `(rows, columns)`."""
        counts: Int32 = self.sampled.counts()
        return counts

    def toned_counts(self) -> Array:
        """Return the counts that the tone shows."""
        return self.sampled.toned_counts()

    def count_in_blocks(self) -> Array:
        """Count the origins in each block of cells, as `Backend.heights` takes them."""
        return self.sampled.count_in_blocks()


def place_counts_smoothly(request: Request) -> CountedSmoothly:
    """Place the counts of the records, whose priorities are their colour classes."""
    sampled = request.place()
    assert isinstance(sampled, Sampled)
    (origins, cells), (_, classes) = sampled.moves(), sampled.known_classes() or ((), ())
    arrays = np.pad(classes, (0, len(cells) - len(classes))), origins, cells, None
    shift = sampled.mean_shift * len(request.points)
    figures = sampled.all_origins(), shift, sampled.figures.held, None
    return CountedSmoothly(
        request, sampled.capacity, sampled.capacity_raised, *arrays, *figures, sampled
    )
