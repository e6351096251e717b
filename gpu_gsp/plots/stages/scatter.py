"""The generalized scatter plot."""

import numpy as np

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.layout.method import read_method
from gpu_gsp.layout.result import Placed
from gpu_gsp.layout.scale import Scale
from gpu_gsp.layout.steps import place_points
from gpu_gsp.plots.stages.records import RecordStages
from gpu_gsp.plots.summary import describe_placement
from gpu_gsp.render.scene import Axis


class ScatterStages(RecordStages):
    """Distorts the axes, and places the records over the whole grid."""

    def _place(self) -> Placed:
        options, points, grid = self.options, self.points, self._choose_grid()
        method = read_method(points, options.placement, self.columns.get("clusters"), options.eps)
        return place_points(
            points, self._priority(), grid, options.distortion, options.overlap, method
        )

    def _choose_grid(self) -> Grid:
        self._choose_sizes(len(self.points))
        return self.size[0] // self.point_size, self.size[1] // self.point_size

    def _span(self) -> tuple[int, int]:
        columns, rows = self.placed.grid
        return columns * self.point_size, rows * self.point_size

    def _axis(self, axis: int) -> Axis:
        plain, placed = super()._axis(axis), self.placed
        scale = Scale(plain.scale.coordinate, placed.distortion, placed.grid[axis])
        return plain._replace(scale=scale)

    def _describe(self) -> list[str]:
        colors = len(np.unique(self.coloring.swatches[self.coloring.counts > 0]))
        return describe_placement(self.placed, self.point_size, colors)
