"""The matrix: ordinary scatter plots below the diagonal, and generalized or binned ones above."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from gpu_gsp.data.column import Column
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.planning.plan import Plan
from gpu_gsp.plots.kind import KINDS, Kind, register
from gpu_gsp.plots.kinds.base import PlotData
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import PanelPlan, matrix_roles
from gpu_gsp.plots.panels.layout import GridLayout, Slot, spread_of
from gpu_gsp.plots.pipeline import uncolored
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.colors import to_floats
from gpu_gsp.render.palettes import CLEARLY_APART
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis
from gpu_gsp.render.ticks import axis_title

_ORDINARY = {"kind": "scatter", "distortion": 0.0, "overlap": 1.0, "stretch": 0.0, "tone": False}
_PLAIN = {"spread_ties": False, "relief": False, "ambient": "auto", "light": None, "voronoi": 0}


class MatrixLayout(GridLayout):
    """The panels of a matrix. The diagonal has the names of the columns."""

    def _count_slots(self, spec: PlotSpec) -> tuple[int, int]:
        count = len(matrix_roles(spec.columns))
        return count, count

    def _upright_columns(self, spec: PlotSpec) -> list[Column]:
        return [spec.columns[role] for role in matrix_roles(spec.columns)]

    def _plans(self, data: PlotData, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        given, roles = replace(data.spec.options, title=None), matrix_roles(data.spec.columns)
        if given.palette is None and len(palette := data.coloring.palette()) > CLEARLY_APART:
            # Each panel has other neighbours, and would deal the colours for those.
            given = replace(given, palette={name: to_floats(it) for name, it in palette.items()})
        ordinary = replace(_ordinary(given), marker=given.chosen_marker)  # A raster has one kind.
        for (row, y), (column, x) in itertools.permutations(enumerate(roles), 2):
            yield (row, column), PanelPlan(x, y, given if row < column else ordinary)

    def _crowded_panels(self, data: PlotData) -> Iterator[PlotData]:
        spec = data.spec
        if not KINDS[spec.options.kind].warps_axes:
            return
        for y, x in itertools.combinations(matrix_roles(spec.columns), 2):
            columns = {"x": spec.columns[x], "y": spec.columns[y]}
            yield uncolored(spec._replace(columns=columns, panel_grid=None), data)

    def _own_plans(self, data: PlotData, size: tuple[int, int], may_grow: bool) -> Iterator[Plan]:
        if not may_grow:  # It has too many panels for that.
            yield from super()._own_plans(data, size, may_grow)

    def _title(self, slot: Slot) -> str:
        if slot[0] != slot[1]:
            return ""
        return axis_title(self.panels[slot[0], int(slot[0] == 0)].result.scene().y, "\n")

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return an axis with no ticks, since each panel has its own."""
        return super().axis(data, axis)._replace(ticks=[])

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Say what the panels hide on each side of the diagonal, and how far records moved."""
        results = {slot: panel.result for slot, panel in self.panels.items()}
        above = [it.placed for (row, column), it in results.items() if row < column]
        below = [it.placed for (row, column), it in results.items() if row > column]
        kind = KINDS[data.spec.options.kind]
        upper = "generalized" if kind.warps_axes else kind.name
        phrases = [
            f"below the diagonal, ordinary plots hide {_hidden(below)}",
            f"above it, {upper} plots hide {_hidden(above)}",
            *self.describe_shifts(above),
            "each panel has its own ticks",
        ]
        warps = [it.layout.warp for it in results.values() if it.layout.warp]
        phrases += ["some axes stretched"] * any(warp.stretch for warp in warps)
        if most := max(warp.distortion for warp in warps):
            phrases.append(f"distortion up to {most:.3g}")
        if left_out := len(data.points) - min(len(placed.points) for placed in above + below):
            phrases.insert(0, f"up to {left_out:,} left out of a panel for having no position")
        return phrases + self.remarks()


def _ordinary(given: Options) -> Options:
    """Return the options below the diagonal. They have the margin and the fair mix of the rest."""
    placement = given.chosen_placement
    is_mixed = not placement.is_ordered and given.order == "auto"
    margin = given.asked_warp.start.as_options()["margin"]
    own = {"placement": placement.name if is_mixed else "circular", "margin": margin}
    return replace(given, **_ORDINARY, **_PLAIN, **own)  # type: ignore[arg-type]


def _hidden(layouts: Sequence[Placed]) -> str:
    if not any(placed.crowding.hidden for placed in layouts):
        return "none"
    return (
        spread_of(layouts, lambda it: 100 * it.crowding.hidden / max(1, len(it.points)), "{:.3g}")
        + "%"
    )


register(Kind("matrix", "matrix", MatrixLayout, has_axes=False))
