"""Find the columns that a user names, in whatever holds their data."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data.column import Column
from gpu_gsp.data.convert import to_column
from gpu_gsp.data.device import as_cupy, is_on_gpu
from gpu_gsp.errors import BadValueError, unknown


class Table(NamedTuple):
    """The names of a table's columns, and a function that reads some of them in one go."""

    names: Sequence[Any]
    read: Callable[[list[Any]], Sequence[Any]]


def open_table(data: Any) -> Table:
    """Open a path, a data frame, a mapping of columns, or an array with a record in each row."""
    if isinstance(data, str | os.PathLike):
        from gpu_gsp.data.files import open_file  # Polars takes a while to import.

        return Table(*open_file(Path(data).expanduser()))
    if isinstance(data, Mapping):
        return Table(list(data), lambda names: [data[name] for name in names])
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
        return Table(array.dtype.names, lambda names: [array[name] for name in names])
    if array.ndim != 2:
        raise BadValueError(
            f"data must have the shape (records, columns), not {array.shape}. "
            "Pass separate columns as scatter(x=xs, y=ys)."
        )
    return Table(range(array.shape[1]), lambda names: [array[:, int(name)] for name in names])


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
            return Table(data.schema.names, lambda names: [data.column(name) for name in names])
        raise BadValueError(
            "data must be a path, a pandas, Polars or Arrow table, a dict of arrays or an "
            f"(n, k) array, not {type(data).__name__}."
        ) from None

    def read(names: list[Any]) -> list[Any]:
        eager = frame.select(names).collect() if isinstance(frame, nw.LazyFrame) else frame
        return [eager.get_column(name).to_native() for name in names]

    is_lazy = isinstance(frame, nw.LazyFrame)
    return Table(frame.collect_schema().names() if is_lazy else frame.columns, read)


def read_columns(
    data: Any, needed: Mapping[str, Any], optional: Mapping[str, Any] | None = None
) -> dict[str, Column]:
    """Read each role's column, given by name or as values. An optional one may be None."""
    wanted = {
        **needed,
        **{role: spec for role, spec in (optional or {}).items() if spec is not None},
    }
    named = {
        role: spec for role, spec in wanted.items() if isinstance(spec, str | numbers.Integral)
    }
    found: dict[Any, Column] = {}
    if data is not None:
        table = open_table(data)
        names = list(dict.fromkeys(named.values()))
        for name in names:
            if name not in table.names:
                raise unknown("column", name, table.names)
        for name, values in zip(names, table.read(names) if names else [], strict=True):
            found[name] = to_column(values, name if isinstance(name, str) else f"column {name}")
    elif named:
        role, name = next(iter(named.items()))
        raise BadValueError(f"{role}={name!r} names a column, but no data was given.")

    columns = {
        role: found[spec] if role in named else _given(spec, role) for role, spec in wanted.items()
    }
    return _of_one_length(columns)


def replace_column(columns: Mapping[str, Column], role: str, spec: Any) -> dict[str, Column]:
    """Give a role other values, or one of the columns by its name, or with None nothing."""
    others = {name: column for name, column in columns.items() if name != role}
    if spec is None:
        return others
    by_name = {column.name: column for column in columns.values()}
    if isinstance(spec, str) and spec not in by_name:
        raise BadValueError(f"The plot has not read a column {spec!r}. Give {role} its values.")
    return _of_one_length(
        others | {role: by_name[spec] if isinstance(spec, str) else _given(spec, role)}
    )


def _of_one_length(columns: dict[str, Column]) -> dict[str, Column]:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{role} has {len(column):,}" for role, column in columns.items())
        raise BadValueError(f"The columns must have the same number of rows, but {lengths}.")
    return columns


def _given(values: Any, role: str) -> Column:
    """Read values that were passed directly. A series keeps its own name."""
    column, name = to_column(values, role), getattr(values, "name", None)
    return dataclasses.replace(column, name=name) if name and isinstance(name, str) else column
