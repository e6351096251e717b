"""Cut files into partitions, which workers read by themselves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from gpu_gsp.data.files import Files, find_categories, open_parts, table_files
from gpu_gsp.data.files.formats import open_part
from gpu_gsp.data.files.part import Part, reading
from gpu_gsp.data.files.text.delimited import Delimited
from gpu_gsp.data.files.text.dialect import Dialect
from gpu_gsp.data.files.text.encoding import Text
from gpu_gsp.data.names import join_names
from gpu_gsp.data.partitioned.table import PartitionedTable, load_partition
from gpu_gsp.data.paths import STANDARD_INPUT, Constants
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import BadValueError, taking_notes

# The size of a partition: in rows for a typed file such as Parquet, and in bytes for plain text.
ROWS, BYTES = 2_097_152, 64 << 20


@dataclass(frozen=True)
class _Piece:
    """One partition: a whole file, or the slice `run` of it.

    With a `dialect`, the slice counts bytes of a text file. Without, it counts rows.
    """

    path: Path
    settings: Reading
    constants: Constants
    run: slice | None = None
    dialect: Dialect | None = None

    def read(self, names: list[Any]) -> list[pl.Series]:
        path, settings = self.path, self.settings
        part: Part
        if self.run and self.dialect:
            with reading(str(path)), path.open("rb") as file:
                file.seek(self.run.start)
                content = file.read(self.run.stop - self.run.start)
            part = Delimited(str(path), Text.of(content), self.dialect)
        else:
            with taking_notes():  # The client has opened the file too, and has given them.
                part = open_part(path, settings)
            part = part.cut(self.run) if self.run else part
        files = Files(path, settings, [(part, self.constants)])
        columns = files.read(names)
        files.note_row_numbers()  # The client, which writes those, does not see blank rows.
        return columns


def partition_files(root: Path, settings: Reading) -> PartitionedTable:
    """Open files as a partitioned table. Every worker must reach them by the same path."""
    if root == STANDARD_INPUT:
        raise BadValueError("Workers cannot read standard input. Save the table as a file.")
    names: list[list[Any]] = []
    pieces: list[_Piece] = []
    has_text = False
    paths = table_files(root)
    for path, (part, constants) in zip(paths, open_parts(paths, root, settings), strict=True):
        names.append([*part.names, *constants])
        has_text |= part.has_text
        pieces += _cut(part, _Piece(path.absolute(), settings, constants))

    def load(wanted: list[Any]) -> list[Any]:
        import dask

        return [dask.delayed(load_partition)(piece.read, wanted) for piece in pieces]

    joined = join_names(names)
    find_categories(settings, joined)
    return PartitionedTable(joined, load, types_text=has_text)


def _cut(part: Part, whole: _Piece) -> Iterator[_Piece]:
    """Split the piece for a whole file into partitions, if the file's format allows it."""
    if isinstance(part, Delimited) and part.is_plain:
        for run, line in _runs_of_lines(whole.path, part.dialect):
            dialect = part.dialect._replace(first_line=line, start=0, footer=0)
            yield replace(whole, run=run, dialect=dialect)
    elif part.has_text or len(part) <= ROWS:
        yield whole
    else:
        yield from (replace(whole, run=slice(at, at + ROWS)) for at in range(0, len(part), ROWS))


def _runs_of_lines(path: Path, dialect: Dialect) -> Iterator[tuple[slice, int]]:
    """Yield byte ranges that end at a line break outside quotes, and their first line numbers."""
    with path.open("rb") as file:
        file.seek(dialect.start)
        line, size = dialect.first_line, path.stat().st_size - dialect.footer
        while True:
            start, block = file.tell(), file.read(BYTES) + file.readline()
            quotes, lines = block.count(b'"'), block.count(b"\n")
            while quotes % 2 and (more := file.readline()):
                quotes, lines = quotes + more.count(b'"'), lines + 1
            yield slice(start, min(file.tell(), size)), line
            line += lines
            if file.tell() >= size:
                return
