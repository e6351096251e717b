"""The generalized scatter plot: warp the axes, and place the records over the whole grid."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.holding.inserting import Guide
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.planning.plan import Plan, checked, make_plan
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.rings import has_rings
from gpu_gsp.layout.shading.tone import deepest_load
from gpu_gsp.plots.engine import engine_for
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.plots.steps.holding import (
    Axes,
    Chosen,
    among_old_cells,
    guide_of,
    held_axes,
    in_old_cells,
    with_room,
)
from gpu_gsp.plots.steps.planning import asked_of
from gpu_gsp.plots.steps.shading import has_outlines
from gpu_gsp.plots.steps.summary import (
    RINGS,
    describe_bound,
    describe_placement,
    describe_shading,
    describe_warp,
)
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis

_LEAST_BINS = 200  # On a side of the histogram in which false peaks are sought.
_FLOODED = 0.06  # A mean shift of more than this share of the side leaves no true picture.


class ScatterLayout(PlotLayout):
    """The axes as given or chosen, and the records placed on them."""

    placed: Placed
    warp: Warp

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        self._chosen: Chosen | None = None
        self._guide: Guide | None = None
        past = None
        if data.past and isinstance(old := data.past.layout, ScatterLayout):
            past = old._as_past()
            if self._hold(past, old._guide, data):
                return
        family, asked = data.family(), asked_of(data)
        self._follow(with_room(plan := make_plan(family, asked), data, past), data)
        if (other := checked(plan, family, asked, lambda: self._histogram(data))) != plan:
            self._follow(with_room(other, data, past), data)

    def _as_past(self) -> Axes:
        """Return what the layout of a later snapshot needs to hold these axes."""
        return Axes(self._plan, self._axes, self._chosen or Chosen.of(self._axes, self.placed))

    def _hold(self, past: Axes, guide: Guide | None, data: PlotData) -> bool:
        """Place the records on the axes of the last picture, and tell whether those still suit."""
        if (held := held_axes(data, past)) is None:
            return False
        axes, unwarped = held
        request = self._request(axes.plan, axes.points, data)
        side, has_stepped = self.point_size, axes.chosen is not past.chosen
        if guide and not has_stepped and (placed := among_old_cells(data, request, guide, side)):
            self.placed, self._guide = placed, guide
        else:
            self._place(request, data)
            if data.parent is None and axes.is_outgrown_by(self.placed):  # Facets must agree.
                return False
            self.placed = in_old_cells(data, self.placed, side)
        data.families.setdefault(data.ties, AxisFamily(unwarped))
        self._chosen = axes.chosen
        return True

    def _histogram(self, data: PlotData) -> NDArray[np.int32]:
        """Return the records in blocks of cells, on upright axes and on the host."""
        backend, counts, (in_x, in_y) = data.points.backend, self.placed.counts(), data.inverted
        shift = max((min(counts.shape) // _LEAST_BINS).bit_length() - 1, 0)
        blocks = backend.download(backend.pool(counts.reshape(*counts.shape, 1), shift)[1])
        return blocks[:: -1 if in_y else 1, :: -1 if in_x else 1, 0]

    def _follow(self, plan: Plan, data: PlotData) -> None:
        """Place the records by a plan."""
        self._place(self._request(plan, data.family().shaped(plan.warp), data), data)

    def _place(self, request: Request, data: PlotData) -> None:
        self.placed = engine_for(data.spec).place(request, data.coloring.counts, data.order)
        self._guide = guide_of(self.placed)

    def _request(self, plan: Plan, axes: Points, data: PlotData) -> Request:
        """Adopt a plan, and return what to place. `axes` has the points of all facets on it."""
        options, coloring, self._plan, self._axes = data.spec.options, data.coloring, plan, axes
        placement, overlap = options.chosen_placement, options.overlap
        (self.size, self.point_size, self.warp, self.max_shift), grid = plan, plan.grid
        self.span = grid[0] * self.point_size, grid[1] * self.point_size
        points = data.on_axes(self._axes)

        if placement.is_ordered or options.order != "auto":
            priority = data.priority()
        else:  # No colour goes first, and shared cells show a fair mix.
            indices, counts = coloring.color_indices, coloring.counts
            priority = Priority(
                coloring.classes, len(counts), True, indices, counts, coloring.graded
            )
        settings = grid, self.warp.distortion, overlap, *data.clusters()
        reach = None if self.max_shift is None else min(self.max_shift / self.point_size, sum(grid))
        return Request(
            placement, points, priority, *settings, *self._common_capacity(data, grid), reach
        )

    def _common_capacity(self, data: PlotData, grid: Grid) -> tuple[int | None, bool]:
        """Return the capacity that all facets have, so that their areas can be compared.

        Also tell whether it had to be raised for the fullest. Other plots get None.
        """
        facet, overlap = data.spec.facet, data.spec.options.overlap
        if facet is None or facet.group is None or self.max_shift is not None:
            return None, False
        asked = asked_capacity(self.largest_pile(grid) if overlap else 1, overlap)
        fullest = max(round(facet.share * len(self._axes)), len(data.points))
        capacity = fitting_capacity(asked, fullest, grid)
        return capacity, capacity > asked

    def largest_pile(self, grid: Grid) -> int:
        """Return the greatest number of records that share an origin, in all facets together."""
        return int(self._axes.tally(self.warp.distortion, grid).max())

    def fullest(self) -> "ScatterLayout":
        """Return the layout itself."""
        return self

    def suits(self, data: PlotData) -> bool:
        """Tell whether the mix in shared cells holds: it shows each colour that a palette gives."""
        mixed = self.placed.request.priority.color_indices
        if self.placed.capacity == 1 or mixed is None:
            return True
        return bool((mixed == data.coloring.color_indices).all())

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return a warped axis."""
        coordinate = (self._axes.x, self._axes.y)[axis]
        scale = Scale(coordinate, self.warp.distortion, self.placed.grid[axis])
        return super().axis(data, axis)._replace(scale=scale)

    def deepest_load(self, data: PlotData) -> float | None:
        """Return nearly the greatest load of all facets, if records share cells within a bound."""
        is_facet, placed = data.parent is not None, self.placed
        if self.max_shift is None or not (is_facet or placed.crowding.hidden):
            return None
        counts = (
            self._axes.tally(self.warp.distortion, placed.grid) if is_facet else placed.counts()
        )
        return deepest_load(data.points.backend, counts)

    def backdrop(self, data: PlotData) -> Array:
        """Flag the cells that the records of the other facets would lie in, without placement."""
        grid, everyone = self.placed.grid, self._axes.mirrored(*data.inverted)
        own, whole = (it.tally(self.warp.distortion, grid) for it in (self.placed.points, everyone))
        return whole > own

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Say how far records moved, and what was done to the axes and added to the picture."""
        placed, request, options = self.placed, self.placed.request, data.spec.options
        phrases = describe_placement(placed, self.point_size, self.max_shift is not None)
        phrases += describe_bound([placed], self.max_shift, options)
        phrases += describe_warp(self.warp, placed.points)
        phrases += describe_shading(raster(), options, has_outlines(data))
        is_sorted = request.placement.is_ordered and not request.priority.shuffled
        if (
            is_sorted
            and not data.highlighted
            and has_rings(placed, self.color_indices(data), raster().color_indices)
        ):
            phrases.append(RINGS)
        return phrases


def is_flooded(data: PlotData, tight: PlotLayout, roomy: PlotLayout) -> bool:
    """Tell whether a `tight` layout needs a bound on the shift, which a `roomy` one does not.

    This is for sizes that Matplotlib or the paper imposes. On axes that may not be warped, records
    that just fit such a size fill it like a liquid. Automatic axes keep a cell for each record,
    if there are enough.
    """
    options, layout, other = data.spec.options, tight.fullest(), roomy.fullest()
    if not (isinstance(layout, ScatterLayout) and isinstance(other, ScatterLayout)):
        return False
    if options.asked_max_shift != "auto" or other.max_shift is not None:
        return False
    if layout.max_shift is not None:  # The records outnumber its cells.
        return True
    if not (options.chosen_aspect or options.asked_warp.is_given):
        return False
    shift, usual = (
        it.mean_shift / math.sqrt(math.prod(it.grid)) for it in (layout.placed, other.placed)
    )
    return shift > max(_FLOODED, 1.5 * usual)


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
