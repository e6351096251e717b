"""Turn views into pictures, with as little new work as the recent pictures allow.

It runs in the background, since the window's own thread never touches a backend's arrays.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import to_host
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.pictures.cloud import Keyframe, gather_cloud, keyframe_of
from gpu_gsp.interaction.pictures.panels import gather_placed, panes_of
from gpu_gsp.interaction.pictures.picture import Colors, HostLayout, Motion, Picture, Records
from gpu_gsp.interaction.pictures.recent import LruCache
from gpu_gsp.interaction.pictures.ticks import choose_sliding_ticks, ticks_of
from gpu_gsp.interaction.pictures.tiles import tiles_of
from gpu_gsp.interaction.selecting import highlight, highlight_tiles
from gpu_gsp.interaction.view import LAYOUT, POINTS, SLIDERS, View
from gpu_gsp.interaction.zoom import Range
from gpu_gsp.layout.axes.family import AxisFamily
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.capacity import OverlapScale, fitting_capacity, largest_pile
from gpu_gsp.layout.points import find_points
from gpu_gsp.layout.smoothing.run import Draft, PlacedPoints
from gpu_gsp.plots.kinds.base import COLORING_OPTIONS, Stages
from gpu_gsp.plots.kinds.records import RecordStages
from gpu_gsp.plots.kinds.scatter import ScatterStages
from gpu_gsp.plots.panels.layout import SheetStages
from gpu_gsp.plots.plot import Plot, with_stages
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.ticks import axis_title

MOST_PICTURES, MOST_BYTES = 32, 512 << 20
BAR_LENGTH = 280  # Of the colour bar, in the pixels of a window that is not scaled.

_DRAFT_SECONDS = 0.25  # Between two looks at a smooth placement that is still settling.
_SAME_GRID = POINTS | {"size", "point_size"}
_NO_POINTS = PlacedPoints(np.empty(0, np.int32), *[np.empty((0, 2), np.int16)] * 2)


class Request(NamedTuple):
    """A view to lay out, for a window whose text is enlarged by `scale`.

    The picture of a view that a slider `is_passing` is not kept beyond the next.
    """

    view: View
    scale: float
    is_passing: bool = False


class PictureBuilder:
    """Makes pictures, and offers drafts of them to `publish`."""

    def __init__(
        self,
        catalog: Catalog,
        cloud_size: int,
        publish: Callable[[Keyframe], None],
        seed: Plot | None = None,
    ) -> None:
        """`seed` is a plot of the catalog's table that may spare the first picture some work."""
        self._catalog, self._cloud_size, self._publish = catalog, cloud_size, publish
        self._seed = seed
        self.recent: LruCache[Picture] = LruCache(MOST_PICTURES, MOST_BYTES)
        self._scale = 0.0
        self._unlimited: tuple[View, AxisFamily] | None = None
        self._drafting: tuple[View, Picture] | None = None
        self._next_draft = 0.0
        self._passed: Picture | None = None

    def build(self, request: Request) -> Picture:
        """Return the picture of a view."""
        view = request.view
        if request.scale != self._scale:  # The ticks would not fit.
            self.recent, self._scale = LruCache(MOST_PICTURES, MOST_BYTES), request.scale
        # The most alike: with the same layout if any has, or else with the same points.
        kin = max(
            self.recent,
            key=lambda old: [view.agrees(old.view, part) for part in (LAYOUT, _SAME_GRID, POINTS)],
            default=None,
        )
        if kin and not view.differences(kin.view):
            picture = kin
        else:
            has_cloud = kin and kin.can_move and view.agrees(kin.view, _SAME_GRID)
            self._drafting = (view, kin) if kin and has_cloud else None
            self._next_draft = time.monotonic() + _DRAFT_SECONDS
            with taking_notes() as notes:
                plot = Plot(self._catalog.spec(view), kin.plot if kin else self._seed)
                picture = with_stages(plot, lambda it: self._finish(view, plot, it, kin, notes))
            self._seed = self._drafting = None
        passed, self._passed = self._passed, picture if request.is_passing else None
        self.recent.add(picture, lambda old: old is passed or view.agrees(old.view, LAYOUT))
        return picture

    def on_draft(self, make: Callable[[], Any]) -> None:
        """Now and then, publish the state of a placement that takes long."""
        if self._drafting is None or time.monotonic() < self._next_draft:
            return
        view, kin = self._drafting
        self._publish(keyframe_of(view, kin.motion.cloud, make(), kin.layout.grid, None))
        self._next_draft = time.monotonic() + _DRAFT_SECONDS

    def _finish(
        self, view: View, plot: Plot, stages: Stages, kin: Picture | None, notes: list[str]
    ) -> Picture:
        # A palette can change the order within squares, and who is seen in a shared cell.
        is_apart = isinstance(stages, ScatterStages) and stages.placed.capacity == 1
        same_layout = LAYOUT if is_apart else LAYOUT | {"palette"}
        if kin and view.agrees(kin.view, same_layout):
            layout = kin.layout
        else:
            layout = self._arrange(view, stages, kin, list(notes))
        scene, raster = stages.scene, stages.raster.on_host()
        if kin and view.agrees(kin.view, LAYOUT - SLIDERS | COLORING_OPTIONS):
            colors = kin.colors
        else:
            bar = scene.key and scene.key.bar
            ticks = choose_sliding_ticks(bar.axis, BAR_LENGTH, is_level=False) if bar else None
            colors = Colors(to_host(stages.shown.classes), stages.shown.color_indices, ticks)

        records, selected, tiles = layout.records, 0, tiles_of(stages)
        vertex_styles = _vertex_styles(stages, layout.motion, colors)
        if view.selection is not None:
            selected = int(np.count_nonzero(view.selection))
            is_chosen = view.selection if records.rows is None else view.selection[records.rows]
            if layout.motion:
                is_paled = ~is_chosen[layout.motion.cloud.members]
                vertex_styles[is_paled] += np.array((len(raster.colors), 0x8000), np.uint16)
            if tiles and layout.bin_grid:
                plain = len(stages.shown.colors)
                raster = highlight_tiles(raster, layout.bin_grid, colors, plain, is_chosen)
            else:
                raster = highlight(raster, records, colors, is_chosen)
        notes = list(dict.fromkeys(layout.notes + notes))
        return Picture(
            view, plot, scene, layout, colors, raster, vertex_styles, selected, tiles, notes
        )

    def _arrange(
        self, view: View, stages: Stages, kin: Picture | None, notes: list[str]
    ) -> HostLayout:
        points, scene, bin_grid = stages.points, stages.scene, stages.bin_grid
        moves, grid, grouping = _NO_POINTS, stages.size, None
        if isinstance(stages, RecordStages):
            placed = stages.placed
            moves = PlacedPoints(placed.order, placed.origins, placed.cells)
            grid, grouping = placed.grid, placed.grouping_used
        panes, is_single = [], view.kind == "scatter"
        if isinstance(stages, SheetStages):
            moves, grid = gather_placed(stages), stages.raster.color_indices.shape[::-1]
            panes = panes_of(stages, self._scale)
        if bin_grid:
            binning = bin_grid.binning._replace(numbers=to_host(bin_grid.binning.numbers))
            bin_grid = bin_grid._replace(binning=binning)
        rows = None if points.rows is None else to_host(points.rows)
        return HostLayout(
            records=Records(points.total, rows, *map(to_host, moves)),
            grid=grid,
            ticks=ticks_of(scene, self._scale),
            titles=(axis_title(scene.x), axis_title(scene.y)),
            reachability=grouping.reachability if grouping else None,
            motion=self._motion(view, stages, kin, moves)
            if isinstance(stages, ScatterStages)
            else None,
            bin_grid=bin_grid,
            panes=panes,
            errors=_errors(stages) if is_single else None,
            closer=stages.closer(),
            notes=notes,
        )

    def _motion(
        self, view: View, stages: ScatterStages, kin: Picture | None, moves: PlacedPoints
    ) -> Motion:
        placed, points = stages.placed, stages.points
        if kin and view.agrees(kin.view, POINTS):
            cloud = kin.motion.cloud
        else:
            checkpoint()
            cloud = gather_cloud(points, self._cloud_size)
        layout = Draft(placed.points, placed.distortion, moves)
        keyframe = keyframe_of(view, cloud, layout, placed.grid, stages.warp)
        pile = largest_pile(points.backend, placed.origins, placed.grid)
        overlap_scale = OverlapScale(fitting_capacity(1, len(points), placed.grid), pile)
        return Motion(overlap_scale, self._ranges(view, stages), cloud, keyframe)

    def _ranges(self, view: View, stages: ScatterStages) -> tuple[Range, Range]:
        scene, whole = stages.scene, view.changed(xlim=None, ylim=None)
        if view.agrees(whole, POINTS):
            self._unlimited = whole, stages.family()
        known = self._unlimited
        backend = stages.points.backend
        if not (known and known[0].agrees(whole, POINTS) and known[1].points.backend is backend):
            axes = (each._replace(limits=(None, None)) for each in stages.dimensions)
            x, y = axes
            self._unlimited = known = whole, AxisFamily(find_points(backend, x, y, view.only))
        unlimited = known[1].shaped(stages.warp.stretch, stages.warp.margins)
        x_range, y_range = (
            Range(axis, Scale(values, axis.scale.distortion, axis.scale.cells))
            for axis, values in ((scene.x, unlimited.x), (scene.y, unlimited.y))
        )
        for each in (x_range, y_range):  # Which brings their tables to the host.
            each.axis.scale.value(0.5), each.whole.value(0.5)
        return x_range, y_range


def _errors(stages: Stages) -> tuple[float, float]:
    return stages.placed.displacement_error() * stages.point_size, stages.placed.overlap_error()


def _vertex_styles(stages: Stages, motion: Motion | None, colors: Colors) -> NDArray[np.uint16]:
    """See `Picture.vertex_styles`."""
    if motion is None:
        return np.empty((0, 2), np.uint16)
    members, priority = motion.cloud.members, stages.placed.priority
    ranks = to_host(priority.values).take(members) * (not priority.shuffled)
    color_indices = colors.color_indices.take(colors.classes.take(members))
    return np.stack((color_indices, ranks * (0x7FFF / priority.levels)), axis=1).astype(np.uint16)
