"""Turn views into pictures, reusing as much of the recent pictures as possible.

This runs on the layout thread.
"""

import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data.source import Source
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.live.marks import list_unusual, mark_new
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.pictures.keyframe import Keyframe, keyframe_of, point_looks, vertex_styles
from gpu_gsp.interaction.pictures.picture import LayoutFacts, Motion, Picture
from gpu_gsp.interaction.pictures.preview import Preview, Previews, can_preview
from gpu_gsp.interaction.pictures.recent import LruCache
from gpu_gsp.interaction.pictures.ticks import TEXT_SIZE, Guides, SlidingTicks, choose_sliding_ticks
from gpu_gsp.interaction.view import SLIDERS, View
from gpu_gsp.interaction.zoom import Range
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.capacity import OverlapScale, fitting_capacity
from gpu_gsp.layout.counting.sampled import Sampled
from gpu_gsp.layout.placement import PlacedPoints
from gpu_gsp.layout.points import find_points
from gpu_gsp.layout.smoothing.run import Draft
from gpu_gsp.plots.changes import CLASSES, LAYOUT, POINTS
from gpu_gsp.plots.panels.layout import GridLayout
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.plot import Plot, with_result
from gpu_gsp.plots.steps.selection import count_selected
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.scene import Axis, Scene

MOST_PICTURES, MOST_BYTES = 32, 256 << 20
BAR_LENGTH = 280  # The colour bar's length, in pixels at a text scale of 1.

_DRAFT_SECONDS = 0.25  # The least time between two drafts of an unfinished smooth placement.
_SAME_GRID = POINTS | {"size", "point_size"}


class PictureRequest(NamedTuple):
    """A view to lay out, for a window whose text is enlarged by `scale`.

    `is_passing` marks a view from the middle of a drag. Its picture stays in the cache only until
    the next one is built. With `is_preview`, a `Preview` will do. The view is of `catalog`, or
    else of the builder's first. With a `revision`, it is drawn on the snapshot after that step.
    """

    view: View
    scale: float
    is_passing: bool = False
    is_preview: bool = False
    catalog: Catalog | None = None
    revision: Revision | None = None


