"""Turn views into pictures, reusing as much of the recent pictures as possible.

This runs on the layout thread, since the window's own thread never touches a backend's arrays.
"""

import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import to_host
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.pictures.cloud import Keyframe, gather_cloud, keyframe_of
from gpu_gsp.interaction.pictures.picture import Colors, HostLayout, Motion, Picture, Records
from gpu_gsp.interaction.pictures.recent import LruCache
from gpu_gsp.interaction.pictures.ticks import TEXT_SIZE, SlidingTicks, choose_sliding_ticks
from gpu_gsp.interaction.selecting import highlight, highlight_tiles
from gpu_gsp.interaction.view import View
from gpu_gsp.interaction.zoom import Range
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.capacity import OverlapScale, fitting_capacity, largest_pile
from gpu_gsp.layout.points import Points, find_points
from gpu_gsp.layout.smoothing.run import Draft, PlacedPoints
from gpu_gsp.plots.changes import LAYOUT, POINTS
from gpu_gsp.plots.panels.layout import GridLayout
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.plot import Plot, with_result
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.scene import Axis, Scene

MOST_PICTURES, MOST_BYTES = 32, 512 << 20
BAR_LENGTH = 280  # The colour bar's length, in pixels at a text scale of 1.

_DRAFT_SECONDS = 0.25  # The least time between two drafts of an unfinished smooth placement.
_SAME_GRID = POINTS | {"size", "point_size"}
_NO_POINTS = PlacedPoints(np.empty(0, np.int32), *[np.empty((0, 2), np.int16)] * 2)


class PictureRequest(NamedTuple):
    """A view to lay out, for a window whose text is enlarged by `scale`.

    `is_passing` marks a view from the middle of a drag. Its picture stays in the cache only until
    the next one is built.
    """

    view: View
    scale: float
    is_passing: bool = False


