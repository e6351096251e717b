"""Points whose values stay in the partitions of their table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.backends.cpu.cells import tally
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.data.partitioned.array import Later, Reduction, apply, gather
from gpu_gsp.layout.points import EVEN_BINS, Points, zeros_for


class PartitionedPoints(Points):
    """Its arrays are formulas over the partitions, which only a reduction evaluates."""

    def origins(self, distortion: float, grid: Grid) -> Array:
        """Return the formula of each point's cell after distortion."""
        axes = zip((self.x, self.y), grid, strict=True)
        return apply(_side_by_side, *(it.cells(distortion, n, np.int32) for it, n in axes))

    def flag_all(self) -> Array:
        """Return the formula of a True for each point."""
        return zeros_for(self.x.values) == 0

    def by_row(self, by_point: Array) -> None:
        """Return None, since a value for each row would not fit the client."""

    def gathered(self) -> Points:
        """Bring the points, which must lie on plain axes, to the client."""
        x, y, rows = gather(self.x.values, self.y.values, self.rows)
        rows = np.arange(self.total, dtype=np.int32) if rows is None else rows
        return replace(Points(**vars(self)), x=self.x.holding(x), y=self.y.holding(y), rows=rows)

    def _count_later(self) -> Callable[[], NDArray[np.int32]]:
        """Defer the count to the next pass over the partitions."""
        return Later(Reduction(tally, (self.origins(0.0, EVEN_BINS), EVEN_BINS)))


def _side_by_side(columns: Array, rows: Array) -> Array:
    """Pack int32 columns and rows into `(n, 2)` int16 cells."""
    words = np.left_shift(rows, 16, out=memory.empty(len(rows), np.int32))
    words |= columns
    return words.view(np.int16).reshape(len(rows), 2)