class PictureBuilder:
    """Builds and caches pictures, and passes keyframes of unfinished layouts to `publish`.

    Only a scatter plot of up to `most_gliding` points gets keyframes.
    """

    def __init__(
        self,
        catalog: Catalog,
        most_gliding: int,
        publish: Callable[[Keyframe], None],
        parent: Plot | None = None,
    ) -> None:
        """`parent` is a plot of the catalog's table, whose work the first picture may reuse."""
        self._catalog, self._most_gliding, self._publish = catalog, most_gliding, publish
        self.parent = parent
        self._latest: Picture | None = None  # That of a revision, which the state may yet refuse.
        self.recent: LruCache[Picture] = LruCache(MOST_PICTURES, MOST_BYTES)
        self._scale = 0.0
        self._unlimited: tuple[View, AxisFamily, Source] | None = None
        self._drafting: tuple[View, Keyframe] | None = None
        self._previews: Previews | None = None
        self._next_draft = 0.0
        self._passed: Picture | None = None
        self._ticks: dict[Hashable, SlidingTicks] = {}  # The last picture's ticks.

    def build(self, request: PictureRequest) -> Picture | Preview:
        """Return the picture of a view, or a preview if that is enough."""
        view, revision = request.view, request.revision
        self._turn_to(revision.before if revision else request.catalog or self._catalog)
        if revision:
            return self._revised(request, revision)
        if request.scale != self._scale:  # The cached pictures' ticks would not fit.
            self.parent = next((old.plot for old in self.recent), self.parent)
            self.recent, self._scale = LruCache(MOST_PICTURES, MOST_BYTES), request.scale
        similar = max(self.recent, key=partial(_likeness, view), default=None)
        is_enough = similar and (request.is_passing or not similar.borrows_ticks)
        if similar and is_enough and not view.differences(similar.view):
            picture = similar
        elif request.is_preview and (previews := self._previews_for(view)):
            return previews.make(view)
        else:
            keyframe = (
                similar.keyframe if similar and view.agrees(similar.view, _SAME_GRID) else None
            )
            self._drafting = (view, keyframe) if keyframe else None
            self._next_draft = time.monotonic() + _DRAFT_SECONDS
            with taking_notes() as notes:
                plot = Plot(self._catalog.spec(view), similar.plot if similar else self.parent)
                picture = with_result(
                    plot, lambda it: self._finish(request, plot, it, similar, notes)
                )
            self.parent = self._drafting = None
        passed, self._passed = self._passed, picture if request.is_passing else None
        if self._previews and not view.slides_from(self._previews.view):
            self._previews = None
        self.recent.add(picture, lambda old: old is passed or view.agrees(old.view, LAYOUT))
        return picture

    def _turn_to(self, catalog: Catalog) -> None:
        """Forget the pictures of another snapshot, if the state has left it."""
        latest, self._latest = self._latest, None
        if catalog is not self._catalog:
            self._catalog, self.recent = catalog, LruCache(MOST_PICTURES, MOST_BYTES)
            self._previews = self._passed = self._drafting = None
            if latest and latest.source is catalog.source:
                self.recent.add(latest, lambda old: False)

    def _revised(self, request: PictureRequest, revision: Revision) -> Picture:
        """Return the picture of a later snapshot, which holds on to that of the present one."""
        view, self._drafting = request.view, None
        shown = max(self.recent, key=partial(_likeness, view), default=None)
        request = request._replace(view=revision.view(view))
        with taking_notes() as notes:
            revision.judge(view)
            plot = Plot(revision.after.spec(request.view), shown.plot if shown else None)
            self._latest = with_result(
                plot, lambda it: self._finish(request, plot, it, None, notes)
            )
        return self._latest

    def _previews_for(self, view: View) -> Previews | None:
        """Return what makes a view's preview, if a recent picture is near enough and on the CPU.

        A GPU makes the exact picture instead, since its records would have to cross to the host. So
        does a plot with a bound on the shift, which is about as quick as a preview.
        """
        if any(
            view.options.outnumber_cells(it.layout.points)
            for it in self.recent
            if view.slides_from(it.view)
        ):
            return None
        if not (self._previews and can_preview(self._previews.view, view)):
            near = (it for it in self.recent if it.can_move and can_preview(it.view, view))
            start, self._previews = next(near, None), None
            if (
                start
                and start.plot.backend != "cuda"
                and start.layout.points
                and start.motion.max_shift is None
            ):
                self._previews = with_result(start.plot, partial(Previews, start.view))
        return self._previews

    def on_draft(self, make: Callable[[], Any]) -> None:
        """Publish a keyframe of a slow placement, unless the last was too recent.

        `make` returns the placement so far, as a `Draft`.
        """
        if self._drafting is None or time.monotonic() < self._next_draft:
            return
        view, earlier = self._drafting
        self._publish(keyframe_of(view, make(), earlier.looks, None, _if_alike(earlier, view)))
        self._next_draft = time.monotonic() + _DRAFT_SECONDS

    def _finish(
        self,
        request: PictureRequest,
        plot: Plot,
        result: Result,
        similar: Picture | None,
        notes: list[str],
    ) -> Picture:
        """Make a picture of a pipeline result.

        What the pipeline has reused from the `similar` picture's plot is not measured again.
        """
        checkpoint()
        view, old = request.view, with_result(similar.plot, lambda it: it) if similar else None
        if similar and old and result.layout.is_like(old.layout):
            layout = similar.layout
        else:
            layout = self._facts(view, result, similar, is_live=request.revision is not None)
        before = similar if similar and view.differences(similar.view) <= SLIDERS else None
        # A GPU lays out a step of a drag sooner than the host would choose its ticks.
        is_hurried = request.is_passing and plot.backend == "cuda"
        checkpoint()
        borrowed = _borrowed_ticks(before, result.scene()) if before and is_hurried else {}
        scene = self._with_ticks(result.scene(), borrowed, is_live=request.revision is not None)
        raster = result.raster()
        styles = before.vertex_styles if before else None
        if styles is None and layout.motion and layout.motion.keyframe:
            styles = vertex_styles(result)
        selected, tiles = (0, 0), result.layout.tiles(result.data)
        if view.selection is not None:
            selected = int(np.count_nonzero(view.selection)), count_selected(result.data)
        if similar and old and view.agrees(similar.view, LAYOUT):
            # Reading and placing do not warn twice, so their warnings last as long as the layout.
            stale = old.data.coloring.note if old.data.coloring is not result.data.coloring else ""
            gone = {stale, *old.overlay_notes}
            notes = [note for note in similar.notes if note not in gone] + notes
        notes = list(dict.fromkeys((*notes, *result.overlay_notes)))
        plans = result.layout.plans() if isinstance(result.layout, GridLayout) else []
        axes = _selectable_axes(view, result.scene())
        labels = scene.labels(TEXT_SIZE * self._scale)
        drawn = raster, styles, labels, [*result.data.coloring.palette()]
        return Picture(
            view,
            plot,
            scene,
            axes,
            layout,
            *drawn,
            selected,
            tiles,
            plans,
            notes,
            bool(borrowed),
            (*scene.paths, *mark_new(result)) if request.revision else scene.paths,
            list_unusual(result),
        )

    def _with_ticks(
        self, scene: Scene[Axis], borrowed: dict[str, SlidingTicks], is_live: bool
    ) -> Scene[SlidingTicks]:
        """Choose the ticks of every axis that has none in `borrowed`, by role, or from before.

        With `is_live`, an axis that has held keeps its ticks, though its records are others.
        """
        known, self._ticks = self._ticks, {}

        def choose(axis: Axis, role: str, span: int) -> SlidingTicks:
            if role in borrowed:
                return borrowed[role]
            scale, length = axis.scale, span / self._scale if span else BAR_LENGTH
            mapping = scale.coordinate, scale.distortion, scale.cells
            shared = axis.title, axis.is_inverted, role, length, *(axis.ticks or ())
            keys = (*shared, *mapping), (*shared, *_shape_of(axis))
            ticks = known.get(keys[is_live]) or choose_sliding_ticks(axis, length, role == "x")
            self._ticks |= {keys[1]: ticks} if is_live else dict.fromkeys(keys, ticks)
            return ticks

        ticked = scene.map_axes(choose)
        x, y = (
            own._replace(guides=Guides.of(axis.scale) if scene.paths and not axis.ticks else None)
            for own, axis in ((ticked.x, scene.x), (ticked.y, scene.y))
        )
        return replace(ticked, x=x, y=y)

    def _facts(
        self, view: View, result: Result, similar: Picture | None, is_live: bool
    ) -> LayoutFacts:
        """Measure a result's layout. One that the next snapshot will replace is spared some."""
        layout, placed = result.layout, result.layout.placed
        records, grid, grouping = 0, layout.size, None
        motion = errors = None
        is_counted = isinstance(placed, Sampled)
        if placed:
            records, grid, grouping = len(placed.points), placed.grid, placed.grouping_used
        if placed and layout.warp:
            motion = self._motion(view, result, layout.warp, similar)
            # The displacement error needs the cell of every record.
            moved = (
                None if is_counted or is_live else placed.displacement_error() * layout.point_size
            )
            errors = moved, placed.overlap_error()
        if isinstance(layout, GridLayout):
            records = sum(len(panel.result.placed.points) for panel in layout.panels.values())
            grid = result.raster().color_indices.shape[::-1]
        return LayoutFacts(
            points=len(result.data.points),
            placed=records,
            grid=grid,
            reachability=grouping.reachability if grouping else None,
            motion=motion,
            bin_grid=layout.bin_grid,
            errors=errors,
            is_counted=is_counted,
            drill_down=layout.drill_down(result.data),
        )

    def _motion(self, view: View, result: Result, warp: Warp, similar: Picture | None) -> Motion:
        """Prepare a scatter plot to follow the sliders and a zoom."""
        placed, points, keyframe = result.placed, result.data.points, None
        if len(points) <= self._most_gliding:
            checkpoint()
            moves = PlacedPoints(placed.order, placed.origins, placed.cells)
            layout = Draft(placed.points, warp.distortion, placed.grid, moves)
            earlier = similar.keyframe if similar else None
            keyframe = keyframe_of(
                view, layout, point_looks(result), warp, _if_alike(earlier, view)
            )
        axes = placed.points
        checkpoint()
        if (axes.x.bands or axes.y.bands) and not axes.x.is_counted:  # There origins follow cells.
            pile = int(axes.tally(warp.distortion, placed.grid).max())
        else:
            pile = int(placed.counts().max())
        overlap_scale = OverlapScale(fitting_capacity(1, len(points), placed.grid), pile)
        return Motion(
            warp,
            placed.mean_shift,
            overlap_scale,
            self._ranges(view, result, warp),
            keyframe,
            result.layout.max_shift,
        )

    def _ranges(self, view: View, result: Result, warp: Warp) -> tuple[Range, Range]:
        """Pair each axis with the same axis without limits, for panning past the picture's ends."""
        scene, spec = result.scene(), result.data.spec
        whole = view.changed(xlim=None, ylim=None) if view.is_zoomed else view
        if not view.is_zoomed:
            self._unlimited = whole, result.data.family(), spec.source
            if not any(warp.padding):
                return Range(scene.x, scene.x.scale), Range(scene.y, scene.y.scale)
        known = self._unlimited
        backend = result.data.points.backend
        is_known = known and known[0].agrees(whole, POINTS) and known[2] is spec.source
        if not (known and is_known and known[1].points.backend is backend):
            x, y = (each._replace(limits=(None, None)) for each in result.data.dimensions)
            self._unlimited = known = (
                whole,
                AxisFamily(find_points(backend, x, y, spec.rows_of_axes)),
                spec.source,
            )
        unlimited = known[1].shaped(warp._replace(padding=(0.0, 0.0)))
        x_range, y_range = (
            Range(axis, Scale(values, axis.scale.distortion, axis.scale.cells))
            for axis, values in ((scene.x, unlimited.x), (scene.y, unlimited.y))
        )
        for each in (x_range, y_range):
            each.axis.scale.load()
            each.whole.load()
        return x_range, y_range


