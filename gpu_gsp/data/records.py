"""Present whole records of a table, as a Polars data frame or as text."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.containers.convert import with_plain_type
from gpu_gsp.data.containers.series import as_series

ROW_NUMBER = "record"


def gather(columns: Iterable[tuple[str, Any]], rows: NDArray[np.intp]) -> pl.DataFrame:
    """Build a data frame of the row numbers `rows`, followed by the (name, values) `columns`.

    The values hold just those rows. A name that is already taken gets underscores appended.
    """
    series = {ROW_NUMBER: pl.Series(rows, dtype=pl.Int64)}
    for name, values in columns:
        while name in series:
            name += "_"
        series[name] = as_series(values)
    return pl.DataFrame(series)


def as_text(series: pl.Series) -> pl.Series:
    """Format each value of a series as text for people to read. Nulls stay null."""
    if series.dtype.is_float():  # Polars prints a float32 without a float64's extra digits.
        return series.cast(pl.String).str.strip_suffix(".0")
    if series.dtype in (pl.Date, pl.Datetime) and not series.dt.year().is_between(2, 9_998).all():
        return series.cast(pl.String)  # Python has no years beyond 1 and 9999.
    series = with_plain_type(series, series.name) if series.dtype == pl.Binary else series
    texts = [None if value is None else str(value) for value in series.to_list()]
    return pl.Series(series.name, texts, pl.String)


def describe(record: pl.DataFrame) -> dict[str, str | None]:
    """Format a one-row data frame as text, by column name. None stands for a missing value."""
    return {series.name: as_text(series)[0] for series in record}
