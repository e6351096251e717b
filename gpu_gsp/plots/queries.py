"""The three queries about a selection. Each gives a table, and the specs of plots that show it."""

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis import clustering
from gpu_gsp.analysis.correlation import find_links
from gpu_gsp.analysis.identifiers import identifies_records
from gpu_gsp.analysis.similarity import find_contrasts, most_alike
from gpu_gsp.analysis.values import Rows, sample, typical
from gpu_gsp.backends import get_backend
from gpu_gsp.data import forks
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.data.source import of_one_length
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.options.table import about, defaults
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.palettes import PALETTE

if TYPE_CHECKING:
    import polars as pl

QUERIES = ("correlation", "similarity", "clusters")

_USUAL_ALIKE = 100, 1_000  # As many as are selected, within these bounds.
_GROUPS = {"selected": PALETTE[0], "most alike": PALETTE[1], "others": "#b2b2b2"}
_RESET = "kind", "xlim", "ylim", "distortion", "overlap", "eps", "voronoi", "title"
_RESET_BINS = "bins", "grid", "refine"
_MOST_DESCRIBED = 50  # Clusters whose typical values are worked out.


class Finding(NamedTuple):
    """The result of a query. `specs` has a plot for each line of the table, or else just one."""

    table: "pl.DataFrame"
    specs: list[PlotSpec]
    rows: Rows
    labels: NDArray[np.int32] | None = None


