"""What a change must repeat. The pipeline and the window both decide it here.

Each set names everything that one step depends on, directly or through earlier steps: options,
the roles of columns, the mask "only" of the rows to plot, and the "panel_grid".
"""

from collections.abc import Mapping, Set
from typing import NamedTuple

from gpu_gsp.options.option import Step
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import MOST_COLUMNS, as_roles


def _options_of(step: Step) -> frozenset[str]:
    return frozenset(name for name, option in OPTIONS.items() if option.step is step)


BACKEND = _options_of(Step.BACKEND)
POINTS = _options_of(Step.POINTS) | {*as_roles(range(MOST_COLUMNS)), "only", "panel_grid"}
CLASSES = POINTS | _options_of(Step.CLASSES) | {"color", "clusters"}
COLORS = CLASSES | _options_of(Step.COLORS)
LAYOUT = CLASSES | _options_of(Step.LAYOUT)
OVERLAY = LAYOUT | _options_of(Step.OVERLAY)


class Inputs(NamedTuple):
    """What a plot is computed from. `roles` has the column in each role, or its name."""

    roles: Mapping[str, object]
    options: Options
    only: object
    panel_grid: object

    def differences(self, other: "Inputs") -> set[str]:
        """Name the inputs that differ. Columns and masks go by identity."""
        new, old = self.roles, other.roles
        names = {role for role in {*new, *old} if new.get(role) != old.get(role)}
        if self.only is not other.only:
            names.add("only")
        if self.panel_grid != other.panel_grid:
            names.add("panel_grid")
        names |= self.options.differences(other.options)
        if "cmap" in names and self.options.chosen_color_scale != other.options.chosen_color_scale:
            names.add("color_scale")  # A diverging map makes the automatic scale linear.
        return names

    def agrees(self, other: "Inputs", names: Set[str]) -> bool:
        """Tell whether both have the same of those inputs."""
        return self.differences(other).isdisjoint(names)
