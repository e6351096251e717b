"""The kinds that draw a tile for each bin, and not its records."""

import math

import numpy as np

from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import Integers, Strips
from gpu_gsp.plots.kinds.base import Stages
from gpu_gsp.plots.sizing import SMALLEST_SIZE
from gpu_gsp.render.scene import Axis

_MOST_LABELLED, _EQUAL = 40, 1.03


class TileStages(Stages):
    """Chooses how many tiles there are, and spreads them over the plot area."""

    def _usual_bins(self, pitch: int, records_a_bin: int) -> tuple[int, int]:
        """Return the columns and rows at a pitch, or fewer if they would hold too few records."""
        size, side = self.options.size or SMALLEST_SIZE, self.options.tile_size
        if side != "auto" and self.options.size:
            pitch = max(pitch, 2 * side)
        thinning = max(
            1, math.sqrt(math.prod(size) * records_a_bin / max(1, len(self.points))) / pitch
        )
        columns, rows = (min(max(1, round(length / pitch / thinning)), 128) for length in size)
        return columns, rows

    def _spread(
        self, shape: tuple[int, ...], pitch: tuple[int, int], gap: int, need: str
    ) -> tuple[Strips, Strips]:
        """Set `size`, and share it evenly. Without a given size, the bins lie a `pitch` apart.

        With one, that pitch is the least, and `need` says why.
        """
        least = shape[0] * pitch[0], shape[1] * pitch[1]
        self.size = self.options.size or least
        if max(least) > MAX_SIDE or least[0] > self.size[0] or least[1] > self.size[1]:
            cure = "a larger size" if max(least) <= MAX_SIDE else "smaller tiles"
            raise BadValueError(
                f"{need}, so {shape[0]}×{shape[1]} tiles need {least[0]:,}×{least[1]:,} pixels. "
                f"Use a coarser grid, or {cure}."
            )

        def along(axis: int) -> Strips:
            starts: Integers = np.arange(shape[axis] + 1) * self.size[axis] // shape[axis]
            return Strips(starts[:-1], np.diff(starts) - gap)

        return along(0), along(1)

    def _axis(self, axis: int) -> Axis:
        """Give an axis of many equal bins the ticks of a linear one, which are rounder."""
        plain, bin_grid = super()._axis(axis), self.require_bin_grid()
        axis_bins = (bin_grid.x, bin_grid.y)[axis]
        if axis_bins is None or axis_bins.is_single or axis_bins.bins <= _MOST_LABELLED:
            return plain
        edges, points = axis_bins.cuts.edges, plain.scale.coordinate
        widths = np.diff(edges / 2)
        if widths.max() / _EQUAL > widths.min():
            return plain
        whole = Coordinate(
            points.backend, points.values, (edges[0].item(), edges[-1].item()), points.extent
        )
        return plain._replace(scale=Scale(whole, 0.0, self.size[axis]), ticks=None)
