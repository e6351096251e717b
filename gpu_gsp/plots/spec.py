"""The plot spec: all that a plot is made from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.data.source import Source
from gpu_gsp.plots.changes import Inputs
from gpu_gsp.plots.kind import KINDS, Kind
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import PanelGrid


class PlotSpec(NamedTuple):
    """A table, the column in each role, the options, and a mask of the rows to plot if not all.

    With a `panel_grid` it stands for several plots side by side.
    """

    source: Source
    columns: Mapping[str, Column]
    options: Options
    only: NDArray[np.bool_] | None = None
    panel_grid: PanelGrid | None = None

    @property
    def kind(self) -> Kind:
        """The kind of the whole plot. The option `kind` of a panel grid is that of its panels."""
        return KINDS[(self.panel_grid or self.options).kind]

    @property
    def inputs(self) -> Inputs:
        """What to compare with another spec's, to know which steps the two can share."""
        return Inputs(*self[1:])

    def is_intact(self) -> bool:
        """Tell whether the table still has the plotted rows."""
        return self.source.is_intact(len(self.columns["x"]))
