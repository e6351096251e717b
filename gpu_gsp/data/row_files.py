"""Export records to CSV or Parquet, and read the row numbers back from such a file."""

import io
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.records import ROW_NUMBER, as_text
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.output import replacing

_SUFFIXES = (".csv", ".parquet")
FORMULA = r"^[=+\-@\t\r]"  # A spreadsheet takes a field that starts like this for a formula.
_ROWS_AT_ONCE = 1 << 18


def check_suffix(path: Path) -> None:
    """Raise `BadValueError` unless the name ends in a suffix that `write_rows` can write."""
    if path.suffix.lower() not in _SUFFIXES:
        raise BadValueError(f"Cannot tell the format of {path}. End its name in .csv or .parquet.")


def write_rows(records: pl.DataFrame, path: Path) -> None:
    """Write CSV or Parquet. In CSV, text that looks like a formula gets an apostrophe before it."""
    check_suffix(path)
    is_csv = path.suffix.lower() == ".csv"
    columns = [
        _for_csv(series) if is_csv else as_text(series) if series.dtype == pl.Object else series
        for series in records
    ]
    with replacing(path) as file:
        df = pl.DataFrame(columns)
        write_csv(df, file) if is_csv else df.write_parquet(file)


def write_csv(df: pl.DataFrame, file: IO[bytes]) -> None:
    """Write CSV in pieces. Given the file itself, Polars 1.35 would not report a full disk."""
    for start in range(0, max(len(df), 1), _ROWS_AT_ONCE):
        piece = io.BytesIO()
        df.slice(start, _ROWS_AT_ONCE).write_csv(piece, include_header=not start)
        file.write(piece.getbuffer())


def _for_csv(series: pl.Series) -> pl.Series:
    if series.dtype.is_nested() or series.dtype in (pl.Duration, pl.Object, pl.Binary):
        series = as_text(series)
    if series.dtype in (pl.String, pl.Categorical, pl.Enum):
        series = _escape_formulas(series.cast(pl.String))
    return series.rename(_escape_formulas(pl.Series([series.name]))[0])


def _escape_formulas(text: pl.Series) -> pl.Series:
    """Put an apostrophe before each text that a spreadsheet would run. Numbers stay."""
    is_number = text.cast(pl.Float64, strict=False).is_not_null() | (text == "-")
    is_formula = text.str.contains(FORMULA) & ~is_number
    return ("'" + text).zip_with(is_formula.fill_null(False), text).rename(text.name)


def read_row_numbers(path: Path) -> NDArray[np.int64]:
    """Read the row numbers of a file that `write_rows` or `--positions` wrote."""
    column = Source(path).read({"rows": ROW_NUMBER})["rows"]
    is_whole = column.kind == "number" and column.values.dtype == np.int64
    if len(column) and not (is_whole and column.missing is None):
        raise BadValueError(f"The column {ROW_NUMBER!r} of {path} must hold row numbers.")
    return column.values.astype(np.int64)
