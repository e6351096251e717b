"""Turn columns, and series of any library, into Polars series."""

import contextlib
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import clock
from gpu_gsp.data.column import UNSIGNED, Column
from gpu_gsp.data.containers.arrow import arrow_to_series
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.scientific import unwrap
from gpu_gsp.data.device import take_to_host, to_host
from gpu_gsp.errors import BadValueError


def take(column: Column, rows: NDArray[np.intp] | None) -> pl.Series:
    """Return some rows of a column, or all, as a series of labels, numbers, times or durations."""

    def taken(array: Any) -> NDArray[Any]:
        return to_host(array) if rows is None else take_to_host(array, rows)

    values = taken(column.values)
    if column.kind == "category":
        labels = pl.Series([*column.labels, None], dtype=pl.String)
        series = labels.gather(np.clip(values, 0, len(column.labels)))
    elif column.kind == "number":
        series = pl.Series(values.view(np.uint64) + UNSIGNED if column.offset else values)
    else:
        unit = "ns" if column.unit == 1 else "us"
        if (
            unit == "us"
            and int(max(map(abs, column.extent or [0]))) * column.unit // 1_000 >= 2**63
        ):
            unit = "ms"
        ticks = values * (column.unit // clock.NUMPY_UNITS[unit])
        if column.missing is not None:  # Polars 1 would panic at a wild time behind a null.
            ticks[taken(column.missing)] = 0
        series = pl.Series(ticks.view(f"{'M' if column.kind == 'time' else 'm'}8[{unit}]"))
        if column.zone:
            zone = str(column.zone) if "/" in str(column.zone) else "UTC"
            series = series.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
        elif column.kind == "time" and column.unit == clock.DAY:
            series = series.dt.date()
    if column.missing is None:
        return series
    plain = series.to_physical()  # Older Polars cannot set times.
    return plain.set(pl.Series(taken(column.missing)), None).cast(series.dtype)


def as_series(values: Any) -> pl.Series:
    """Convert a series or an array to Polars. Values of an unsupported type may become text."""
    if isinstance(values, pl.Series):
        return values
    with contextlib.suppress(BadValueError):
        values = unwrap(values, "").values
    dtype = getattr(values, "dtype", None)
    is_plain = isinstance(dtype, np.dtype) and dtype.kind in "biuf" and np.ndim(values) == 1
    if is_plain and dtype is not None and not np.ma.isMaskedArray(values):
        return pl.Series(np.asarray(values, dtype.newbyteorder("=")), nan_to_null=True)
    if hasattr(values, "to_pylist"):
        return arrow_to_series(values)
    try:
        column = to_column(values, "")
    except BadValueError:  # It cannot be plotted, but it can be read.
        return pl.Series([None if value is None else str(value) for value in values])
    return take(column, None)
