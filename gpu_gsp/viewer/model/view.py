"""A `View`: everything that the controls say, as one value."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.plots.options import Options
from gpu_gsp.plots.stages.base import PLACED_OPTIONS, POINTS_OPTIONS

Mask = NDArray[np.bool_]

# Views that agree in these have the same points, and the same layout.
POINTS = POINTS_OPTIONS | {"x", "y", "only"}
LAYOUT = PLACED_OPTIONS | POINTS | {"color", "clusters"}
SLIDERS = {"distortion", "overlap"}

# What was said about a role's column, and does not hold for another.
ABOUT_Z = ("z_bins", "z_spacing", "tolerance")
_ABOUT_COLUMN = {
    "x": ("xlim", "log_x", "x_label", "bins", "grid"),
    "y": ("ylim", "log_y", "y_label", "bins", "grid"),
    "color": ("palette", "color_scale", "color_range", "color_label", *ABOUT_Z),
}


@dataclass(frozen=True, eq=False)
class View:
    """The name of each role's column, the options, the rows in view, and the selected rows."""

    names: dict[str, Any]
    options: Options
    only: Mask | None = None
    selection: Mask | None = None

    def changed(self, **options: Any) -> "View":
        """Return the view with other options."""
        return dataclasses.replace(self, options=self.options.changed(options))

    def with_column(self, role: str, name: Any) -> "View":
        """Return the view with another column in a role, or with none."""
        names = {key: each for key, each in (self.names | {role: name}).items() if each is not None}
        defaults = {option: getattr(Options, option) for option in _ABOUT_COLUMN[role]}
        return dataclasses.replace(self, names=names).changed(**defaults)

    def with_kind(self, kind: str) -> "View":
        """Return the view as another kind. Where that needs y or z, the other stands in for it."""
        names = dict(self.names)
        if kind != "histograms" and "y" not in names:
            names["y"] = names["color"]
        if kind in ("histograms", "validity") and "color" not in names:
            names["color"] = names["y"]
        is_refused = kind == "binned" and self.options.order == "random"
        order = "auto" if is_refused else self.options.order
        return dataclasses.replace(self, names=names).changed(kind=kind, order=order)

    def differences(self, other: "View") -> set[str]:
        """Name the roles, options and masks that differ."""
        roles = {r for r in self.names | other.names if self.names.get(r) != other.names.get(r)}
        masks = {m for m in ("only", "selection") if getattr(self, m) is not getattr(other, m)}
        return roles | masks | self.options.differences(other.options)

    def agrees(self, other: "View", fields: set[str]) -> bool:
        """Tell whether the views are the same in those fields."""
        return self.differences(other).isdisjoint(fields)
