"""Turn views into pictures, with as little new work as the recent pictures allow.

It runs in the background, and nothing else in the window touches a backend's arrays.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data.device import to_host
from gpu_gsp.errors import taking_notes
from gpu_gsp.layout.capacity import fitting_capacity, largest_pile
from gpu_gsp.layout.points import Points, find_points
from gpu_gsp.layout.scale import Scale
from gpu_gsp.layout.smooth import Moves
from gpu_gsp.plots.plot import Plot, with_stages
from gpu_gsp.plots.stages import COLORING_OPTIONS, Stages
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.ticks import axis_title
from gpu_gsp.viewer.model.catalog import Catalog
from gpu_gsp.viewer.model.cloud import Keyframe, gather_cloud, shifts_of
from gpu_gsp.viewer.model.marks import choose_marks
from gpu_gsp.viewer.model.picture import Arrangement, Colors, Picture, Records
from gpu_gsp.viewer.model.recent import Recent
from gpu_gsp.viewer.model.selecting import highlight
from gpu_gsp.viewer.model.travel import Travel
from gpu_gsp.viewer.model.view import LAYOUT, POINTS, SLIDERS, View
from gpu_gsp.viewer.model.zoom import Range

MOST_PICTURES, MOST_BYTES = 32, 512 << 20
BAR_LENGTH = 280  # Of the colour bar, in the pixels of a window that is not scaled.

_DRAFT_SECONDS = 0.25  # Between two looks at a smooth placement that is still settling.
_SAME_LOOKS = LAYOUT | COLORING_OPTIONS | {"selection"}
_SAME_GRID = POINTS | {"size", "point_size"}


class Request(NamedTuple):
    """A view to lay out, for a window whose text is enlarged by `scale`.

    The picture of a view that a slider `is_passing` is not kept beyond the next.
    """

    view: View
    scale: float
    is_passing: bool = False


class Composer:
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
        self.recent: Recent[Picture] = Recent(MOST_PICTURES, MOST_BYTES)
        self._scale = 0.0
        self._unlimited: tuple[View, Points] | None = None
        self._drafting: tuple[View, Picture] | None = None
        self._next_draft = 0.0
        self._passed: Picture | None = None

    def compose(self, request: Request) -> Picture:
        """Return the picture of a view."""
        view = request.view
        if request.scale != self._scale:  # The ticks would not fit.
            self.recent, self._scale = Recent(MOST_PICTURES, MOST_BYTES), request.scale
        # The most alike: with the same layout if any has, or else with the same points.
        kin = max(
            self.recent,
            key=lambda old: [view.agrees(old.view, part) for part in (LAYOUT, _SAME_GRID, POINTS)],
            default=None,
        )
        if kin and not view.differences(kin.view):
            picture = kin
        else:
            self._drafting = (view, kin) if kin and view.agrees(kin.view, _SAME_GRID) else None
            self._next_draft = time.monotonic() + _DRAFT_SECONDS
            with taking_notes() as notes:
                plot = Plot(self._catalog.recipe(view), kin.plot if kin else self._seed)
                picture = with_stages(plot, lambda it: self._finish(view, plot, it, kin, notes))
            self._seed = self._drafting = None
        passed, self._passed = self._passed, picture if request.is_passing else None
        self.recent.add(picture, lambda old: old is passed or view.agrees(old.view, LAYOUT))
        return picture

    def on_draft(self, make: Callable[[], Any]) -> None:
        """Now and then, publish the state of a placement that takes long."""
        if self._drafting is None or time.monotonic() < self._next_draft:
            return
        (view, kin), moves = self._drafting, make()
        points = with_stages(kin.plot, lambda stages: stages.points)
        chosen = view.options.distortion
        shifts = shifts_of(kin.arrangement.cloud, points, moves)
        distortion = kin.distortion if chosen == "auto" else chosen
        self._publish(Keyframe(view, distortion, kin.arrangement.grid, shifts))
        self._next_draft = time.monotonic() + _DRAFT_SECONDS

    def _finish(
        self, view: View, plot: Plot, stages: Stages, kin: Picture | None, notes: list[str]
    ) -> Picture:
        if kin and view.agrees(kin.view, LAYOUT):
            arrangement = kin.arrangement
        else:
            arrangement = self._arrange(view, stages, kin, list(notes))
        scene, raster = stages.scene, stages.raster.on_host()
        if kin and view.agrees(kin.view, LAYOUT - SLIDERS | COLORING_OPTIONS):
            colors = kin.colors
        else:
            bar = scene.key and scene.key.bar
            marks = choose_marks(bar.axis, BAR_LENGTH, is_level=False) if bar else None
            colors = Colors(to_host(stages.coloring.classes), stages.coloring.swatches, marks)

        records, members = arrangement.records, arrangement.cloud.members
        priority = stages.placed.priority
        ranks = to_host(priority.values).take(members) * (not priority.shuffled)
        swatches = colors.swatches.take(colors.classes.take(members))
        looks = np.stack((swatches, ranks * (0x7FFF / priority.levels)), axis=1).astype(np.uint16)
        selected = 0
        if view.selection is not None:
            selected = int(np.count_nonzero(view.selection))
            is_chosen = view.selection if records.rows is None else view.selection[records.rows]
            looks[~is_chosen[members]] += np.array((len(raster.colors), 0x8000), np.uint16)
            raster = highlight(raster, records, colors, is_chosen)
        all_notes = list(dict.fromkeys(arrangement.notes + notes))
        return Picture(view, plot, scene, arrangement, colors, raster, looks, selected, all_notes)

    def _arrange(
        self, view: View, stages: Stages, kin: Picture | None, notes: list[str]
    ) -> Arrangement:
        placed, points, scene = stages.placed, stages.points, stages.scene
        if kin and view.agrees(kin.view, POINTS):
            cloud = kin.arrangement.cloud
        else:
            checkpoint()
            cloud = gather_cloud(points, self._cloud_size)
        moves = Moves(placed.order, placed.origins, placed.cells)
        shifts = shifts_of(cloud, points, moves)
        rows = None if points.rows is None else to_host(points.rows)
        pile = largest_pile(points.backend, placed.origins, placed.grid)
        grouping = placed.grouping_used
        return Arrangement(
            records=Records(points.total, rows, *map(to_host, moves)),
            grid=placed.grid,
            capacity=placed.capacity,
            travel=Travel(fitting_capacity(1, len(points), placed.grid), pile),
            marks=(
                choose_marks(scene.x, scene.span[0] / self._scale, is_level=True),
                choose_marks(scene.y, scene.span[1] / self._scale, is_level=False),
            ),
            titles=(axis_title(scene.x), axis_title(scene.y)),
            ranges=self._ranges(view, stages),
            reachability=grouping.reachability if grouping else None,
            cloud=cloud,
            keyframe=Keyframe(view, placed.distortion, placed.grid, shifts),
            notes=notes,
        )

    def _ranges(self, view: View, stages: Stages) -> tuple[Range, Range]:
        scene, whole = stages.scene, view.changed(xlim=None, ylim=None)
        if view.agrees(whole, POINTS):
            self._unlimited = whole, stages.points
        known = self._unlimited
        backend = stages.points.backend
        if not (known and known[0].agrees(whole, POINTS) and known[1].backend is backend):
            axes = (each._replace(limits=(None, None)) for each in stages.dimensions)
            x, y = axes
            self._unlimited = known = whole, find_points(backend, x, y, view.only)
        x_range, y_range = (
            Range(axis, Scale(values, axis.scale.distortion, axis.scale.cells))
            for axis, values in ((scene.x, known[1].x), (scene.y, known[1].y))
        )
        for each in (x_range, y_range):  # Which brings their tables to the host.
            each.axis.scale.value(0.5), each.whole.value(0.5)
        return x_range, y_range
