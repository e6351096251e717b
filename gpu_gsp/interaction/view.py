"""A `View`: everything that the controls say, as one value."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.plots.kinds.base import PLACED_OPTIONS, POINTS_OPTIONS
from gpu_gsp.plots.options import ABOUT_COLUMN, Options
from gpu_gsp.plots.panels.grid import (
    MATRIX,
    MOST_COLUMNS,
    NOT_IN_MATRIX,
    PANEL_KINDS,
    PanelGrid,
    PanelPlan,
    as_roles,
    matrix_roles,
)

Mask = NDArray[np.bool_]

# Views that agree in these have the same points, and the same layout.
POINTS = POINTS_OPTIONS | {*as_roles(range(MOST_COLUMNS)), "only", "panel_grid"}
LAYOUT = PLACED_OPTIONS | POINTS | {"color", "clusters"}
_ROLES = "x", "y", "color", "clusters"  # Of a single plot.
SLIDERS = {"distortion", "overlap", "stretch", "margin", "spread_ties"}  # They set or hold these.


@dataclass(frozen=True, eq=False)
class View:
    """The name of each role's column, the options, the rows in view, and the selected rows."""

    names: dict[str, Any]
    options: Options
    only: Mask | None = None
    selection: Mask | None = None
    panel_grid: PanelGrid | None = None

    def changed(self, **options: Any) -> "View":
        """Return the view with other options."""
        return dataclasses.replace(self, options=self.options.changed(options))

    def with_column(self, role: str, name: Any) -> "View":
        """Return the view with another column in a role, or with none."""
        names = {key: each for key, each in (self.names | {role: name}).items() if each is not None}
        defaults = {option: getattr(Options, option) for option in ABOUT_COLUMN[role]}
        return dataclasses.replace(self, names=names).changed(**defaults)

    def with_kind(self, kind: str) -> "View":
        """Return the view as another kind. Where that needs y or z, the other stands in for it."""
        names = {role: name for role, name in self.names.items() if role in _ROLES}
        if kind != "histograms" and "y" not in names:
            names["y"] = names["color"]
        if kind in ("histograms", "validity") and "color" not in names:
            names["color"] = names["y"]
        is_refused = kind == "binned" and self.options.order == "random"
        order = "auto" if is_refused else self.options.order
        return dataclasses.replace(self, names=names, panel_grid=None).changed(
            kind=kind, order=order
        )

    def with_panel_grid(self, panel_grid: PanelGrid, columns: Sequence[Any] = ()) -> "View":
        """Return the view as a comparison, or as a matrix of those columns."""
        if panel_grid != MATRIX:
            return dataclasses.replace(self.with_kind("scatter"), panel_grid=panel_grid)
        view = self.with_kind(self.options.kind if self.options.kind in PANEL_KINDS else "scatter")
        colors = {"color": self.names["color"]} if "color" in self.names else {}
        stale = (*NOT_IN_MATRIX, "log_x", "log_y", "bins")
        view = view.changed(**{option: getattr(Options, option) for option in stale})
        return dataclasses.replace(view, names=as_roles(columns) | colors, panel_grid=panel_grid)

    def with_panel(self, part: PanelPlan) -> "View":
        """Return one plot of a panel grid, at the size of the whole."""
        own = {name: getattr(self.options, name) for name in ("size", "point_size", "title")}
        options = dataclasses.replace(part.options, **own)
        return dataclasses.replace(
            self, names=part.cast(self.names), options=options, panel_grid=None
        )

    @property
    def kind(self) -> str:
        """As `Plot.kind`."""
        return (self.panel_grid or self.options).kind

    @property
    def axis_names(self) -> list[Any]:
        """The names of x and y, or of all the columns of a matrix."""
        return [self.names[role] for role in matrix_roles(self.names)]

    def differences(self, other: "View") -> set[str]:
        """Name the roles, options and masks that differ."""
        roles = {r for r in self.names | other.names if self.names.get(r) != other.names.get(r)}
        masks = {m for m in ("only", "selection") if getattr(self, m) is not getattr(other, m)}
        grids = {"panel_grid"} if self.panel_grid != other.panel_grid else set()
        return roles | masks | grids | self.options.differences(other.options)

    def agrees(self, other: "View", fields: set[str]) -> bool:
        """Tell whether the views are the same in those fields."""
        return self.differences(other).isdisjoint(fields)
