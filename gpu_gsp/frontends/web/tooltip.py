"""The argument `tooltip` of pages and widgets: the columns to show beside the plotted ones."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import records
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.names import title_of
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.plots.engine import require_memory
from gpu_gsp.plots.spec import PlotSpec

_USAGE = "tooltip must list names of columns, or be a dict from names to values"


class Named(NamedTuple):
    """A column that the user has named. `plotted` is the same as a plot reads it, if one has.

    `values` is a Polars series, or a `Column` if the table stays in its partitions.
    """

    title: str
    values: Any
    plotted: Column | None


def read_named(spec: PlotSpec, tooltip: Any) -> list[Named]:
    """Check a user's `tooltip`, and read its columns. It may also be one name, or None."""
    source, rows = spec.source, len(spec.columns["x"])
    if isinstance(tooltip, Mapping):
        require_memory(spec, "A tooltip of given values")
        source.check_alignment(**{title_of(name): values for name, values in tooltip.items()})
        named = [_given(title_of(name), values) for name, values in tooltip.items()]
    else:
        named = _from_table(spec, [] if tooltip is None else tooltip)
    for title, values, _ in named:
        if len(values) != rows:
            raise BadValueError(
                f"The tooltip's {title!r} has {len(values):,} rows, but the plot has {rows:,}."
            )
    return named


def _given(title: str, values: Any) -> Named:
    if isinstance(values, str) or not np.iterable(values):
        raise BadValueError(f"{_USAGE}, but {title!r} has {values!r}.")
    return Named(title, series.as_series(values), None)


def _from_table(spec: PlotSpec, tooltip: Any) -> list[Named]:
    source = spec.source
    names = [*tooltip] if np.iterable(tooltip) and not source.is_name(tooltip) else [tooltip]
    if not names:
        return []
    for name in names:
        if isinstance(name, bool) or not source.is_name(name):
            raise BadValueError(f"{_USAGE}, but it has a {type(name).__name__}.")
    if source.table is None:
        raise BadValueError(
            f"tooltip names the column {names[0]!r}, but the plot has no table. "
            f"Give its values, as in tooltip={{{names[0]!r}: values}}."
        )
    names = [*dict.fromkeys(map(source.find, names))]
    if not spec.is_intact():
        raise GSPError("The table has changed since it was plotted. Plot it again.")
    if source.is_partitioned:
        source.read_ahead(names)
        columns = (source.read({"tooltip": name})["tooltip"] for name in names)
        return [Named(column.name, column, column) for column in columns]
    own = [name for name in names if not source.is_expression(name)]
    read = dict(zip(own, source.table.read(own), strict=True))
    read |= source.read({name: name for name in names if name not in read})
    titles = {name: title_of(name) if name in own else read[name].name for name in names}
    return [Named(titles[it], series.as_series(read[it]), source.known(it)) for it in names]


def records_with(
    plotted: Iterable[Column], named: list[Named], rows: NDArray[np.intp]
) -> pl.DataFrame:
    """Return some rows: their numbers, the plotted columns, and the other named ones."""
    columns = dict.fromkeys(plotted)
    pairs = [(column.name, series.take(column, rows)) for column in columns]
    pairs += [(it.title, it.values.gather(rows)) for it in named if it.plotted not in columns]
    return records.gather(pairs, rows)


def shown_columns(by_role: Mapping[str, Column]) -> list[Column]:
    """List once each column of the axes, the colours and the panels. Clusters are left out.

    A nested axis has two columns.
    """
    shown = (it for role, it in by_role.items() if role != "clusters")
    parts = ((it.nesting.outer, it.nesting.inner) if it.nesting else (it,) for it in shown)
    return [*dict.fromkeys(itertools.chain(*parts))]