class QueryRunner:
    """Runs queries on the `chosen` rows of a plot, against the others that are `plotted`."""

    def __init__(
        self, spec: PlotSpec, chosen: NDArray[np.bool_], plotted: NDArray[np.bool_]
    ) -> None:
        if not spec.is_intact():
            raise GSPError("The table has changed since it was plotted. Plot it again.")
        forks.require_polars()
        self._spec, self._chosen, self._plotted = spec, chosen, plotted
        self._inside, self._outside = np.flatnonzero(chosen), np.flatnonzero(plotted & ~chosen)
        self._axes = [spec.columns[role] for role in "xy" if role in spec.columns]
        self._cpu = get_backend("cpu")
        self._labelled: Column | None = None  # The colours, if they are numbers that are labels.

    def correlation(self, names: Any = None) -> Finding:
        """Rank the named columns, or all others, by their link with x or y in the selection."""
        import polars as pl

        chosen = {self._on_host(axis): axis for axis in self._axes}
        others = self._columns(names)
        on_host = {name: self._on_host(column) for name, column in others.items()}
        on_host = {name: each for name, each in on_host.items() if {each} != set(chosen)}
        links = find_links(on_host, list(chosen), self._inside, self._outside)
        table = pl.DataFrame(
            [(others[link.name].name, link.partner.name, *link[2:]) for link in links],
            {
                "column": str,
                "with": str,
                "measure": str,
                "inside": float,
                "outside": float,
                "records": int,
            },
            orient="row",
        )
        specs = [self._drawn(chosen[link.partner], others[link.name]) for link in links]
        return Finding(table, specs or [self._drawn(self._axes[0], self._axes[-1])], self._inside)

    def similarity(self, names: Any = None, count: int | None = None) -> Finding:
        """Rank columns by how they set the selection apart, and find `count` records like it."""
        import polars as pl

        others = self._columns(names)
        on_host = {name: self._on_host(column) for name, column in others.items()}
        contrasts = find_contrasts(on_host, self._inside, self._outside)
        table = pl.DataFrame(
            [(others[each.name].name, *each[1:]) for each in contrasts],
            {"column": str, "difference": float, "inside": str, "outside": str},
            orient="row",
        )
        weighted = [
            (on_host[each.name], each.difference**2) for each in contrasts if each.difference
        ]
        if count is None:
            count = int(np.clip(len(self._inside), *_USUAL_ALIKE))
            count = min(count, max(1, len(self._outside) // 10))
        by_place = [(self._on_host(axis), 1.0) for axis in self._axes]
        alike = most_alike(weighted or by_place, self._inside, self._outside, count)

        codes = np.where(self._chosen, 0, 2).astype(np.int32)
        codes[alike] = 1
        groups = Column("Records", "category", codes, None, tuple(_GROUPS), ordered=True)
        ranked = [self._plottable(others[each.name]) for each in contrasts]
        options = {"palette": _GROUPS, "placement": "smooth", "order": "ascending"}
        specs = [
            self._drawn(x, self._partner(x, ranked), groups, **options)
            for x in ranked or self._axes[:1]
        ]
        return Finding(table, [each._replace(only=self._plotted) for each in specs], alike)

    def clusters(
        self, clusterer: Any = None, names: Any = None, most: int = clustering.USUAL_SAMPLE
    ) -> Finding:
        """Cluster the selection by x and y or the named columns, fitted to `most` records."""
        import polars as pl

        used = self._axes if names is None else list(self._columns(names).values())
        features = [self._as_shown(column) for column in used]
        found = clustering.find_clusters(features, self._inside, clusterer, most)
        labels = np.full(len(self._chosen), -1, np.int32)
        labels[self._inside] = found

        numbers, counts = np.unique(found, return_counts=True)
        noise_last = np.argsort(numbers < 0, kind="stable")
        numbers, counts = numbers[noise_last], counts[noise_last]
        table = pl.DataFrame(
            {"cluster": numbers, "records": counts, "share": counts / max(1, len(found))}
        )
        members = [sample(self._inside[found == number]) for number in numbers[:_MOST_DESCRIBED]]
        for column in dict.fromkeys((*used, *self._axes, *self._columns(None).values())):
            words = [typical(self._on_host(column), rows) for rows in members]
            name = column.name
            while name in table.columns:
                name += "_"
            padding = [None] * (len(numbers) - len(words))
            table = table.with_columns(pl.Series(name, words + padding, pl.String))

        names = [*map(str, range(found.max(initial=-1) + 1)), "noise"]
        codes = np.where(labels < 0, len(names) - 1, labels).astype(np.int32)
        groups = Column("Cluster", "category", codes, None, tuple(names), ordered=True)
        palette = dict(zip(names[:-1], PALETTE, strict=False)) | {"noise": _GROUPS["others"]}
        x, y = used[0], self._partner(used[0], used)
        return Finding(table, [self._drawn(x, y, groups, palette=palette)], self._inside, labels)

    def _columns(self, names: Any) -> dict[Any, Column]:
        """Return the columns that a user names, or else all but identifiers and the axes."""
        source, plotted = self._spec.source, self._spec.columns
        if names is None:
            found = source.read_all(len(self._chosen))
            given = {role: each for role, each in plotted.items() if each not in found.values()}
            found |= {(role,): column for role, column in given.items()}
            others = {name: it for name, it in found.items() if it not in self._axes}
            return {
                name: it for name, it in others.items() if not identifies_records(self._on_host(it))
            }
        if source.is_name(names) or not np.iterable(names) or _rows_of(names) == len(self._chosen):
            names = [names]
        if not (wanted := {f"columns[{n}]": name for n, name in enumerate(names)}):
            raise BadValueError("columns must name at least one column, or be None for the usual.")
        read = of_one_length({"x": plotted["x"]} | source.read(wanted))
        return {role: read[role] for role in wanted}

    def _partner(self, column: Column, preferred: list[Column]) -> Column:
        """Return another column to plot one against, if there is any."""
        return next((each for each in (*preferred, *self._axes) if each is not column), column)

    def _on_host(self, column: Column) -> Column:
        """Return a column on the CPU, as categories if the plot's colours treat it so."""
        on_host = column.on(self._cpu)
        is_color = column is self._spec.columns.get("color")
        if is_color and self._spec.options.color_scale == "category":
            self._labelled = self._labelled or as_categories(on_host)
            return self._labelled
        return on_host

    def _plottable(self, column: Column) -> Column:
        """Return the column; or, if most selected records lack it, whether each record has it."""
        missing = self._on_host(column).missing
        if missing is None or 2 * missing[self._inside].sum() <= len(self._inside):
            return column
        return Column(
            column.name, "category", missing.astype(np.int32), None, ("has a value", "missing")
        )

    def _as_shown(self, column: Column) -> Column:
        """Return a column on the CPU, as logarithms if it lies on a logarithmic axis."""
        is_log = any(
            column is self._spec.columns.get(role) and getattr(self._spec.options, f"log_{role}")
            for role in "xy"
        )
        return column.log10("log").on(self._cpu) if is_log else self._on_host(column)

    def _drawn(self, x: Column, y: Column, color: Column | None = None, **changes: Any) -> PlotSpec:
        """Return a generalized scatter plot of the selection, in other colours if any are given."""
        old, options = self._spec.columns, self._spec.options
        settings: dict[str, Any] = defaults(*_RESET, *_RESET_BINS)
        for role, column in (("x", x), ("y", y)):
            was = next((each for each in "xy" if old.get(each) is column), None)
            settings[f"log_{role}"] = bool(was and getattr(options, f"log_{was}"))
            settings[f"{role}_label"] = was and getattr(options, f"{was}_label")
        if color is not None:
            settings |= defaults(*about("color"))
        color = old.get("color") if color is None else color
        colors = {} if color is None else {"color": color}
        options = dataclasses.replace(options, **settings).changed(changes)
        return PlotSpec(self._spec.source, {"x": x, "y": y, **colors}, options, self._chosen)


def _rows_of(values: Any) -> int | None:
    """Return the length of an array or a series, which is one column and no list of them."""
    return len(values) if len(getattr(values, "shape", ())) == 1 else None
