"""Several plots of one table side by side: a matrix of its columns, or a comparison of settings."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.options import Options

MOST_COLUMNS = 12
USUAL_DISTORTIONS = 0.0, 0.5, 1.0
USUAL_OVERLAPS = 1.0, "auto", 0.0
NOT_IN_MATRIX = ("xlim", "ylim", "x_label", "y_label")

Item = TypeVar("Item")


class PanelGrid(NamedTuple):
    """A "matrix"; or a "comparison", with the distortions of columns and overlaps of rows."""

    kind: str
    distortions: tuple[float, ...] = ()
    overlaps: tuple[float | str, ...] = ()


MATRIX = PanelGrid("matrix")
COMPARISON = PanelGrid("comparison", USUAL_DISTORTIONS, USUAL_OVERLAPS)


class PanelPlan(NamedTuple):
    """The plot of one panel: the roles of the whole that give it its x and y, and its options."""

    x: str
    y: str
    options: Options

    def cast(self, by_role: Mapping[str, Item]) -> dict[str, Item]:
        """Return the panel's columns by role, from those of the whole. It works on names too."""
        others = {role: by_role[role] for role in ("color", "clusters") if role in by_role}
        return {"x": by_role[self.x], "y": by_role[self.y], **others}


def as_roles(columns: Iterable[Item]) -> dict[str, Item]:
    """Give each column of a matrix its role."""
    return {("x", "y")[n] if n < 2 else f"column {n + 1}": each for n, each in enumerate(columns)}


def matrix_roles(by_role: Mapping[str, Any]) -> list[str]:
    """List the roles of the columns of a matrix, in order."""
    return [role for role in as_roles(range(MOST_COLUMNS)) if role in by_role]


def panel_kinds() -> list[str]:
    """Name the kinds of plot that a matrix can have above its diagonal."""
    return [name for name in OPTIONS["kind"].type.choices if KINDS[name].panel_room]


def check_columns(columns: Any) -> list[Any]:
    """Require the columns of a matrix."""
    listed = list(columns) if np.iterable(columns) and not isinstance(columns, str) else [columns]
    if not 2 <= len(listed) <= MOST_COLUMNS:
        raise BadValueError(
            f"A matrix needs a list of 2 to {MOST_COLUMNS} columns, but has {len(listed):,}."
        )
    return listed


def check_comparison(distortions: Any, overlaps: Any) -> PanelGrid:
    """Require the settings of a comparison."""
    lists = []
    for name, given in (("distortions", distortions), ("overlaps", overlaps)):
        listed = list(given) if np.iterable(given) and not isinstance(given, str) else []
        if not 1 <= len(listed) <= MOST_COLUMNS:
            raise BadValueError(f"{name} must list 1 to {MOST_COLUMNS} values, not {given!r}.")
        lists.append(listed)
    return PanelGrid(
        "comparison",
        tuple(checks.share("Each distortion", each) for each in lists[0]),
        tuple(
            each if checks.is_auto(each) else checks.share("Each overlap", each)
            for each in lists[1]
        ),
    )


def check_options(panel_grid: PanelGrid, options: Options) -> None:
    """Refuse the options that a panel grid has no use for."""
    if panel_grid != MATRIX:
        if not KINDS[options.kind].warps_axes:
            raise BadValueError(
                "Only the kind 'scatter' has a distortion and an overlap to compare."
            )
        return
    checks.choice("kind of matrix", options.kind, panel_kinds())
    for name in NOT_IN_MATRIX:
        if getattr(options, name) is not None:
            raise BadValueError(
                f"{name} does not apply to a matrix, whose panels each have their axes."
            )
