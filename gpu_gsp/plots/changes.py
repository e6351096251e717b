"""What a change must repeat. The pipeline and the window both decide it here.

Each set names everything that one step depends on, directly or through earlier steps: options,
the roles of columns, the masks "only" and "selection", the "panel_grid", the "facet" and the
column of "names".
"""

from collections.abc import Mapping, Set
from typing import NamedTuple

from gpu_gsp.options.option import Step
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import MOST_COLUMNS, MOST_PANELS, as_color_roles, as_roles


def _options_of(step: Step) -> frozenset[str]:
    return frozenset(name for name, option in OPTIONS.items() if option.step is step)


_BY_IDENTITY = "only", "selection", "names"

BACKEND = _options_of(Step.BACKEND)
_PANEL_ROLES = {*as_roles(range(MOST_COLUMNS)), *as_color_roles(range(MOST_PANELS)), "by"}
POINTS = _options_of(Step.POINTS) | _PANEL_ROLES | {"only", "panel_grid"}
SELECTION = POINTS | {"selection"}
OF_COLOR = _options_of(Step.CLASSES) | {"color"}  # What a layout that colours share ignores.
CLASSES = POINTS | OF_COLOR | {"clusters"}
COLORS = CLASSES | _options_of(Step.COLORS)
COLOR_SCALE = (COLORS - POINTS - {"clusters", "color_label"}) | {"kind"}  # Whatever is in view.
HIGHLIGHT = COLORS | _options_of(Step.HIGHLIGHT) | {"names"}
LAYOUT = CLASSES | _options_of(Step.LAYOUT) | {"facet"}
PATHS = HIGHLIGHT | {"facet"}  # Those of one overlay, unless it follows the layout.
OVERLAY = LAYOUT | PATHS | _options_of(Step.OVERLAY)


class Inputs(NamedTuple):
    """What a plot is computed from. `roles` has the column in each role, or its name."""

    roles: Mapping[str, object]
    options: Options
    only: object
    selection: object
    panel_grid: object
    facet: object = None
    names: object = None

    def differences(self, other: "Inputs") -> set[str]:
        """Name the inputs that differ. Columns and masks go by identity."""
        new, old = self.roles, other.roles
        names = {role for role in {*new, *old} if new.get(role) != old.get(role)}
        names |= {it for it in _BY_IDENTITY if getattr(self, it) is not getattr(other, it)}
        names |= {it for it in ("panel_grid", "facet") if getattr(self, it) != getattr(other, it)}
        names |= self.options.differences(other.options)
        is_rescaled = not names.isdisjoint(("cmap", "color_center"))
        if is_rescaled and self.options.chosen_color_scale != other.options.chosen_color_scale:
            names.add("color_scale")  # A diverging map or a centre makes "auto" linear.
        return names

    def but_for_rows(self) -> "Inputs":
        """Return those inputs of a spec that stay the same while its table grows."""
        roles = {role: getattr(column, "name", None) for role, column in self.roles.items()}
        return Inputs(roles, self.options, None, None, self.panel_grid)

    def agrees(self, other: "Inputs", names: Set[str]) -> bool:
        """Tell whether both have the same of those inputs."""
        return self.differences(other).isdisjoint(names)
