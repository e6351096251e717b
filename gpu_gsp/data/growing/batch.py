"""A batch: rows that arrived together, as a copy that their sender cannot change."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.column import Column, any_or_none
from gpu_gsp.data.containers import series
from gpu_gsp.data.containers.color_arrays import from_color_rows
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.joining import joined
from gpu_gsp.data.containers.scientific import unwrap
from gpu_gsp.data.device import at_home, is_on_gpu
from gpu_gsp.data.files.concatenation import concat
from gpu_gsp.data.names import title_of
from gpu_gsp.errors import BadValueError

# A column of a batch. A series keeps the type that tooltips and exports show. A `Column` holds what
# a series cannot: an array on a GPU, a unit, or the order of categories.
Values = pl.Series | Column

TEXT = "text"


class Batch:
    """Some rows of a table, by the names of its columns. It never changes."""

    def __init__(self, values: Mapping[Any, Values]) -> None:
        self.values, self._columns = dict(values), dict[Any, Column]()

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def column(self, name: Any) -> Column:
        """Return one column, which is converted only once for all snapshots."""
        if name not in self._columns:
            self._columns[name] = to_column(self.values[name], title_of(name))
        return self._columns[name]

    def take(self, name: Any, rows: NDArray[np.intp]) -> pl.Series:
        """Return some rows of one column."""
        values = self.values[name]
        return values.gather(rows) if isinstance(values, pl.Series) else series.take(values, rows)

    def tail(self, start: int, is_copied: bool) -> "Batch":
        """Return the rows from `start` on. Unless they are copied, they keep the others alive."""
        tail = Batch({name: _tail(it, start, is_copied) for name, it in self.values.items()})
        for name, column in dict(self._columns).items():
            if not is_copied and isinstance(cut := _tail(column, start, False), Column):
                tail._columns[name] = cut
        return tail


def merged(batches: Sequence[Batch]) -> Batch:
    """Return one batch with the rows of several."""
    values: dict[Any, Values] = {}
    for name in batches[0].values:
        parts = [batch.values[name] for batch in batches]
        if titles := [part.name for part in parts if isinstance(part, Column)]:
            values[name] = joined(titles[0], [batch.column(name) for batch in batches])
        else:
            values[name] = concat([it for it in parts if isinstance(it, pl.Series)]).rechunk()
    return Batch(values)


def copied(values: Any, name: Any) -> Values:
    """Return a copy of a column of any library. One on a GPU stays there."""
    title = title_of(name)
    if isinstance(values, Column):
        return values
    if isinstance(values, pl.Series) and not isinstance(values.dtype, pl.Enum | pl.Categorical):
        return _tail(values, 0, True)  # It may share the memory of a NumPy array.
    is_matrix = len(getattr(values, "shape", ())) == 2
    if is_matrix and (colors := from_color_rows(values, title)) is not None:
        return colors
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf" and not is_on_gpu(values):
        if np.ndim(values) == 1 and not unwrap(values, title).unit:
            return _tail(series.as_series(values), 0, True)
    elif isinstance(values, str) or not hasattr(values, "__len__"):
        raise BadValueError(f"{title!r} must be a column. For one row, put its value in a list.")
    try:
        column = to_column(values, title)
    except BadValueError:  # It cannot be plotted, but it can be read.
        return series.as_series(values)
    return series.take(column, None) if column.is_text else column


def type_of(values: Values, name: Any) -> str | None:
    """Name what a column holds, as a message would. None means that it has no value yet."""
    if isinstance(values, Column):
        if values.count == 0 or values.kind == "category":
            return None if values.count == 0 else "booleans" if values.is_boolean else TEXT
        unit = values.name.removeprefix(title_of(name)) if values.kind == "number" else ""
        return f"{values.kind}s{unit}" + " with a time zone" * (values.zone is not None)
    dtype = values.dtype
    types = {
        None: values.count() == 0,
        "booleans": dtype == pl.Boolean,
        "numbers": dtype.is_numeric(),
        "durations": dtype in (pl.Duration, pl.Time),
        "times with a time zone": bool(getattr(dtype, "time_zone", None)),
        "times": dtype.is_temporal(),
        TEXT: dtype in (pl.String, pl.Binary, pl.Object),
    }
    return next((word for word, applies in types.items() if applies), f"{dtype.base_type()} values")


def _tail(values: Values, start: int, is_copied: bool) -> Values:
    if isinstance(values, pl.Series):
        return values.gather(np.arange(start, len(values))) if is_copied else values[start:]
    with at_home(values.values):
        own, missing = values.values[start:], None
        if values.missing is not None:
            missing = any_or_none(values.missing[start:].copy())
        own = own.copy() if is_copied else own
        return dataclasses.replace(values, values=own, missing=missing, text=None)
