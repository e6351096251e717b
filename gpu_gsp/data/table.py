"""Open whatever holds a user's data as a `Table`."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import as_cupy, is_on_gpu, module_of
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
        with (array := as_cupy(values)).device:
            return array[module_of(array).asarray(rows)].get()
    return (
        values.take(rows) if hasattr(values, "to_pylist") else getattr(values, "iloc", values)[rows]
    )


def open_table(data: Any) -> Table:
    """Open a path, a data frame, a mapping of columns, or an array with a record in each row."""
    if isinstance(data, str | os.PathLike):
        from gpu_gsp.data.files import TableFile  # Polars takes a while to import.

        return TableFile(Path(data).expanduser())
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
            "data must be a path, a pandas, Polars or Arrow table, a dict of arrays or an "
            f"(n, k) array, not {type(data).__name__}."
        ) from None

    def read(names: list[Any]) -> list[Any]:
        eager = frame.select(names).collect() if isinstance(frame, nw.LazyFrame) else frame
        return [eager.get_column(name).to_native() for name in names]

    is_lazy = isinstance(frame, nw.LazyFrame)
    return _InMemory(frame.collect_schema().names() if is_lazy else frame.columns, read)
