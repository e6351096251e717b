"""The `Table` protocol, and the functions that open a user's data as one."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import forks
from gpu_gsp.data.annotated import AnnotatedTable, is_annotated
from gpu_gsp.data.annotated.stored import is_stored
from gpu_gsp.data.containers.dataframes import open_in_memory
from gpu_gsp.data.partitioned.table import PartitionedTable
from gpu_gsp.data.reading import Reading
from gpu_gsp.data.samples import file_or_sample
from gpu_gsp.errors import BadValueError


class Table(Protocol):
    """A table of named columns. Each column is a series or an array of any library."""

    @property
    def names(self) -> Sequence[Any]:
        """The column names: text, integers, or whatever its library allows, such as tuples."""

    @property
    def types_text(self) -> bool:
        """Whether the table itself parses text as numbers and dates, as a CSV file's does."""

    def read(self, names: list[Any]) -> Sequence[Any]:
        """Return the named columns in full, in the order of `names`."""

    def head(self, rows: int) -> Sequence[Any]:
        """Return the first `rows` rows of each of the first `HEAD_COLUMNS` columns."""

    def take(self, rows: NDArray[np.intp]) -> Sequence[Any]:
        """Return every column, reduced to the rows with these numbers."""


@dataclass(frozen=True)
class TableFile:
    """A file, a folder or a pattern that has not been opened yet, and how to read it.

    With `in_partitions`, Dask workers read it piece by piece.
    """

    path: Path
    reading: Reading = field(default_factory=Reading)
    in_partitions: bool = False

    @property
    def is_annotated(self) -> bool:
        """Whether it is the file or the Zarr store of an AnnData."""
        return is_stored(self.path)

    def open(self) -> Table:
        """Open the files as a table, reading no more than is needed to find the column names."""
        if self.is_annotated:
            if self.in_partitions:
                raise BadValueError("Workers cannot read an AnnData. Plot it without them.")
            return AnnotatedTable(self.path, self.reading.layer)
        if self.reading.layer is not None:
            raise BadValueError(f"Only an AnnData has layers, and {self.path} is none.")
        forks.require_polars()
        from gpu_gsp.data.files import Files
        from gpu_gsp.data.partitioned.files import partition_files

        open_files = partition_files if self.in_partitions else Files
        return open_files(self.path, self.reading)


def table(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_line: int | None = None,
    sheet: str | int | None = None,
    categories: Sequence[str | int] | str | None = None,
    comment: str | None = None,
    footer_lines: int | None = None,
    row_names: bool | None = None,
    layer: str | None = None,
    keep_blank_rows: bool | None = None,
) -> TableFile:
    """Say how to read a file whose layout or spelling is ambiguous. Pass the result as `data`.

    The file is not opened yet. Any setting that is left out is detected when it is read.

    Parameters
    ----------
    path : str or path-like
        A file, a folder or a pattern such as "logs/*.csv"; or the name of a sample.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two then separates thousands.
    dates : {"day-first", "month-first", "year-first"}, optional
        The order of the parts in dates such as 03/04/24.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    separator : str, optional
        What separates the fields of a line: one character, "tab" or "space".
    header_line : int, optional
        The line, or the row of a sheet, that names the columns. The first is 1. With 0 there is
        none, and the columns go by their numbers from 0 on.
    sheet : str or int, optional
        The sheet of a workbook: its name, or its number from 1 on.
    categories : str or sequence of str or int, optional
        The columns to read as labels, whatever their fields look like.
    comment : str, optional
        The mark that starts a comment line, such as "%"; or "none".
    footer_lines : int, optional
        How many lines at the end are not records. With 0, a last row of totals is kept.
    row_names : bool, optional
        Whether each record starts with a field that has no column name, as in files from R.
    layer : str, optional
        The layer of an AnnData's file that genes are read from, or "raw". By default it is X.
    keep_blank_rows : bool, optional
        Whether a row of empty cells is a record, so that row numbers are those of pandas.

    Returns
    -------
    TableFile
        The path with its settings, which every plotting function takes as `data`.

    Raises
    ------
    GSPError
        If `path` is not a path, or a setting is invalid. The error is a `ValueError` too.

    Examples
    --------
    Nothing in this file shows whether 03/04/2024 is in March or in April:

    >>> with open("sales.csv", "w") as file:
    ...     print("day,units", "03/04/2024,12", "05/04/2024,30", sep="\\n", file=file)
    >>> sales = gsp.table("sales.csv", dates="day-first")
    >>> plot = gsp.scatter(sales, "day", "units")
    """
    given = locals()
    if not isinstance(path, str | os.PathLike):
        raise BadValueError(
            f"path must name a file, a folder or a pattern, not {type(path).__name__}."
            + " Pass an AnnData itself as data, with any layer." * is_annotated(path)
        )
    settings = Reading(**{it.name: given[it.name] for it in fields(Reading)})
    return TableFile(file_or_sample(path), settings.checked())


def with_layer(data: Any, layer: str) -> "TableFile | AnnotatedTable":
    """Return an AnnData or its file as a table whose genes come from that layer."""
    Reading(layer=layer).checked()
    if isinstance(data, TableFile):
        return replace(data, reading=replace(data.reading, layer=layer))
    if not is_annotated(data):
        raise BadValueError(f"Only an AnnData has layers, and data is a {type(data).__name__}.")
    return AnnotatedTable(data, layer)


def open_table(data: Any) -> Table:
    """Open files, an AnnData, a Dask table, or a table in memory."""
    if isinstance(data, TableFile):
        return data.open()
    if isinstance(data, AnnotatedTable):
        return data
    if is_annotated(data):
        return AnnotatedTable(data)
    if hasattr(data, "__dask_graph__") and hasattr(type(data), "columns"):
        return PartitionedTable.of_frame(data)
    return open_in_memory(data)
