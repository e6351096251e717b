"""The generalized scatter plot."""

import math

import numpy as np

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.layout.axes.choose import USUAL_MARGINS, choose_warp
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.axes.ties import AxisColumn, spread_ties
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.place import place_points
from gpu_gsp.layout.placement import Method, read_method
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.result import Placed
from gpu_gsp.layout.rings import has_rings
from gpu_gsp.layout.smoothing.banded import cells_for_bands
from gpu_gsp.plots.kinds.base import Stages
from gpu_gsp.plots.kinds.records import RecordStages
from gpu_gsp.plots.sizing import CELLS_A_RECORD
from gpu_gsp.plots.summary import RINGS, describe_placement, describe_shading, describe_warp
from gpu_gsp.render.scene import Axis


class ScatterStages(RecordStages):
    """Warps the axes, and places the records over the whole grid.

    Attributes
    ----------
    warp
        The axes as given or chosen. `placed.points` lie on those.
    """

    warp: Warp
    _families: dict[bool, AxisFamily]  # By whether ties are spread.

    def _take_over(self, earlier: Stages | None) -> None:
        self._families = earlier._families if isinstance(earlier, ScatterStages) else {}

    def _lay_out(self, earlier: "ScatterStages | None") -> None:
        # A palette decides which categories have a colour of their own, and so must be seen.
        if (
            earlier
            and earlier.placed.capacity > 1
            and earlier.placed.priority.color_indices is not None
        ):
            earlier = (
                earlier
                if (earlier.coloring.color_indices == self.coloring.color_indices).all()
                else None
            )
        if earlier:
            self.warp = earlier.warp
        super()._lay_out(earlier)

    def _place(self) -> Placed:
        options, family, grid = self.options, self.family(), self._choose_grid()
        is_smooth = options.chosen_placement == "smooth"
        self.warp = warp = choose_warp(family, options.asked_warp, grid, options.overlap, is_smooth)
        points = family.shaped(warp.stretch, warp.margins)
        if is_smooth and options.order == "auto":
            color_indices = self.coloring.color_indices
            priority = Priority(self.coloring.classes, len(color_indices), True, color_indices)
        else:
            priority = self._priority()
        return self._place_points(points, priority, grid)

    def _place_points(self, points: Points, priority: Priority, grid: Grid) -> Placed:
        settings = self.warp.distortion, self.options.overlap, self.method()
        return place_points(points, priority, grid, *settings)

    def method(self) -> Method:
        """Return the placement, with any given clusters in the order of the points."""
        options = self.options
        clusters = self.columns.get("clusters")
        return read_method(self.points, options.chosen_placement, clusters, options.eps)

    def family(self) -> AxisFamily:
        """Return the axes that the points can have."""
        spreads_ties = self.options.spreads_ties
        if spreads_ties not in self._families:
            points = self.points
            if spreads_ties:
                x, y = (
                    AxisColumn(self.columns[r], it.log)
                    for r, it in zip("xy", self.dimensions, strict=True)
                )
                points = spread_ties(points, (x, y), *self._classes())
            self._families[spreads_ties] = AxisFamily(points)
        return self._families[spreads_ties]

    def _classes(self) -> tuple[Array, int]:
        """Return what tells points of equal values apart, and the number of such classes."""
        classes, levels = self.coloring.classes, len(self.coloring.counts)
        if (given := self.method().labelling) is None:
            return classes, levels
        pairs = classes.astype(np.int64) << 32 | given.groups
        distinct, ranks = self.points.backend.xp.unique(pairs, return_inverse=True)
        return ranks.astype(np.int32), len(distinct)

    def _choose_grid(self) -> Grid:
        options, records, family = self.options, len(self.points), self.family()
        if options.chosen_placement == "smooth" and family.is_all_bands:
            needed = cells_for_bands(family.shaped(1.0, USUAL_MARGINS))
            records = max(records, math.ceil(needed / CELLS_A_RECORD))
        self._choose_sizes(records)
        return self.size[0] // self.point_size, self.size[1] // self.point_size

    def _span(self) -> tuple[int, int]:
        columns, rows = self.placed.grid
        return columns * self.point_size, rows * self.point_size

    def _axis(self, axis: int) -> Axis:
        placed = self.placed
        coordinate = (placed.points.x, placed.points.y)[axis]
        scale = Scale(coordinate, placed.distortion, placed.grid[axis])
        return super()._axis(axis)._replace(scale=scale)

    def _describe(self) -> list[str]:
        placed, raster = self.placed, self.raster
        phrases = describe_placement(placed, self.point_size)
        phrases += describe_warp(self.warp, placed.points, self.options)
        phrases += describe_shading(raster, self.options)
        is_ordered = placed.method.placement != "smooth" and not placed.priority.shuffled
        if is_ordered and has_rings(placed, self._placed_color_indices(), raster.color_indices):
            phrases.append(RINGS)
        return phrases
