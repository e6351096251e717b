"""Concatenate the series that several files or batches have for one column."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from gpu_gsp.data import clock
from gpu_gsp.data.column import extent_of
from gpu_gsp.data.files.part import reading


def concat(columns: Sequence[pl.Series]) -> pl.Series:
    """Concatenate series. If their types are incompatible, all become text."""
    if len(columns) == 1:
        return columns[0]
    dtypes = {column.dtype for column in columns if column.count()} or {columns[0].dtype}
    with reading("the files as one table"):
        if len({*map(type_family, dtypes)}) > 1:
            columns = [column.cast(pl.String) for column in columns]
        else:
            blank = pl.Series(dtype=next(iter(dtypes)))
            columns = [it if it.count() else blank.clear(len(it)) for it in columns]
            columns = _in_one_unit(columns, dtypes) if len(dtypes) > 1 else columns
        dfs = [column.rename("").to_frame() for column in columns]
        return pl.concat(dfs, how="vertical_relaxed").to_series()


def _in_one_unit(columns: Sequence[pl.Series], dtypes: set[pl.DataType]) -> Sequence[pl.Series]:
    """Give times or durations the finest of their units that reaches all of them.

    Polars would take the coarsest.
    """
    timed = sorted((it for it in dtypes if isinstance(it, pl.Datetime | pl.Duration)), key=str)
    if not timed:
        return columns
    finest = min(clock.NUMPY_UNITS[dtype.time_unit] for dtype in timed)
    ends = (
        int(end) * clock.NUMPY_UNITS[getattr(column.dtype, "time_unit", "D")]
        for column in columns
        for end in extent_of(column.to_physical().drop_nulls().to_numpy()) or ()
    )
    unit = min(clock.fitting_unit(finest, ends), clock.MILLISECOND)
    if unit != finest:
        clock.note_rounding(columns[0].name, unit)
    word: Any = next(word for word, length in clock.NUMPY_UNITS.items() if length == unit)
    first = timed[0]
    common = (
        pl.Datetime(word, first.time_zone) if isinstance(first, pl.Datetime) else pl.Duration(word)
    )
    return [column.cast(common) for column in columns]


def type_family(dtype: pl.DataType) -> object:
    """Return a key that is equal for types that Polars can concatenate."""
    if dtype.is_numeric():
        return "number"
    if dtype in (pl.Date, pl.Datetime):
        return "time", getattr(dtype, "time_zone", None) is None
    return pl.Duration if dtype == pl.Duration else dtype
