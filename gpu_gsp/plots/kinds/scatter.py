"""The generalized scatter plot: warp the axes, and place the records over the whole grid."""

import math
from collections.abc import Callable

from gpu_gsp.layout.axes.choose import USUAL_MARGINS, choose_warp
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.rings import has_rings
from gpu_gsp.layout.smoothing.banded import cells_for_bands
from gpu_gsp.plots.engine import engine_for
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.plots.steps.sizing import CELLS_A_RECORD, choose_sizes
from gpu_gsp.plots.steps.summary import RINGS, describe_placement, describe_shading, describe_warp
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis


class ScatterLayout(PlotLayout):
    """The axes as given or chosen, and the records placed on them."""

    placed: Placed
    warp: Warp

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        options, coloring, family = data.spec.options, data.coloring, data.family()
        placement, records = options.chosen_placement, len(data.points)

        if placement.keeps_bands and family.is_all_bands:  # Every crossing needs its room.
            needed = cells_for_bands(family.shaped(1.0, USUAL_MARGINS))
            records = max(records, math.ceil(needed / CELLS_A_RECORD))
        self.size, self.point_size = (width, height), side = choose_sizes(records, options)
        grid = width // side, height // side
        self.span = grid[0] * side, grid[1] * side

        overlap = options.overlap
        self.warp = choose_warp(family, options.asked_warp, grid, overlap, placement.keeps_bands)
        points = family.shaped(self.warp.stretch, self.warp.margins)

        if placement.is_ordered or options.order != "auto":
            priority = data.priority()
        else:  # No colour goes first, and shared cells show a fair mix.
            indices = coloring.color_indices
            priority = Priority(coloring.classes, len(indices), True, indices)
        settings = grid, self.warp.distortion, overlap, *data.clusters()
        request = Request(placement, points, priority, *settings)
        self.placed = engine_for(data.spec).place(request, coloring.counts, data.order)

    def suits(self, data: PlotData) -> bool:
        """Tell whether the mix in shared cells holds: it shows each colour that a palette gives."""
        mixed = self.placed.request.priority.color_indices
        if self.placed.capacity == 1 or mixed is None:
            return True
        return bool((mixed == data.coloring.color_indices).all())

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return a warped axis."""
        placed = self.placed
        coordinate = (placed.points.x, placed.points.y)[axis]
        scale = Scale(coordinate, self.warp.distortion, placed.grid[axis])
        return super().axis(data, axis)._replace(scale=scale)

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Say how far records moved, and what was done to the axes and added to the picture."""
        placed, request, options = self.placed, self.placed.request, data.spec.options
        phrases = describe_placement(placed, self.point_size)
        phrases += describe_warp(self.warp, placed.points, options)
        phrases += describe_shading(raster(), options)
        is_sorted = request.placement.is_ordered and not request.priority.shuffled
        if is_sorted and has_rings(placed, self.color_indices(data), raster().color_indices):
            phrases.append(RINGS)
        return phrases


register(
    Kind(
        "scatter",
        "scatter plot",
        ScatterLayout,
        places_records=True,
        warps_axes=True,
        supports_partitions=True,
        panel_room=2.5,
    )
)
