"""A `View`: everything that the controls ask for, as one immutable value."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.options.table import about, defaults
from gpu_gsp.overlays import Overlay
from gpu_gsp.plots.changes import Inputs
from gpu_gsp.plots.kind import KINDS, Kind
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels import grid

Mask = NDArray[np.bool_]

_ROLES = "x", "y", "color", "clusters"  # The roles in a single plot.
# The options that the sliders of the layout set, or hold still while another one moves.
SLIDERS = {"distortion", "overlap", "max_shift", "stretch", "tail_room", "margin", "spread_ties"}


@dataclass(frozen=True, eq=False)
class View:
    """What to plot. Masks are compared by identity, so never change one in place.

    Attributes
    ----------
    names
        The name of the column in each role, such as "x" or "color".
    only, selection
        Masks over the table's rows: those to plot (None for all), and the selected ones.
    condition
        The condition that gave the selection, if one did. New rows that meet it are selected too.
    panel_grid
        The matrix, the comparison or the facets, or None for a single plot.
    fits_area
        Whether those keep to the size of the plot area, even if records must then share cells.
    fills_room
        Whether the size is that of a browser's room, and so is no choice of the user's.
    """

    names: dict[str, Any]
    options: Options
    only: Mask | None = None
    selection: Mask | None = None
    panel_grid: grid.PanelGrid | None = None
    fits_area: bool = False
    condition: str | None = None
    fills_room: bool = False

    def changed(self, **options: Any) -> "View":
        """Return the view with other options. A bound that they leave no use for is dropped."""
        if "max_shift" not in options and self.options.max_shift not in (None, "auto"):
            unbound = self.options.changed(options | defaults("max_shift"))
            if unbound.asked_max_shift is None:
                return replace(self, options=unbound)
        return replace(self, options=self.options.changed(options))

    def with_column(self, role: str, name: Any) -> "View":
        """Return the view with another column, or none, in a role. The role's options are reset."""
        names = {key: each for key, each in (self.names | {role: name}).items() if each is not None}
        stale = defaults(*about(role))
        if role in ("x", "y") and "log" in self.options.asked_warp.stretch:  # It may be a time now.
            stale |= defaults(*SLIDERS - {"overlap"})
        if role == "color":
            stale["overlays"] = self.overlays_without_colors
        return replace(self, names=names).changed(**stale)

    def with_colors_of(self, other: "View") -> "View":
        """Return the view with the colour column of another, and that column's options."""
        options = {name: getattr(other.options, name) for name in about("color")}
        own = {name: value for name, value in options.items() if self.options.has(name)}
        return self.with_column("color", other.names.get("color")).changed(**own)

    @property
    def overlays_without_colors(self) -> tuple[Overlay, ...]:
        """Its overlays, each for all records together, since other colours may be no categories."""
        overlays = self.options.overlays
        return (
            *(it.changed(by_color=False) if vars(it).get("by_color") else it for it in overlays),
        )

    def with_kind(self, kind: str) -> "View":
        """Return the view as a single plot of another kind.

        If that kind needs a y and the view lacks it, as bars do, the colour column fills in.
        """
        names = {role: name for role, name in self.names.items() if role in _ROLES}
        if several := grid.color_roles(self.names):
            names["color"] = self.names[several[0]]
        if "y" in KINDS[kind].roles and "y" not in names:
            names["y"] = names["color"]
        order = self.options.order if self.options.order in KINDS[kind].orders else "auto"
        return replace(self, names=names, panel_grid=None).changed(kind=kind, order=order)

    def as_comparison(self) -> "View":
        """Return the view as a comparison of distortions and overlaps."""
        return replace(self.with_kind("scatter").changed(aspect=None), panel_grid=grid.COMPARISON)

    def with_panels_by(self, name: Any) -> "View":
        """Return a scatter plot or facets with a panel for each value of a column, or of none."""
        view, has_facets = self.with_column("by", name), self.kind.name == "facets"
        if name is None and not grid.color_roles(self.names):
            return replace(view, panel_grid=None)
        return view if has_facets else replace(view, panel_grid=grid.PanelGrid("facets"))

    def as_matrix(self, columns: Sequence[Any]) -> "View":
        """Return the view as a matrix of those columns."""
        kind = self.options.kind if self.options.kind in grid.panel_kinds() else "scatter"
        view = self.with_kind(kind).changed(
            **defaults(*grid.NOT_IN_MATRIX, "log_x", "log_y", "invert_x", "invert_y", "bins"),
            overlays=(),
        )
        colors = {"color": view.names["color"]} if "color" in view.names else {}
        return replace(view, names=grid.as_roles(columns) | colors, panel_grid=grid.MATRIX)

    def with_panel(self, plan: grid.PanelPlan, only: Mask | None) -> "View":
        """Return the view of one panel of this panel grid, with its rows, at the grid's size."""
        own = {name: getattr(self.options, name) for name in ("size", "point_size", "title")}
        options = replace(plan.options, **own)
        names = {role: name for role, name in plan.cast(self.names).items() if role in _ROLES}
        return replace(self, names=names, options=options, only=only, panel_grid=None)

    @property
    def kind(self) -> Kind:
        """The kind of the whole plot."""
        return KINDS[(self.panel_grid or self.options).kind]

    @property
    def is_zoomed(self) -> bool:
        """Whether either axis has limits."""
        return bool(self.options.xlim or self.options.ylim)

    @property
    def can_query(self) -> bool:
        """Whether the queries apply: there is a selection, and a single plot."""
        return self.selection is not None and self.panel_grid is None

    @property
    def axis_names(self) -> list[Any]:
        """The names of x and y, or of all the columns of a matrix."""
        return [self.names[role] for role in grid.matrix_roles(self.names)]

    def differences(self, other: "View") -> set[str]:
        """Name the roles, options and masks that differ, with the names of `plots.changes`."""
        new, old = (
            Inputs(it.names, it.options, it.only, it.selection, it.panel_grid)
            for it in (self, other)
        )
        is_resized = (self.fits_area, self.fills_room) != (other.fits_area, other.fills_room)
        return new.differences(old) | ({"size"} if is_resized else set())

    def slides_from(self, other: "View", fields: Set[str] | None = None) -> bool:
        """Tell whether only the sliders part it from an earlier view, in those fields or in all.

        A slider also holds a size that was automatic.
        """
        moved = (
            self.differences(other) - SLIDERS - ({"size"} if other.options.size is None else set())
        )
        return not moved if fields is None else moved.isdisjoint(fields)

    def agrees(self, other: "View", fields: Set[str]) -> bool:
        """Tell whether the views are the same in those fields."""
        return self.differences(other).isdisjoint(fields)
