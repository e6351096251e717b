"""The argument `tooltip` of a plot in a browser: what to show beside the plotted columns."""

import itertools
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import records
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.names import title_of
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.frontends.web.media import Image, Link
from gpu_gsp.frontends.web.thumbnails import Images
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
    is_link: bool = False


class Tooltip(NamedTuple):
    """A user's `tooltip`, read from a `source`. With `has_all`, all other columns are shown too."""

    named: list[Named]
    images: list[Images]
    has_all: bool
    source: Source


def read_tooltip(spec: PlotSpec, tooltip: Any) -> Tooltip:
    """Check a user's `tooltip`, and read its columns. It may also be one entry, or None."""
    source, rows = spec.source, len(spec.columns["x"])
    named: dict[str, Named] = {}
    images: list[Images] = []
    entries = [*_entries(spec, tooltip)]
    wanted = [entry.column for entry in entries if entry.is_name]
    read = _from_table(spec, wanted) if wanted else {}
    for title, column, is_name, kind in entries:
        own = read[column] if is_name else Named(title, column, None)
        title = title or own.title
        if kind is Image:
            require_memory(spec, "A tooltip with pictures")
            images.append(
                Images(title, own.values, source, source.find(column) if is_name else None)
            )
        else:
            values = own.values if source.is_partitioned else series.as_series(own.values)
            is_link = kind is Link or (title in named and named[title].is_link)
            named[title] = Named(
                title, values, own.plotted if title == own.title else None, is_link
            )
        if len(own.values) != rows:
            raise BadValueError(
                f"The tooltip's {title!r} has {len(own.values):,} rows, but the plot has {rows:,}."
            )
    return Tooltip([*named.values()], images, tooltip is None, source)


class _Entry(NamedTuple):
    """A column's name or its values, any title of its own, and `Image`, `Link` or else None."""

    title: str
    column: Any
    is_name: bool
    kind: type | None


def _entries(spec: PlotSpec, tooltip: Any) -> Iterator[_Entry]:
    source, is_titled = spec.source, isinstance(tooltip, Mapping)
    if is_titled:
        pairs = [(title_of(title), entry) for title, entry in tooltip.items()]
    elif np.iterable(tooltip) and not source.is_name(tooltip):
        pairs = [("", entry) for entry in tooltip]
    else:
        pairs = [("", tooltip)] * (tooltip is not None)
    for title, entry in pairs:
        kind = type(entry) if isinstance(entry, Image | Link) else None
        column = entry.column if kind else entry
        if (kind or not is_titled) and source.is_name(column) and not isinstance(column, bool):
            yield _Entry(title, column, True, kind)
        elif not (kind or is_titled):
            raise BadValueError(f"{_USAGE}, but it has a {type(column).__name__}.")
        elif isinstance(column, str | bytes) or not (
            np.iterable(column) and isinstance(column, Sized)
        ):
            raise BadValueError(
                f"{_USAGE}, but {title or 'an entry'!r} has {reprlib.repr(column)}."
            )
        else:
            require_memory(spec, "A tooltip of given values")
            title = title or (kind.__name__.lower() if kind else "")
            source.check_alignment(**{title: column})
            yield _Entry(title, column, False, kind)


def _from_table(spec: PlotSpec, given: list[Any]) -> dict[Any, Named]:
    """Read columns by the names that the user has given. Their values are as the table has them."""
    source = spec.source
    if source.table is None:
        raise BadValueError(
            f"tooltip names the column {given[0]!r}, but the plot has no table. "
            f"Give its values, as in tooltip={{{given[0]!r}: values}}."
        )
    found = {name: source.find(name) for name in given}
    names = [*dict.fromkeys(found.values())]
    if not spec.is_intact():
        raise GSPError("The table has changed since it was plotted. Plot it again.")
    if source.is_partitioned:
        source.read_ahead(names)
        columns = {key: source.read({"tooltip": name})["tooltip"] for key, name in found.items()}
        return {key: Named(column.name, column, column) for key, column in columns.items()}
    own = [name for name in names if not source.is_expression(name)]
    read = dict(zip(own, source.table.read(own), strict=True))
    read |= source.read({name: name for name in names if name not in read})
    titles = {name: title_of(name) if name in own else read[name].name for name in names}
    return {key: Named(titles[name], read[name], source.known(name)) for key, name in found.items()}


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
