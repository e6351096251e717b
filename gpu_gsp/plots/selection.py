"""Some of a plot's records."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from gpu_gsp.plots.plot import Plot


class Selection:
    """The records that `Plot.select` chose."""

    def __init__(
        self, chosen: NDArray[np.bool_], replot: Callable[[Mapping[str, Any]], "Plot"]
    ) -> None:
        self._rows = np.flatnonzero(chosen)
        self._rows.flags.writeable = False
        self._replot = replot

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Selection of {len(self):,} records>"

    @property
    def rows(self) -> NDArray[np.intp]:
        """Their input row numbers, rising."""
        return self._rows

    def plot(self, **options: Any) -> "Plot":
        """Plot just these records, with the same colours and row numbers.

        The new plot has the options of the old, less its axis limits, and with these changes.
        Bins are split into finer ones.
        """
        return self._replot(options)
