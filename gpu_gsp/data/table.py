"""Open whatever holds a user's data as a `Table`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import forks
from gpu_gsp.data.containers.dataframes import open_in_memory
from gpu_gsp.data.partitioned.table import PartitionedTable
from gpu_gsp.data.reading import Reading
from gpu_gsp.data.samples import file_or_sample
from gpu_gsp.errors import BadValueError


class Table(Protocol):
    """Named columns, each a series or an array of any library."""

    @property
    def names(self) -> Sequence[Any]:
        """Text, whole numbers, or whatever else its library allows, such as tuples."""

    @property
    def types_text(self) -> bool:
        """Whether it has itself found the numbers and dates that its text spells."""

    def read(self, names: list[Any]) -> Sequence[Any]:
        """Return some whole columns."""

    def head(self, rows: int) -> Sequence[Any]:
        """Return the start of the first `HEAD_COLUMNS` columns."""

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
) -> TableFile:
    """Say how to read a file whose meaning is in doubt. Pass the result as `data`.

    Parameters
    ----------
    path
        A file, a folder or a pattern such as "logs/*.csv"; or the name of a sample.
    decimal
        "." or ",". The other one then parts thousands.
    dates
        "day-first", "month-first" or "year-first", for dates such as 03/04/24.
    encoding
        Of text, such as "cp1250".
    separator
        Between cells: one character, "tab" or "space".
    header_line
        The line, or the row of a sheet, that names the columns. The first is 1. With 0 there is
        none, and the columns go by their numbers from 0 on.
    sheet
        Of a workbook: its name, or its number from 1 on.
    categories
        The columns to read as labels, whatever their cells look like.
    comment
        The mark that starts a comment line, such as "%"; or "none".
    footer_lines
        How many lines at the end are no records. With 0, totals are kept.
    row_names
        Whether each record starts with a cell that has no column name.
    """
    if not isinstance(path, str | os.PathLike):
        raise BadValueError(
            f"path must name a file, a folder or a pattern, not {type(path).__name__}."
        )
    layout: Any = separator, header_line, sheet, categories, comment, footer_lines, row_names
    settings = Reading(decimal, dates, encoding, *layout)
    return TableFile(file_or_sample(path), settings.checked())


def open_table(data: Any) -> Table:
    """Open files, a Dask table, or a table in memory."""
    if isinstance(data, TableFile):
        return data.open()
    if hasattr(data, "__dask_graph__") and hasattr(type(data), "columns"):
        return PartitionedTable.of_frame(data)
    return open_in_memory(data)
