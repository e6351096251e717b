"""Some of a plot's records, and the answers to questions about them."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.analysis.clustering import USUAL_SAMPLE, check_clusterer
from gpu_gsp.data.column import freeze
from gpu_gsp.data.partitioned.array import host_rows
from gpu_gsp.options.keywords import Changes, Unpack
from gpu_gsp.plots.engine import require_memory
from gpu_gsp.plots.queries import Finding, QueryRunner
from gpu_gsp.plots.spec import PlotSpec

if TYPE_CHECKING:
    import polars as pl

    from gpu_gsp.plots.plot import Plot

Draw = Callable[[PlotSpec, Mapping[str, Any]], "Plot"]  # With a user's changes of options.


class Answer:
    """What a query found.

    Attributes
    ----------
    table
        A Polars frame, with the strongest finding first.
    rows
        For similarity, the input rows outside that are most alike, the nearest first. For the
        others, those of the selection.
    labels
        For clusters, each input row's cluster; -1 for noise and outside the selection.
    """

    def __init__(self, finding: Finding, draw: Draw) -> None:
        self.table: pl.DataFrame = finding.table
        self.rows, self.labels = finding.rows, finding.labels
        freeze(self.rows, self.labels)
        self._specs, self._draw = finding.specs, draw

    def __repr__(self) -> str:
        return repr(self.table)

    def _repr_html_(self) -> str:
        return self.table._repr_html_()

    def plot(self, line: int = 0, **options: Unpack[Changes]) -> "Plot":
        """Return a generalized scatter plot of one line of the table, or of all the clusters."""
        line = checks.whole("line", line, 0, len(self._specs) - 1)
        return self._draw(self._specs[line], options)


class Selection:
    """The records that `Plot.select` chose.

    Its queries look at the other columns of the table, or at `columns`: a list of names or values.
    """

    def __init__(self, spec: PlotSpec, plotted: NDArray[np.bool_], draw: Draw) -> None:
        """The spec is that of a plot of `only` these records."""
        assert spec.only is not None
        self._spec, self._chosen, self._plotted, self._draw = spec, spec.only, plotted, draw

    def __len__(self) -> int:
        return int(np.count_nonzero(self._chosen))

    def __repr__(self) -> str:
        return f"<Selection of {len(self):,} records>"

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """Their input row numbers, rising."""
        rows = host_rows(self._chosen)
        freeze(rows)
        return rows

    def plot(self, **options: Unpack[Changes]) -> "Plot":
        """Plot just these records, with the same colours and row numbers.

        The new plot has the options of the old, less its axis limits, and with these changes.
        Bins are split into finer ones.
        """
        return self._draw(self._spec, options)

    def correlation(self, columns: Any = None) -> Answer:
        """Rank the other columns by how strongly they go with x or y, in these records.

        The table also has the same correlation outside. The plot shows the pair, for these records.
        """
        return Answer(self._runner().correlation(columns), self._draw)

    def similarity(self, columns: Any = None, count: int | None = None) -> Answer:
        """Rank the other columns by how much they set these records apart from the rest.

        `Answer.rows` has the `count` records outside that are most alike in those columns. The
        plot shows the selected, the most alike and the others, on the two that differ most.
        """
        count = None if count is None else checks.whole("count", count, 1, checks.MAX_RECORDS)
        return Answer(self._runner().similarity(columns, count), self._draw)

    def clusters(
        self, clusterer: Any = None, columns: Any = None, sample: int = USUAL_SAMPLE
    ) -> Answer:
        """Find the clusters of these records in x and y, or in other `columns`.

        Parameters
        ----------
        clusterer
            Any scikit-learn clusterer, in place of HDBSCAN. A copy of it is fitted to the
            standardised values.
        columns
            Names or values, in place of x and y.
        sample
            The most records that it is fitted to. The others take the nearest one's label.
        """
        check_clusterer(clusterer)
        sample = checks.whole("sample", sample, 2, checks.MAX_RECORDS)
        return Answer(self._runner().clusters(clusterer, columns, sample), self._draw)

    def _runner(self) -> QueryRunner:
        require_memory(self._spec, "A query")
        return QueryRunner(self._spec, self._chosen, self._plotted)
