"""All that a plot is made from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.data.partitioned.array import PartitionedArray, gather, needs_memory
from gpu_gsp.data.source import Source
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import PanelGrid
from gpu_gsp.plots.sizing import fits_picture


class PlotSpec(NamedTuple):
    """A table, the column in each role, the options, and the rows to plot if not all.

    With a `panel_grid` it is several plots side by side.
    """

    source: Source
    columns: Mapping[str, Column]
    options: Options
    only: NDArray[np.bool_] | None = None
    panel_grid: PanelGrid | None = None

    def has_records_of(self, other: "PlotSpec") -> bool:
        """Tell whether both take the same rows of the same columns, in the same way."""
        return self.only is other.only and (self.columns, self.panel_grid) == (
            other.columns,
            other.panel_grid,
        )

    def gathered(self) -> "PlotSpec":
        """Bring a table in partitions to the client, if it fits the picture."""
        source, columns = self.source, self.columns
        if not source.is_partitioned or not fits_picture(len(columns["x"]), self.options):
            return self
        partitioned = {
            role: it for role, it in columns.items() if isinstance(it.values, PartitionedArray)
        }
        only = gather(self.only)[0] if isinstance(self.only, PartitionedArray) else self.only
        columns = {**columns, **source.gather(partitioned)}
        return self._replace(source=source.gathered, columns=columns, only=only)

    def require_memory(self, what: str) -> None:
        """Refuse something that needs single records, if they stay in their partitions."""
        if self.source.is_partitioned:
            raise needs_memory(what)

    def is_intact(self) -> bool:
        """Tell whether the table still has the plotted rows."""
        return self.source.is_intact(len(self.columns["x"]))
