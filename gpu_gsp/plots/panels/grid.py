"""Several plots of one table side by side: a matrix of columns, a comparison, or facets."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.options import Options

MOST_COLUMNS, MOST_PANELS = 12, 100
USUAL_DISTORTIONS = 0.0, 0.5, 1.0
USUAL_OVERLAPS = 1.0, "auto", 0.0
NOT_IN_MATRIX = ("xlim", "ylim", "x_label", "y_label", "aspect", "x_within", "y_within")

Item = TypeVar("Item")


class PanelGrid(NamedTuple):
    """A "matrix"; a "comparison", with a distortion a column and an overlap a row; or "facets".

    The last three fields are arguments of `gpu_gsp.facets`. A `wrap` of None is automatic.
    """

    kind: str
    distortions: tuple[float, ...] = ()
    overlaps: tuple[float | str, ...] = ()
    wrap: int | None = None
    backdrop: bool = False
    share_colors: bool = True


MATRIX = PanelGrid("matrix")
COMPARISON = PanelGrid("comparison", USUAL_DISTORTIONS, USUAL_OVERLAPS)


class Facet(NamedTuple):
    """What makes a plot one of several facets. Its axes and colours are those of all the rows.

    Attributes
    ----------
    group
        The number of its group of rows, by the column "by". With None it has all rows.
    share
        The share of the points that the fullest panel has.
    crowding
        How crowded the panels are, beside one plot of all points. The axes are chosen for that.
    backdrop
        Whether the other groups are drawn behind it in grey.
    shares_layout
        Whether its layout takes no account of the colours, so that other colours can have it too.
    """

    group: int | None
    share: float
    crowding: float
    backdrop: bool
    shares_layout: bool


class PanelPlan(NamedTuple):
    """One panel: the roles of the whole that give it its x, y and colours, and its options."""

    x: str
    y: str
    options: Options
    color: str = "color"
    facet: Facet | None = None

    def cast(self, by_role: Mapping[str, Item]) -> dict[str, Item]:
        """Return the panel's columns by role, from those of the whole. It works on names too."""
        roles = {"x": self.x, "y": self.y, "color": self.color, "clusters": "clusters", "by": "by"}
        return {role: by_role[whole] for role, whole in roles.items() if whole in by_role}


def as_color_roles(columns: Iterable[Item]) -> dict[str, Item]:
    """Give each column of colours of some facets its role."""
    return {f"color {n}": each for n, each in enumerate(columns, 1)}


def color_roles(by_role: Mapping[str, Any]) -> list[str]:
    """List the roles of the columns that facets have a panel for, in order."""
    return [role for role in by_role if role.startswith("color ")]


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


def check_facets(wrap: Any, backdrop: Any, share_colors: Any) -> PanelGrid:
    """Require the settings of facets."""
    return PanelGrid(
        "facets",
        wrap=None if checks.is_auto(wrap) else checks.whole("wrap", wrap, 1, MOST_PANELS),
        backdrop=checks.flag("backdrop", backdrop),
        share_colors=checks.flag("share_colors", share_colors),
    )


def check_options(panel_grid: PanelGrid, options: Options) -> None:
    """Refuse the options that a panel grid has no use for."""
    if panel_grid.kind == "facets":
        if not KINDS[options.kind].warps_axes:
            raise BadValueError(f"Facets are of the kind 'scatter', and not {options.kind!r}.")
        return
    if panel_grid != MATRIX:
        if options.chosen_aspect:
            raise BadValueError("An aspect keeps the axes linear, so there is nothing to compare.")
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
