"""The layout of a panel grid: several plots on one raster, under one legend."""

import abc
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Backend
from gpu_gsp.checks import MAX_SIDE, whole
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.holding.axes import is_about
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.planning.plan import Plan, make_plan
from gpu_gsp.layout.planning.sizes import CELLS_A_RECORD, choose_point_size
from gpu_gsp.plots.changes import LAYOUT, POINTS
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.plots.panels.grid import PanelPlan
from gpu_gsp.plots.pipeline import Result, run_pipeline
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.planning import asked_of
from gpu_gsp.plots.steps.summary import LEAST_SHIFT, REMARKS, ZEROS, describe_bound
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.composite import composite
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Key, Panel
from gpu_gsp.render.text import SHORT_NAME, enlargement
from gpu_gsp.render.ticks import Ruler, choose_ticks

Slot = tuple[int, int]  # A row from the top, and a column.

# In pixels, where text is not enlarged.
_BELOW, _ABOVE, _BESIDE = 28, 8, 30
_GUTTER, _BARE = 24, 10  # Beside a panel without axes, and below it.
_LETTER = 8
_SMALLEST_PANEL, _USUAL_PANEL = 24, 200
_SMALLEST_GRID = 640
_LONGEST_SIDE, _MOST_PIXELS = 7_680, 7_680 * 4_320  # Of an automatic size, gaps included.
# How far panels may grow for the sake of crowds: by a factor, and to so many pixels together.
_MOST_GROWTH, _WIDEST_GROWN = 2.0, 3_000
_WITH_GAPS = 1.22  # About so much larger than its panels is a panel grid.


class PanelPlot(NamedTuple):
    """One plot of a panel grid: what it shows, and all that has been computed for it."""

    plan: PanelPlan
    result: Result


