"""Parquet and Arrow files. Polars reads them, and PyArrow those that Polars cannot."""

import contextlib
import copy
import importlib.util
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.containers.arrow import arrow_to_series
from gpu_gsp.data.files.content import Content, opened, size_of
from gpu_gsp.data.files.ordered import with_orders
from gpu_gsp.data.files.part import POLARS_VERSION, ColumnsPart, Part, reading
from gpu_gsp.data.files.structure.header import column_names
from gpu_gsp.errors import BadValueError, GSPError, gist, warn

Format = Literal["parquet", "file", "stream", "feather"]  # The last three are Arrow's.

_NANOSECONDS = np.iinfo(np.int64)


def open_columnar(label: str, content: Content, form: Format) -> Part:
    """Open a Parquet file, an Arrow file or stream, or a file in version 1 of Feather."""
    if form == "feather":
        error = GSPError(f"{label} is in version 1 of Feather.")
        return _with_pyarrow(label, content, form, error)
    try:
        with reading(label):
            part = _Columnar(label, content, form)
            if form == "parquet" and POLARS_VERSION < (2,) and _has_int96(content, label):
                raise GSPError(f"{label} has INT96 times, which Polars 1 misreads.")
            return part
    except GSPError as error:
        return _with_pyarrow(label, content, form, error)


class _Columnar(Part):
    """A file that Polars has opened. If it then fails on some column, PyArrow takes over."""

    def __init__(self, label: str, content: Content, form: Format) -> None:
        self._content, self._form = content, form
        self._rows: slice | None = None
        self._other: Part | None = None
        self._wider: dict[str, pl.DataType] = {}  # Columns of times that are read in microseconds.
        super().__init__(label, self._open(), size=size_of(content))

    def _open(self, **settings: Any) -> pl.LazyFrame:
        if self._form == "stream":
            return pl.read_ipc_stream(self._content).lazy()
        scan = pl.scan_parquet if self._form == "parquet" else pl.scan_ipc
        df = scan(self._content, glob=False, hive_partitioning=False, **settings)
        return with_orders(df, self._content, is_parquet=self._form == "parquet")

    def cut(self, rows: slice) -> Part:
        """Return a part with just a slice of the rows."""
        piece = copy.copy(self)
        piece._rows, piece._length = rows, None
        return piece

    def read(self, names: Sequence[Any]) -> list[pl.Series]:
        """Return the named columns in full."""
        return self._either("read", names)

    def head(self, rows: int) -> list[pl.Series]:
        """Return the first rows of the first `HEAD_COLUMNS` columns."""
        return self._either("head", rows)

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return every column, reduced to the records with these numbers."""
        return self._either("take", rows)

    def _either(self, method: str, argument: Any) -> list[pl.Series]:
        if self._other is None:
            try:
                return [*getattr(super(), method)(argument)]
            except GSPError as error:
                other = _with_pyarrow(self.label, self._content, self._form, error)
                other.names = dict(zip(self.names, other.names.values(), strict=False))
                self._other = other.cut(self._rows) if self._rows else other
        return [*getattr(self._other, method)(argument)]

    def _lazy(self, rows: slice | None) -> pl.LazyFrame:
        own = self._rows
        df = self._scan if own is None else self._scan.slice(own.start, own.stop - own.start)
        return df if rows is None else df.slice(rows.start, rows.stop - rows.start)

    def _collect(self, columns: pl.Expr, rows: slice | None = None) -> pl.DataFrame:
        """Read columns. Times that do not fit nanoseconds are read again, in microseconds.

        Spark's INT96 times have any year, and Polars clamps them to those from 1677 to 2262.
        """
        df = super()._collect(columns, rows)
        if self._form == "parquet" and (clamped := [it.name for it in df if _is_clamped(it)]):
            schema = pl.read_parquet_schema(self._content)
            wider = self._wider | dict.fromkeys(clamped, pl.Datetime("us"))
            with contextlib.suppress(pl.exceptions.PolarsError):  # If they are true nanoseconds.
                scan = self._open(schema={**schema, **wider})
                scan.select(clamped).head(1).collect()
                self._scan, self._wider = scan, wider
                return super()._collect(columns, rows)
        return df


def _has_int96(content: Content, label: str) -> bool:
    """Tell whether a Parquet file has times that Polars 1 garbles outside 1677 to 2262."""
    has_times = pl.Datetime("ns") in pl.read_parquet_schema(content).values()
    if not has_times or "ARROW:schema" in pl.read_parquet_metadata(content):
        return False
    if importlib.util.find_spec("pyarrow") is None:
        warn(f"Times of {label} outside 1677 to 2262 would be wrong. Install PyArrow or Polars 2.")
        return False
    from pyarrow.parquet import read_metadata

    with opened(content) as file:
        return any(column.physical_type == "INT96" for column in read_metadata(file).schema)


def _is_clamped(series: pl.Series) -> bool:
    if series.dtype != pl.Datetime or getattr(series.dtype, "time_unit", "") != "ns":
        return False
    ticks = series.to_physical()
    return ticks.max() == _NANOSECONDS.max or ticks.min() == _NANOSECONDS.min


def _with_pyarrow(label: str, content: Content, form: Format, failure: GSPError) -> Part:
    """Open a file with PyArrow, after Polars has failed. If that fails too, raise `failure`."""
    if isinstance(failure, MemoryError):
        raise failure
    if importlib.util.find_spec("pyarrow") is None:
        raise GSPError(f"{gist(failure)}. PyArrow may be able to read it: pip install pyarrow")
    import pyarrow as pa

    try:
        names, length, get = (_parquet if form == "parquet" else _arrow)(content, form)
    except (pa.ArrowException, OSError, ValueError):
        raise failure from None

    def column(number: int) -> pl.Series:
        try:
            array = get(number)
            series = arrow_to_series(array)
        except (pa.ArrowException, pl.exceptions.PolarsError, OSError, ValueError) as error:
            raise BadValueError(
                f"Cannot read {names[number]!r} of {label}: {gist(error)}."
            ) from None
        if (zone := getattr(array.type, "tz", None)) != getattr(series.dtype, "time_zone", zone):
            warn(f"{names[number]!r} of {label} has the time zone {zone}, but is shown in UTC.")
        return series

    is_unique = len({*names}) == len(names)
    return ColumnsPart(label, names if is_unique else column_names(names), column, length)


Opened = tuple[list[str], int, Callable[[int], Any]]  # Names, rows, and a column by its number.


def _parquet(content: Content, _: Format) -> Opened:
    from pyarrow.parquet import ParquetFile

    def reader(file: Any) -> Any:
        return ParquetFile(file, coerce_int96_timestamp_unit="us")

    def column(number: int) -> Any:
        with opened(content) as file:
            return reader(file).reader.read_column(number)

    with opened(content) as file:
        return reader(file).schema_arrow.names, reader(file).metadata.num_rows, column


def _arrow(content: Content, form: Format) -> Opened:
    import pyarrow as pa
    from pyarrow import feather

    source = pa.BufferReader(content) if isinstance(content, bytes) else pa.memory_map(str(content))
    if form == "feather":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # That the format is deprecated.
            table = feather.read_table(source)
    else:
        table = (pa.ipc.open_stream if form == "stream" else pa.ipc.open_file)(source).read_all()
    return table.column_names, len(table), table.column
