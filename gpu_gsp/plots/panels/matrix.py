"""The matrix: ordinary scatter plots below the diagonal, and generalized or binned ones above."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gpu_gsp.data.column import Column
from gpu_gsp.layout.points import Dimension
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.kinds.scatter import ScatterStages
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import PanelPlan, matrix_roles
from gpu_gsp.plots.panels.layout import SheetStages, Slot, room_for_ticks
from gpu_gsp.render.scene import Axis
from gpu_gsp.render.ticks import axis_title

_ORDINARY = {"kind": "scatter", "distortion": 0.0, "overlap": 1.0, "stretch": 0.0}
_PLAIN = {"spread_ties": False, "relief": False, "ambient": "auto", "light": None, "voronoi": 0}


def _ordinary(given: Options) -> Options:
    """Return the options below the diagonal. They have the margin and the fair mix of the rest."""
    is_mixed = given.chosen_placement == "smooth" and given.order == "auto"
    margin = given.asked_warp.start.as_options()["margin"]
    own = {"placement": "smooth" if is_mixed else "circular", "margin": margin}
    return dataclasses.replace(given, **_ORDINARY, **_PLAIN, **own)  # type: ignore[arg-type]


class MatrixStages(SheetStages):
    """Its own points are all the rows in view, which the legend counts."""

    @property
    def shape(self) -> tuple[int, int]:
        """See `SheetStages`."""
        count = len(matrix_roles(self.columns))
        return count, count

    def _dimension(self, axis: int) -> Dimension:
        return Dimension(Column("", "number", np.zeros(len(self.columns["x"]), np.int64)))

    def _axis(self, axis: int) -> Axis:
        return super()._axis(axis)._replace(ticks=[])

    def _room_for_ticks(self) -> int:
        columns = (self.columns[role] for role in matrix_roles(self.columns))
        return max(room_for_ticks(self.points.backend, column) for column in columns)

    def _parts(self, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        given = dataclasses.replace(self.options, title=None)
        ordinary = _ordinary(given)
        for (row, y), (column, x) in itertools.permutations(
            enumerate(matrix_roles(self.columns)), 2
        ):
            yield (row, column), PanelPlan(x, y, given if row < column else ordinary)

    def _title(self, slot: Slot) -> str:
        if slot[0] != slot[1]:
            return ""
        return axis_title(self.pieces[slot[0], int(slot[0] == 0)].stages.scene.y, "\n")

    def _describe(self) -> list[str]:
        above, below = (
            [
                piece.stages.placed
                for (row, column), piece in self.pieces.items()
                if (row < column) == side
            ]
            for side in (True, False)
        )
        shifts = _range(above, lambda it: it.mean_shift * self.point_size, "{:,.1f}")
        kind = "binned" if self.options.kind == "binned" else "generalized"
        phrases = [
            f"below the diagonal, ordinary plots hide {_hidden(below)}",
            f"above it, {kind} plots hide {_hidden(above)}",
            f"mean shift {shifts} px",
            "each panel has its own ticks",
        ]
        plots = (piece.stages for piece in self.pieces.values())
        warps = [plot.warp for plot in plots if isinstance(plot, ScatterStages)]
        for name in ("distortion", "stretch"):
            if most := max(getattr(warp, name) for warp in warps):
                phrases.append(f"{name} up to {most:.3g}")
        if left_out := len(self.points) - min(len(placed.points) for placed in above + below):
            phrases.insert(0, f"up to {left_out:,} left out of a panel for having no position")
        return phrases


def _hidden(layouts: Sequence[Placed]) -> str:
    if not any(placed.crowding.hidden for placed in layouts):
        return "none"
    return (
        _range(layouts, lambda it: 100 * it.crowding.hidden / max(1, len(it.points)), "{:.3g}")
        + "%"
    )


def _range(layouts: Sequence[Placed], measure: Callable[[Placed], float], form: str) -> str:
    values = [measure(placed) for placed in layouts]
    return "–".join(dict.fromkeys(form.format(end) for end in (min(values), max(values))))
