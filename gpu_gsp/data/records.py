"""Whole records of a table, as a frame and as text."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.containers.series import as_series

ROW_NUMBER = "record"


def gather(columns: Iterable[tuple[str, Any]], rows: NDArray[np.intp]) -> pl.DataFrame:
    """Put the row numbers before named columns, which hold just those rows."""
    series = {ROW_NUMBER: pl.Series(rows, dtype=pl.Int64)}
    for name, values in columns:
        while name in series:
            name += "_"
        series[name] = as_series(values)
    return pl.DataFrame(series)


def as_text(series: pl.Series) -> pl.Series:
    """Write each value as people read it."""
    if series.dtype.is_float():  # With the digits of its own precision.
        return series.cast(pl.String).str.strip_suffix(".0")
    texts = [None if value is None else str(value) for value in series.to_list()]
    return pl.Series(series.name, texts, pl.String)


def describe(record: pl.DataFrame) -> dict[str, str | None]:
    """Write each field of a table's one record. None stands for a missing value."""
    return {series.name: as_text(series)[0] for series in record}
