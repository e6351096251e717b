"""Open a table that is in memory: a data frame, a mapping of columns, or an array."""

import contextlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import forks
from gpu_gsp.data.containers.scientific import classes_of, has, is_sparse, unwrap
from gpu_gsp.data.device import as_cupy, exportable, is_on_gpu, take_to_host
from gpu_gsp.data.names import HEAD_COLUMNS, Repeated
from gpu_gsp.errors import BadValueError


class MemoryTable:
    """A `Table` in memory. Its columns come from a function `read`, which takes a list of names.

    Attributes
    ----------
    index
        The row labels, if the table's library has them, as pandas does.
    """

    types_text = False

    def __init__(
        self, names: Sequence[Any], read: Callable[[list[Any]], Sequence[Any]], index: Any = None
    ) -> None:
        self.names, self._read, self.index = list(names), read, index

    def read(self, names: list[Any]) -> Sequence[Any]:
        """Return the named columns in full, as their library holds them."""
        return self._read(names)

    def head(self, rows: int) -> Sequence[Any]:
        """Return the first `rows` rows of each of the first `HEAD_COLUMNS` columns."""
        return [getattr(values, "iloc", values)[:rows] for values in self._all[:HEAD_COLUMNS]]

    def take(self, rows: NDArray[np.intp]) -> Sequence[Any]:
        """Return every column, reduced to the rows with these numbers."""
        return [take_rows(values, rows) for values in self._all]

    @cached_property
    def _all(self) -> Sequence[Any]:
        return [*map(_as_rows, self.read(self.names))]


def _as_rows(values: Any) -> Any:
    """Return a column's values in a form that can be sliced, or () if they are not a column."""
    try:
        values = unwrap(values, "").values
        len(values)
    except (BadValueError, TypeError):
        return ()
    return values


def take_rows(values: Any, rows: NDArray[np.intp]) -> Any:
    """Pick rows from a column of any library. A column that is too short gives all None."""
    if len(rows) and rows.max() >= len(values):
        return [None] * len(rows)
    if isinstance(values, Sequence):
        return [values[row] for row in rows]
    if is_on_gpu(values):
        return take_to_host(as_cupy(values), rows)
    if hasattr(values, "to_pylist"):  # Arrow.
        with contextlib.suppress(NotImplementedError):  # As for run-end encoded arrays.
            return values.take(rows)
        return [values[int(row)].as_py() for row in rows]
    return getattr(values, "iloc", values)[rows]


def open_in_memory(data: Any) -> MemoryTable:
    """Open any table in memory, by its type or by its protocol."""
    if has(data, "dims", "to_pandas", "to_dataset"):  # An xarray DataArray.
        data = data.to_pandas() if data.ndim == 2 else data.to_dataset(name=data.name or "values")
    if has(data, "data_vars", "coords"):  # An xarray Dataset.
        return _by_name(data, [name for name in (*data.data_vars, *data.coords) if data[name].ndim])
    if isinstance(data, Mapping):
        return _by_name(data, list(data))
    if has(data, "colnames"):  # An astropy Table.
        return _by_name(data, data.colnames)
    if isinstance(data, classes_of("pandas", "DataFrame")):
        return _open_pandas(data)
    if has(data, "column_names", "column", "schema"):  # An Arrow table or record batch.
        return _by_position(data.column_names, data.column)
    if isinstance(data, list | tuple):
        try:
            data = np.array(data, dtype=object)
        except ValueError:
            raise BadValueError("The rows of data differ in shape.") from None
    if isinstance(data, np.ndarray) or is_sparse(data) or has(data, "magnitude"):
        return _open_array(np.asarray(data) if isinstance(data, np.matrix) else data)
    if is_on_gpu(data):
        return _open_array(as_cupy(data))
    if hasattr(data, "__dlpack__"):
        return _open_array(np.from_dlpack(exportable(data)))
    return _open_other(data)


def _by_column(names: Sequence[Any], get: Callable[[Any], Any], index: Any = None) -> MemoryTable:
    """Make a table whose columns are fetched one at a time, as `get(name)`."""
    return MemoryTable(names, lambda wanted: [*map(get, wanted)], index)


def _by_name(data: Any, names: Sequence[Any]) -> MemoryTable:
    return _by_column(names, lambda name: data[name])


def _by_position(names: Sequence[Any], get: Callable[[int], Any], index: Any = None) -> MemoryTable:
    """Make a table whose columns are fetched as `get(position)`. Names may be repeated."""
    counts = Counter(names)
    places = {name if counts[name] == 1 else Repeated(name, n): n for n, name in enumerate(names)}
    return _by_column([*places], lambda name: get(places[name]), index)


def _open_pandas(df: Any) -> MemoryTable:
    """Open a pandas data frame. Named index levels are columns too, unless the name is taken."""
    columns = df.columns.tolist()
    taken = {None, *columns}
    levels = {name: n for n, name in enumerate(df.index.names) if name not in taken}
    names = [*columns, *levels]
    is_repeated = len({*columns}) < len(columns)

    def column_at(place: int) -> Any:
        if place >= len(columns):
            return df.index.get_level_values(levels[names[place]]).to_series()
        return df.iloc[:, place] if is_repeated else df[columns[place]]

    return _by_position(names, column_at, df.index)


def _open_array(array: Any) -> MemoryTable:
    """Open a structured array, whose columns go by name, or a 2-D one, where they go by number."""
    if getattr(getattr(array, "dtype", None), "names", None):
        return _by_name(array, array.dtype.names)
    if np.ndim(array) != 2:
        raise BadValueError(
            f"data must have the shape (records, columns), not {np.shape(array)}. "
            "Pass separate columns as scatter(x=xs, y=ys)."
        )
    if has(array, "tocsc"):  # Of the sparse formats, this one gives a column quickly.
        array = array.tocsc()
        return _by_column(range(array.shape[1]), lambda name: array[:, [int(name)]])
    return _by_column(range(array.shape[1]), lambda name: array[:, int(name)])


def _open_other(data: Any) -> MemoryTable:
    """Open any other data frame, eager or lazy, through Narwhals."""
    import narwhals as nw

    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "columns"):
        forks.require_polars()
        import polars as pl

        data = pl.DataFrame(data)
    try:
        df = nw.from_native(data)
    except nw.exceptions.DuplicateError as error:
        raise BadValueError(f"Give the table's columns different names. {error}") from None
    except TypeError:
        raise BadValueError(
            "data must be a path, a pandas, Polars, Arrow, astropy, xarray or Dask table, a dict "
            f"of arrays or an (n, k) array, not {type(data).__name__}."
        ) from None
    if not isinstance(df, nw.LazyFrame):
        return _by_column(df.columns, lambda name: df.get_column(name).to_native())

    def read(names: list[Any]) -> list[Any]:
        forks.require_polars()
        return [column.to_native() for column in df.select(names).collect().iter_columns()]

    return MemoryTable(df.collect_schema().names(), read)
