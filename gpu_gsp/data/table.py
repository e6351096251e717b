"""Open whatever holds a user's data as a `Table`."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import as_cupy, at_home, is_on_gpu, module_of
from gpu_gsp.data.reading import Reading
from gpu_gsp.data.samples import file_or_sample
from gpu_gsp.data.spread.table import SpreadTable
from gpu_gsp.errors import BadValueError


class Table(Protocol):
    """Named columns, each a series or an array of any library."""

    @property
    def names(self) -> Sequence[Any]:
        """Text, or whole numbers."""

    def read(self, names: list[Any]) -> Sequence[Any]:
        """Return some whole columns."""

    def head(self, rows: int) -> Sequence[Any]:
        """Return the start of every column."""

    def take(self, rows: NDArray[np.intp]) -> Sequence[Any]:
        """Return some rows of every column."""


@dataclass(frozen=True)
class TableFile:
    """The name of a file, a folder or a pattern, and how to read it."""

    path: Path
    reading: Reading = field(default_factory=Reading)
    in_partitions: bool = False

    def open(self) -> Table:
        """Look at the files, and read no more of them than their column names need."""
        from gpu_gsp.data.files import Files  # Polars takes a while to import.
        from gpu_gsp.data.spread.files import spread_files

        return spread_files(self) if self.in_partitions else Files(self.path, self.reading)


def table(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_line: int | None = None,
    sheet: str | int | None = None,
) -> TableFile:
    """Say how to read a file whose meaning is in doubt. Pass the result as `data`.

    Args:
        path: A file, a folder or a pattern such as "logs/*.csv"; or the name of a sample.
        decimal: "." or ",". The other one then parts thousands.
        dates: "day-first", "month-first" or "year-first", for dates such as 03/04/24.
        encoding: Of text, such as "cp1250".
        separator: Between cells: one character, "tab" or "space".
        header_line: The line, or the row of a sheet, that names the columns. The first is 1.
            With 0 there is none, and the columns go by their numbers from 0 on.
        sheet: Of a workbook: its name, or its number from 1 on.
    """
    if not isinstance(path, str | os.PathLike):
        raise BadValueError(
            f"path must name a file, a folder or a pattern, not {type(path).__name__}."
        )
    settings = Reading(decimal, dates, encoding, separator, header_line, sheet)
    return TableFile(file_or_sample(path), settings.checked())


class _InMemory:
    def __init__(self, names: Sequence[Any], read: Callable[[list[Any]], Sequence[Any]]) -> None:
        self.names, self._read = list(names), read

    def read(self, names: list[Any]) -> Sequence[Any]:
        return self._read(names)

    def head(self, rows: int) -> Sequence[Any]:
        return [getattr(values, "iloc", values)[:rows] for values in self._all]

    def take(self, rows: NDArray[np.intp]) -> Sequence[Any]:
        return [_take(values, rows) for values in self._all]

    @cached_property
    def _all(self) -> Sequence[Any]:
        """Without the entries of a dict that are no columns."""
        return [values if hasattr(values, "__len__") else () for values in self.read(self.names)]


def _take(values: Any, rows: NDArray[np.intp]) -> Any:
    if len(rows) and rows.max() >= len(values):
        return [None] * len(rows)
    if isinstance(values, Sequence):
        return [values[row] for row in rows]
    if is_on_gpu(values):
        with at_home(array := as_cupy(values)):
            return array[module_of(array).asarray(rows)].get()
    return (
        values.take(rows) if hasattr(values, "to_pylist") else getattr(values, "iloc", values)[rows]
    )


def open_table(data: Any) -> Table:
    """Open files, a data frame, a mapping of columns, or an array with a record in each row."""
    if isinstance(data, TableFile):
        return data.open()
    if hasattr(data, "__dask_graph__") and hasattr(data, "columns"):
        return SpreadTable.of_frame(data)
    if isinstance(data, Mapping):
        return _InMemory(list(data), lambda names: [data[name] for name in names])
    if isinstance(data, list | tuple):
        try:
            data = np.array(data, dtype=object)
        except ValueError:
            raise BadValueError("The rows of data differ in shape.") from None
    if isinstance(data, np.ndarray):
        return _open_array(data)
    if is_on_gpu(data):
        return _open_array(as_cupy(data))
    return _open_array(np.from_dlpack(data)) if hasattr(data, "__dlpack__") else _open_frame(data)


def _open_array(array: Any) -> Table:
    if array.dtype.names:
        return _InMemory(array.dtype.names, lambda names: [array[name] for name in names])
    if array.ndim != 2:
        raise BadValueError(
            f"data must have the shape (records, columns), not {array.shape}. "
            "Pass separate columns as scatter(x=xs, y=ys)."
        )
    return _InMemory(range(array.shape[1]), lambda names: [array[:, int(name)] for name in names])


def _open_frame(data: Any) -> Table:
    import narwhals as nw

    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "columns"):
        import polars as pl

        data = pl.DataFrame(data)
    try:
        frame = nw.from_native(data)
    except nw.exceptions.DuplicateError as error:
        raise BadValueError(f"Give the table's columns different names. {error}") from None
    except TypeError:
        if hasattr(data, "schema") and hasattr(data, "column"):  # An Arrow record batch.
            return _InMemory(data.schema.names, lambda names: [data.column(name) for name in names])
        raise BadValueError(
            "data must be a path, a pandas, Polars, Arrow or Dask table, a dict of arrays or an "
            f"(n, k) array, not {type(data).__name__}."
        ) from None

    def read(names: list[Any]) -> list[Any]:
        eager = frame.select(names).collect() if isinstance(frame, nw.LazyFrame) else frame
        return [eager.get_column(name).to_native() for name in names]

    is_lazy = isinstance(frame, nw.LazyFrame)
    return _InMemory(frame.collect_schema().names() if is_lazy else frame.columns, read)