class GridLayout(PlotLayout):
    """Shares the plot area between panels, each with room for its ticks to its left and below.

    Every panel goes through the pipeline by itself. A subclass says which panels there are.

    Attributes
    ----------
    shape
        The rows and columns of slots.
    panels
        The plot in each slot that has one.
    """

    _aspect = 1.0  # A panel's width over its height.
    _above, _right = _ABOVE, 0  # The room for its title, and for a key of its own.
    _largest_grid = 3_840
    _cells_a_record: float | None = None  # By default, what the kind of the panels needs.
    _gaps: list[int]  # The pixels to the left of a panel, below, above and to its right.
    text_scale: float

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        options, self.shape = data.spec.options, self._count_slots(data.spec)
        size = self._held_sizes(data) or self._choose_sizes(data)
        reusable = earlier.panels if isinstance(earlier, GridLayout) else {}
        with taking_notes():  # They are said once below, not for each panel.
            self.panels: dict[Slot, PanelPlot] = self._run_panels(data, size, reusable)
            if self._largest() != size:  # Some bins needed more room, so all panels get it.
                self.panels = self._run_panels(data, self._largest(), reusable)

        for note in self.overlay_notes():
            warn(note)

        (rows, columns), (width, height) = self.shape, self._largest()
        left, below, above, right = self._gaps
        self._pitch, asked = (left + width + right, below + height + above), options.size or (0, 0)
        self.size = max(asked[0], columns * self._pitch[0]), max(asked[1], rows * self._pitch[1])
        self.span = self.size
        if max(self.size) > MAX_SIDE:
            raise BadValueError(
                f"These panels need more than {MAX_SIDE:,} pixels on a side. Use fewer."
            )
        if options.size and self.size != options.size:
            warn(f"The plot area has grown to {self.size[0]:,}×{self.size[1]:,} for its panels.")
        if any(panel.result.placed.capacity_raised for panel in self.panels.values()):
            warn(
                f"{self._records(data):,} records do not fit panels of {size[0]}×{size[1]} pixels, "
                "so the capacity was raised. A larger size would part them."
            )

    @abc.abstractmethod
    def _count_slots(self, spec: PlotSpec) -> tuple[int, int]:
        """Return the rows and columns of slots."""

    @abc.abstractmethod
    def _upright_columns(self, spec: PlotSpec) -> list[Column]:
        """List the columns that lie along the y axis of some panel."""

    @abc.abstractmethod
    def _plans(self, data: PlotData, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        """Yield each slot that has a plot, with its plan, for panels of that size."""

    @abc.abstractmethod
    def _title(self, slot: Slot) -> str:
        """Return the text above a panel, or in a slot that has none."""

    def _records(self, data: PlotData) -> int:
        """Return the number of records in the fullest panel."""
        return len(data.points)

    def _room_for(self, data: PlotData) -> int:
        """Return the number of records that a panel's size and point size are chosen for."""
        return len(data.points)

    def _crowded_panels(self, data: PlotData) -> Iterator[PlotData]:
        """Yield the data of the scatter plots whose crowds decide the room that all panels get."""
        yield from ()

    def _own_plans(self, data: PlotData, size: tuple[int, int], may_grow: bool) -> Iterator[Plan]:
        """Yield the plan that each crowded panel would make of a size, or starting from it."""
        size = max(size[0], _SMALLEST_PANEL), max(size[1], _SMALLEST_PANEL)
        most = min(_MOST_GROWTH * max(size), _WIDEST_GROWN / max(self.shape))
        if may_grow and most <= max(size):
            return
        for panel in self._crowded_panels(data):
            asked = asked_of(panel)._replace(size=size, aspect=panel.spec.options.aspect)
            yield make_plan(panel.family(), asked._replace(longest=most if may_grow else None))

    def _panel_key(self, key: Key[Axis] | None) -> Key[Axis] | None:
        """Return what is drawn of a panel's own key. By default the whole has the one key."""
        return None

    def _held_sizes(self, data: PlotData) -> tuple[int, int] | None:
        """Do as `_choose_sizes` does with those of a growing table's last picture, if they suit."""
        old = data.past and data.past.layout
        if not (isinstance(old, GridLayout) and old.shape == self.shape):
            return None
        if not is_about(self._records(data), old.planned):
            return None
        self.planned, self.text_scale = old.planned, old.text_scale
        self.point_size, self._gaps = old.point_size, old._gaps
        return old._largest()

    def _choose_sizes(self, data: PlotData) -> tuple[int, int]:
        """Set the point size and the gaps, and return the size of a panel."""
        self.planned = self._records(data)
        (rows, columns), options, backend = self.shape, data.spec.options, data.points.backend
        asked, side, usual = options.size, options.point_size, self._usual_panel(data)
        if not asked:
            usual = max((plan.size for plan in self._own_plans(data, usual, True)), default=usual)
        beside, under = _GUTTER, _BARE
        if options.axes:
            upright = self._upright_columns(data.spec)
            beside, under = max(_room_for_ticks(backend, it) for it in upright), _BELOW
        while True:  # Smaller panels get smaller text, and so smaller gaps.
            whole = asked or (_WITH_GAPS * usual[0] * columns, _WITH_GAPS * usual[1] * rows)
            self.text_scale = scale = data.spec.text_scale or enlargement(whole, has_panels=True)
            gaps = [round(scale * gap) for gap in (beside, under, self._above, self._right)]
            across = columns * (usual[0] + gaps[0] + gaps[3])
            up = rows * (usual[1] + gaps[1] + gaps[2])
            fitting = min(_LONGEST_SIDE / max(across, up), math.sqrt(_MOST_PIXELS / (across * up)))
            if asked or fitting >= 1 or usual[1] <= _USUAL_PANEL:
                break
            height = max(int(usual[1] * fitting), _USUAL_PANEL)
            usual = round(usual[0] * height / usual[1]), height

        def panel(left: int, below: int, above: int, right: int) -> tuple[int, int]:
            if not asked:
                return usual
            return asked[0] // columns - left - right, asked[1] // rows - below - above

        crowding = (self._cells_a_record or CELLS_A_RECORD) / CELLS_A_RECORD
        if side == "auto":
            side = choose_point_size(math.ceil(self._room_for(data) * crowding), panel(*gaps))
        if options.point_size == "auto" and side > 1:
            side = min(
                [side, *(plan.point_size for plan in self._own_plans(data, panel(*gaps), False))]
            )
        self.point_size, self._gaps = side, [-(-gap // side) * side for gap in gaps]
        least = -(-_SMALLEST_PANEL // side)
        width, height = (side * max(length // side, least) for length in panel(*self._gaps))
        return width, height

    def _usual_panel(self, data: PlotData) -> tuple[int, int]:
        """Return a size that has room for the records, within the bounds of the whole grid."""
        (rows, columns), options = self.shape, data.spec.options
        side = 1 if options.point_size == "auto" else options.point_size
        room = self._cells_a_record or KINDS[options.kind].panel_room
        needed = math.sqrt(self._room_for(data) * room / self._aspect) * side
        least = max(_USUAL_PANEL, _SMALLEST_GRID / rows)
        most = self._largest_grid / max(self._aspect * columns, rows if self._cells_a_record else 0)
        height = min(max(needed, least), most)
        return round(height * self._aspect), round(height)

    def _run_panels(
        self, data: PlotData, size: tuple[int, int], reusable: dict[Slot, PanelPlot]
    ) -> dict[Slot, PanelPlot]:
        """Compute every panel, each from an earlier one with the same points if there is any."""
        whole, panels = data.spec, dict[Slot, PanelPlot]()
        old = data.past and data.past.layout
        past = old.panels if isinstance(old, GridLayout) else {}
        for slot, plan in self._plans(data, size):
            checkpoint()
            options = replace(plan.options.at_point_size(self.point_size), size=size)
            spec = whole._replace(
                columns=plan.cast(whole.columns), options=options, panel_grid=None, facet=plan.facet
            )
            # A panel with the same rows may have the same layout, and the first has its axes.
            first = sorted(panels.values(), key=lambda it: it.plan.facet != plan.facet)
            others = (it.result for it in (reusable.get(slot), *first) if it)
            alike = (it for it in others if spec.inputs.agrees(it.data.spec.inputs, POINTS))
            # A new facet takes its axes from any other.
            before = past.get(slot) or next(iter(past.values()), None)
            result = run_pipeline(
                spec, data.points.backend, next(alike, None), before and before.result
            )
            panels[slot] = PanelPlot(plan._replace(options=options), result)
        return panels

    def overlay_notes(self) -> list[str]:
        """Return those warnings of overlays that hold for every panel."""
        notes = [{*panel.result.overlay_notes} for panel in self.panels.values()]
        return sorted(set.intersection(*notes)) if notes else []

    def _largest(self) -> tuple[int, int]:
        widths, heights = zip(*(it.result.layout.size for it in self.panels.values()), strict=True)
        return max(widths), max(heights)

    def corner(self, slot: Slot) -> tuple[int, int]:
        """Return the cell of the bottom left corner of a slot's plot area."""
        left = slot[1] * self._pitch[0] + self._gaps[0]
        bottom = (self.shape[0] - 1 - slot[0]) * self._pitch[1] + self._gaps[1]
        return left // self.point_size, bottom // self.point_size

    def plans(self) -> list[PanelPlan | None]:
        """Return what each slot shows, row by row, or None where it has no plot."""
        return [self.panels[slot].plan if slot in self.panels else None for slot in self._slots()]

    def _slots(self) -> Iterator[Slot]:
        return itertools.product(range(self.shape[0]), range(self.shape[1]))

    def panel_like(self, spec: PlotSpec) -> Result | None:
        """Return the result of a panel that has the layout of a spec, if there is one."""
        results = (panel.result for panel in self.panels.values())
        return next((it for it in results if spec.inputs.agrees(it.data.spec.inputs, LAYOUT)), None)

    def suits(self, data: PlotData) -> bool:
        """Return False: each panel's own pipeline decides what it repeats."""
        return False

    def is_like(self, other: PlotLayout) -> bool:
        """Tell whether both have the same size, and the very same layout in every panel."""
        return isinstance(other, GridLayout) and self._parts() == other._parts()

    def _parts(self) -> list[object]:
        panels = ((self.corner(slot), it.result.layout) for slot, it in self.panels.items())
        return [self.size, *panels]

    def paint(self, data: PlotData) -> Raster:
        """Put the finished plot areas of the panels together."""
        panels = self.panels.items()
        rasters = [(self.corner(slot), it.result.raster().on_host()) for slot, it in panels]
        return composite(rasters, self.size)

    def frames(self) -> tuple[Panel[Axis], ...]:
        """Return the frame of every slot, row by row."""
        frames, side = [], self.point_size
        for slot in self._slots():
            panel, (left, bottom) = self.panels.get(slot), self.corner(slot)
            scene = panel.result.scene() if panel else None
            scene = scene and replace(scene, key=self._panel_key(scene.key))
            box = left * side, bottom * side, *(scene.size if scene else self._largest())
            frames.append(Panel(box, self._gaps[0], scene, self._title(slot), self._gaps[3]))
        return tuple(frames)

    def describe_shifts(self, layouts: Sequence[Placed]) -> list[str]:
        """Say how far the records of some panels moved, if that matters in any."""
        results = [panel.result for panel in self.panels.values() if panel.result.placed in layouts]
        bounds = {result.layout.max_shift for result in results}
        bound = None if None in bounds else max(filter(None, bounds), default=0.0)
        phrases = describe_bound(layouts, bound, results[0].data.spec.options) if results else []
        if max(placed.mean_shift for placed in layouts) * self.point_size < LEAST_SHIFT:
            return phrases
        shifts = spread_of(layouts, lambda it: it.mean_shift * self.point_size, "{:,.1f}")
        return [f"mean shift {shifts} px", *phrases]

    def remarks(self) -> list[str]:
        """Return what the summary of any warped panel says was added to its picture."""
        results = (it.result for it in self.panels.values() if it.result.layout.warp)
        said = {phrase for result in results for phrase in result.scene().summary}
        said |= {ZEROS for it in self.panels.values() if it.result.data.has_muted_zeros}
        return [phrase for phrase in REMARKS if phrase in said]

    def require_placed(self, data: PlotData) -> NoReturn:
        """Tell the user that only the panels have layouts."""
        raise BadValueError(
            f"Each panel of a {data.spec.kind.noun} has its own layout. Use `panel`."
        )

    def require_bins(self, data: PlotData) -> NoReturn:
        """Tell the user that only the panels can have bins."""
        raise BadValueError(
            f"A {data.spec.kind.noun} has no bins but those of its panels. Use `panel`."
        )

    def rows_at(
        self, data: PlotData, raster: Callable[[], Raster], pixel: tuple[int, int]
    ) -> NDArray[np.intp]:
        """Return the rows under a pixel, in whichever panel it lies."""
        (x, y), side = pixel, self.point_size
        panels = ((self.corner(slot), it.result) for slot, it in self.panels.items())
        return np.concatenate(
            [it.rows_at((x - at[0] * side, y - at[1] * side)) for at, it in panels]
        )


def plan_at(layout: PlotLayout, row: Any, column: Any) -> PanelPlan:
    """Return the plan of the panel that a user names."""
    if not isinstance(layout, GridLayout):
        raise BadValueError("Only facets, a matrix or a comparison have panels.")
    rows, columns = layout.shape
    slot = whole("row", row, 0, rows - 1), whole("column", column, 0, columns - 1)
    if slot not in layout.panels:
        raise BadValueError(
            f"There is no panel at {slot}. The diagonal of a matrix has only names, and the last "
            "row of facets may be short."
        )
    return layout.panels[slot].plan


def spread_of(layouts: Sequence[Placed], measure: Callable[[Placed], float], form: str) -> str:
    """Write the range of a measure over some panels, such as "1.5–2.0"."""
    values = [measure(placed) for placed in layouts]
    return "–".join(dict.fromkeys(form.format(end) for end in (min(values), max(values))))


def _room_for_ticks(backend: Backend, column: Column) -> int:
    """Guess the pixels that a column's labels will take beside an upright axis."""
    column = column.on(backend)
    values = column.present()
    axis = Axis("", column, Scale(Coordinate(backend, values, (None, None)), 0.5, 256), log=False)
    ticks = choose_ticks(axis, Ruler(0.1, lambda label: 0.0))
    letters = max((len(tick.label) for tick in ticks), default=0)
    return _BESIDE + _LETTER * max(
        3, min(letters, SHORT_NAME) if column.kind == "category" else letters
    )