def _likeness(view: View, picture: Picture) -> list[bool]:
    """Rank a picture by what it shares with a view: the layout, or the grid, or the points."""
    return [*map(view.differences(picture.view).isdisjoint, (LAYOUT, _SAME_GRID, POINTS))]


def _borrowed_ticks(before: Picture, scene: Scene[Axis]) -> dict[str, SlidingTicks]:
    """Return by role the ticks of an earlier picture of a drag, slid to the axes of `scene`.

    There are none if more than the stretch and the distortion of those axes has changed.
    """
    if not before.can_move:
        return {}
    for (old, _), new in zip(before.motion.ranges, (scene.x, scene.y), strict=True):
        one, other = old.scale.coordinate, new.scale.coordinate
        if one.values is not other.values or one.margins != other.margins:
            return {}
    return {"x": before.scene.x.slid_to(scene.x.scale), "y": before.scene.y.slid_to(scene.y.scale)}


def _shape_of(axis: Axis) -> tuple[Hashable, ...]:
    """Return what places the ticks of an axis. A distorted one follows its records."""
    scale, own = axis.scale, axis.scale.coordinate
    if axis.ticks is not None:
        return ()
    curve = tuple(field.tobytes() for field in own.curve or ())
    ends = scale.low, scale.high, own.zero, axis.column.unit, axis.column.labels
    return *ends, *curve, scale.cells, own if scale.distortion else None


def _selectable_axes(view: View, scene: Scene[Axis]) -> dict[str, Axis]:
    """Return by role the axes of a single plot, and a colour bar that stands for one column."""
    axes = {"x": scene.x, "y": scene.y} if scene.has_axes and not scene.panels else {}
    axes |= {"color": scene.key.bar.axis} if scene.key and scene.key.bar else {}
    return {role: axis for role, axis in axes.items() if role in view.names}


def _if_alike(keyframe: Keyframe | None, view: View) -> Keyframe | None:
    """Return a keyframe if it has a view's points and classes, by which ties are spread."""
    return keyframe if keyframe and view.agrees(keyframe.view, CLASSES) else None