class PictureBuilder:
    """Builds and caches pictures, and passes keyframes of unfinished layouts to `publish`."""

    def __init__(
        self,
        catalog: Catalog,
        cloud_size: int,
        publish: Callable[[Keyframe], None],
        parent: Plot | None = None,
    ) -> None:
        """`parent` is a plot of the catalog's table, whose work the first picture may reuse."""
        self._catalog, self._cloud_size, self._publish = catalog, cloud_size, publish
        self._parent = parent
        self.recent: LruCache[Picture] = LruCache(MOST_PICTURES, MOST_BYTES)
        self._scale = 0.0
        self._unlimited: tuple[View, AxisFamily] | None = None
        self._drafting: tuple[View, Picture] | None = None
        self._next_draft = 0.0
        self._passed: Picture | None = None
        self._ticks: dict[Hashable, SlidingTicks] = {}  # The last picture's ticks.

    def build(self, request: PictureRequest) -> Picture:
        """Return the picture of a view."""
        view = request.view
        if request.scale != self._scale:  # The cached pictures' ticks would not fit.
            self.recent, self._scale = LruCache(MOST_PICTURES, MOST_BYTES), request.scale
        # Find the most similar recent picture: same layout, or else same grid, or else same points.
        similar = max(
            self.recent,
            key=lambda old: [view.agrees(old.view, part) for part in (LAYOUT, _SAME_GRID, POINTS)],
            default=None,
        )
        if similar and not view.differences(similar.view):
            picture = similar
        else:
            has_cloud = similar and similar.can_move and view.agrees(similar.view, _SAME_GRID)
            self._drafting = (view, similar) if similar and has_cloud else None
            self._next_draft = time.monotonic() + _DRAFT_SECONDS
            with taking_notes() as notes:
                plot = Plot(self._catalog.spec(view), similar.plot if similar else self._parent)
                picture = with_result(plot, lambda it: self._finish(view, plot, it, similar, notes))
            self._parent = self._drafting = None
        passed, self._passed = self._passed, picture if request.is_passing else None
        self.recent.add(picture, lambda old: old is passed or view.agrees(old.view, LAYOUT))
        return picture

    def on_draft(self, make: Callable[[], Any]) -> None:
        """Publish a keyframe of a slow placement, unless the last was too recent.

        `make` returns the placement so far, as a `Draft`.
        """
        if self._drafting is None or time.monotonic() < self._next_draft:
            return
        view, similar = self._drafting
        self._publish(keyframe_of(view, similar.motion.cloud, make(), similar.layout.grid, None))
        self._next_draft = time.monotonic() + _DRAFT_SECONDS

    def _finish(
        self, view: View, plot: Plot, result: Result, similar: Picture | None, notes: list[str]
    ) -> Picture:
        """Copy a pipeline result to the host as a picture.

        What the pipeline has reused from the `similar` picture's plot is not copied again.
        """
        shown = result.layout.shown(result.data)
        old = with_result(similar.plot, lambda it: it) if similar else None
        if similar and old and result.layout.is_like(old.layout):
            layout = similar.layout
        else:
            layout = self._host_layout(view, result, similar)
        if similar and old and shown is old.layout.shown(old.data):
            colors = similar.colors
        else:
            colors = Colors(to_host(shown.classes), shown.color_indices)
        scene, raster = self._with_ticks(result.scene()), result.raster().on_host()
        records, selected, tiles = layout.records, 0, result.layout.tiles(result.data)
        vertex_styles = _vertex_styles(result, layout.motion, colors)
        if view.selection is not None:
            selected = int(np.count_nonzero(view.selection))
            is_chosen = view.selection if records.rows is None else view.selection[records.rows]
            if layout.motion:
                # Unselected points get the paled colours, and lie behind all selected ones.
                is_paled = ~is_chosen[layout.motion.cloud.members]
                vertex_styles[is_paled] += np.array((len(raster.colors), 0x8000), np.uint16)
            if tiles and layout.bin_grid:
                plain = len(shown.colors)
                raster = highlight_tiles(raster, layout.bin_grid, colors, plain, is_chosen)
            else:
                raster = highlight(
                    raster, records, colors if "color" in view.names else None, is_chosen
                )
        if similar and old and view.agrees(similar.view, LAYOUT):
            # Reading and placing do not warn twice, so their warnings last as long as the layout.
            stale = old.data.coloring.note if old.data.coloring is not result.data.coloring else ""
            notes = [note for note in similar.notes if note != stale] + notes
        notes = list(dict.fromkeys(notes))
        plans = result.layout.plans() if isinstance(result.layout, GridLayout) else []
        labels = scene.labels(TEXT_SIZE * self._scale)
        drawn = raster, vertex_styles, labels
        return Picture(view, plot, scene, layout, colors, *drawn, selected, tiles, plans, notes)

    def _with_ticks(self, scene: Scene[Axis]) -> Scene[SlidingTicks]:
        """Choose the ticks of every axis, unless the last picture had the same axis."""
        known, self._ticks = self._ticks, {}

        def choose(axis: Axis, role: str, span: int) -> SlidingTicks:
            scale, length = axis.scale, span / self._scale if span else BAR_LENGTH
            mapping = scale.coordinate, scale.distortion, scale.cells
            key = axis.title, axis.is_inverted, role, length, *mapping, *(axis.ticks or ())
            self._ticks[key] = known.get(key) or choose_sliding_ticks(axis, length, role == "x")
            return self._ticks[key]

        return scene.map_axes(choose)

    def _host_layout(self, view: View, result: Result, similar: Picture | None) -> HostLayout:
        """Copy a result's layout to the host."""
        layout, points, placed = result.layout, result.data.points, result.layout.placed
        records, grid, grouping = _NO_POINTS, layout.size, None
        motion = errors = None
        if placed:
            records = PlacedPoints(placed.order, placed.origins, placed.cells)
            grid, grouping = placed.grid, placed.grouping_used
        if placed and layout.warp:
            motion = self._motion(view, result, layout.warp, similar, records)
            errors = placed.displacement_error() * layout.point_size, placed.overlap_error()
        if isinstance(layout, GridLayout):
            records, grid = _join_panels(layout, points), result.raster().color_indices.shape[::-1]
        if bin_grid := layout.bin_grid:
            binning = bin_grid.binning._replace(numbers=to_host(bin_grid.binning.numbers))
            bin_grid = bin_grid._replace(binning=binning)
        rows = None if points.rows is None else to_host(points.rows)
        return HostLayout(
            records=Records(points.total, rows, *map(to_host, records)),
            grid=grid,
            reachability=grouping.reachability if grouping else None,
            motion=motion,
            bin_grid=bin_grid,
            errors=errors,
            drill_down=layout.drill_down(result.data),
        )

    def _motion(
        self, view: View, result: Result, warp: Warp, similar: Picture | None, records: PlacedPoints
    ) -> Motion:
        """Prepare a scatter plot for animation. The cloud is reused if the points are the same."""
        placed, points = result.placed, result.data.points
        if similar and view.agrees(similar.view, POINTS):
            cloud = similar.motion.cloud
        else:
            checkpoint()
            cloud = gather_cloud(points.mirrored(*result.data.inverted), self._cloud_size)
        layout = Draft(placed.points, warp.distortion, records)
        keyframe = keyframe_of(view, cloud, layout, placed.grid, warp)
        pile = largest_pile(points.backend, placed.origins, placed.grid)
        overlap_scale = OverlapScale(fitting_capacity(1, len(points), placed.grid), pile)
        return Motion(overlap_scale, self._ranges(view, result, warp), cloud, keyframe)

    def _ranges(self, view: View, result: Result, warp: Warp) -> tuple[Range, Range]:
        """Pair each axis with the same axis without limits, for panning past the picture's ends."""
        scene, whole = result.scene(), view.changed(xlim=None, ylim=None)
        if view.agrees(whole, POINTS):
            self._unlimited = whole, result.data.family()
        known = self._unlimited
        backend = result.data.points.backend
        if not (known and known[0].agrees(whole, POINTS) and known[1].points.backend is backend):
            x, y = (each._replace(limits=(None, None)) for each in result.data.dimensions)
            self._unlimited = known = whole, AxisFamily(find_points(backend, x, y, view.only))
        unlimited = known[1].shaped(warp.stretch, warp.margins)
        x_range, y_range = (
            Range(axis, Scale(values, axis.scale.distortion, axis.scale.cells))
            for axis, values in ((scene.x, unlimited.x), (scene.y, unlimited.y))
        )
        for each in (x_range, y_range):  # A first look-up copies a scale's tables to the host.
            each.axis.scale.value(0.5), each.whole.value(0.5)
        return x_range, y_range


def _join_panels(layout: GridLayout, points: Points) -> PlacedPoints:
    """Join the records of all panels, so that hover and selection reach across them."""
    point_of_row, parts = np.arange(points.total, dtype=np.int32), []
    if points.rows is not None:
        point_of_row[to_host(points.rows)] = np.arange(len(points))
    for slot, panel in layout.panels.items():
        placed, corner = panel.result.placed, np.array(layout.corner(slot), np.int16)
        cells = (to_host(each) + corner for each in (placed.origins, placed.cells))
        parts.append((point_of_row.take(to_host(placed.rows())), *cells))
    return PlacedPoints(*map(np.concatenate, zip(*parts, strict=True)))


def _vertex_styles(result: Result, motion: Motion | None, colors: Colors) -> NDArray[np.uint16]:
    """Return the colour index and the priority of each point of the cloud."""
    if motion is None:
        return np.empty((0, 2), np.uint16)
    members, priority = motion.cloud.members, result.placed.request.priority
    ranks = to_host(priority.values).take(members) * (not priority.shuffled)
    styles = colors.of(members), ranks * (0x7FFF / priority.levels)
    return np.stack(styles, axis=1).astype(np.uint16)
