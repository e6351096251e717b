"""Some of a plot's records, and the answers to questions about them."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.analysis.clustering import USUAL_SAMPLE, check_clusterer
from gpu_gsp.data.column import freeze, padded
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
    """What a query about a `Selection` has found.

    Attributes
    ----------
    table : polars.DataFrame
        The findings, the strongest first.
    rows : numpy.ndarray
        For similarity, the input rows outside that are most alike, the nearest first. For the other
        queries, the rows of the selection.
    labels : numpy.ndarray or None
        For clusters, each input row's cluster; -1 for noise and outside the selection.

    Examples
    --------
    >>> x = np.arange(100.0)
    >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
    >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
    >>> selection.correlation().table["column"][0]
    'twice'
    """

    def __init__(self, finding: Finding, draw: Draw) -> None:
        self.table: pl.DataFrame = finding.table
        first_row = finding.specs[0].source.first_row
        self.rows = finding.rows + first_row
        self.labels = None if finding.labels is None else padded(finding.labels, first_row)
        freeze(self.rows, self.labels)
        self._specs, self._draw = finding.specs, draw

    def __repr__(self) -> str:
        return repr(self.table)

    def _repr_html_(self) -> str:
        return self.table._repr_html_()

    def plot(self, line: int = 0, **options: Unpack[Changes]) -> "Plot":
        """Return a generalized scatter plot of one finding, or of all the clusters.

        Parameters
        ----------
        line : int
            The line of `table`, from 0 on.
        **options
            Changes of options for the new plot.

        Returns
        -------
        Plot

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
        >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
        >>> selection.correlation().plot(title="The strongest link").summary.split("; ")[0]
        '50 records out of 100'
        """
        line = checks.whole("line", line, 0, len(self._specs) - 1)
        return self._draw(self._specs[line], options)


class Selection:
    """The records that `Plot.select` chose, to plot again or to ask questions about.

    Examples
    --------
    >>> x = np.arange(100.0)
    >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
    >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
    >>> len(selection), int(selection.rows[0])
    (50, 50)
    """

    def __init__(self, spec: PlotSpec, plotted: NDArray[np.bool_], draw: Draw) -> None:
        """Take the spec of a plot of `only` these records, and the mask of all plotted rows."""
        assert spec.only is not None
        self._spec, self._chosen, self._plotted, self._draw = spec, spec.only, plotted, draw

    def __len__(self) -> int:
        return int(np.count_nonzero(self._chosen))

    def __repr__(self) -> str:
        return f"<Selection of {len(self):,} records>"

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """The input row numbers of the records, rising."""
        rows = host_rows(self._chosen) + self._spec.source.first_row
        freeze(rows)
        return rows

    def plot(self, **options: Unpack[Changes]) -> "Plot":
        """Plot just these records, with the same colours and row numbers.

        The new plot has the options of the old, less its axis limits. Bins are split into finer
        ones.

        Parameters
        ----------
        **options
            Changes of options for the new plot.

        Returns
        -------
        Plot

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
        >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
        >>> len(selection.plot().layout.order)
        50
        """
        return self._draw(self._spec, options)

    def correlation(self, columns: Any = None) -> Answer:
        """Rank the other columns by how strongly they go with x or y, in these records.

        Parameters
        ----------
        columns : list, optional
            Names or values of the columns to look at. By default, all but x and y.

        Returns
        -------
        Answer
            Its table also has the same correlation outside. Its plot shows the pair, for these
            records.

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
        >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
        >>> selection.correlation(["twice"]).table.select("column", "with").row(0)
        ('twice', 'x')
        """
        return Answer(self._runner().correlation(columns), self._draw)

    def similarity(self, columns: Any = None, count: int | None = None) -> Answer:
        """Rank the other columns by how much they set these records apart from the rest.

        Parameters
        ----------
        columns : list, optional
            Names or values of the columns to look at. By default, all but x and y.
        count : int, optional
            How many of the records outside to list as most alike in those columns.

        Returns
        -------
        Answer
            Its plot shows the selected, the most alike and the others, on the two columns that
            differ most.

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
        >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
        >>> selection.similarity(["twice"], count=1).rows.tolist()
        [49]
        """
        count = None if count is None else checks.whole("count", count, 1, checks.MAX_RECORDS)
        return Answer(self._runner().similarity(columns, count), self._draw)

    def clusters(
        self, clusterer: Any = None, columns: Any = None, sample: int = USUAL_SAMPLE
    ) -> Answer:
        """Find the clusters of these records.

        Parameters
        ----------
        clusterer : scikit-learn clusterer, optional
            It takes the place of HDBSCAN. A copy of it is fitted to the standardised values.
        columns : list, optional
            Names or values of the columns to cluster by. By default, x and y.
        sample : int
            The most records that the clusterer is fitted to. The others take the nearest one's
            label.

        Returns
        -------
        Answer

        Examples
        --------
        >>> from sklearn.cluster import KMeans
        >>> x = np.arange(100.0)
        >>> data = {"x": x, "y": x % 7, "twice": 2 * x, "even": x % 2}
        >>> selection = gsp.scatter(data, "x", "y", size=(90, 60)).select(x=(50, None))
        >>> selection.clusters(KMeans(2, random_state=0), ["even"]).table["records"].to_list()
        [25, 25]
        """
        check_clusterer(clusterer)
        sample = checks.whole("sample", sample, 2, checks.MAX_RECORDS)
        return Answer(self._runner().clusters(clusterer, columns, sample), self._draw)

    def _runner(self) -> QueryRunner:
        require_memory(self._spec, "A query")
        return QueryRunner(self._spec, self._chosen, self._plotted)
