"""A table in one file or several, of which only the columns or rows asked for are read."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data.files.concatenation import concat
from gpu_gsp.data.files.delta import live_files
from gpu_gsp.data.files.formats import open_part
from gpu_gsp.data.files.part import Part
from gpu_gsp.data.files.snapshot import Snapshot, open_snapshot
from gpu_gsp.data.names import HEAD_COLUMNS, join_names, match_name
from gpu_gsp.data.parsing import as_labels, numbers, parse_fields
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.data.paths import Constants, find_files, folder_values, is_zarr
from gpu_gsp.data.reading import Reading, how_to_set
from gpu_gsp.errors import BadValueError, GSPError, taking_notes, unknown, warn

_MOST_ROWS_A_BYTE = 128  # Files that could hold too many rows only at more are not counted first.
_DECIMAL_SAMPLE_ROWS = 2_000  # Rows in which other columns are searched for the decimal mark.


class Files:
    """A `Table` whose rows are those of one or more files, one after the other.

    It is a snapshot, so old and new rows never mix: rows that are appended to a text file later
    are ignored, and after any other change to a file, reading raises a `GSPError`.

    Attributes
    ----------
    parts
        Each opened file, with the constant columns that its folders, such as year=2024, stand for.
    types_text
        Whether any file is text or a workbook. The table then parses its text columns itself.
    """

    def __init__(
        self, path: Path, settings: Reading, parts: Sequence[tuple[Part, Constants]] = ()
    ) -> None:
        """Open the files that `path` names; or use `parts`, which are one partition of a table."""
        self.path, self.settings = path, settings
        self.paths = [] if parts else table_files(path)
        self.parts = parts or [*open_parts(self.paths, path, settings, open_snapshot)]
        self._snapshots = [part for part, _ in self.parts if isinstance(part, Snapshot)]
        for part, _ in self.parts:
            part.keeps_blank_rows = bool(settings.keep_blank_rows)
        self.names = join_names([*part.names, *constants] for part, constants in self.parts)
        self.types_text = any(part.has_text for part, _ in self.parts)
        self._labelled = find_categories(settings, self.names, is_whole=not parts)

    def read(self, names: list[Any]) -> list[pl.Series]:
        """Return the named columns in full, parsing the text of text files and workbooks."""
        self._require_intact()
        self._check_length()
        pieces = []
        for part, constants in self.parts:
            own = [match_name(name, part.names) for name in names]
            found = [*dict.fromkeys(name for name in own if name is not None)]
            read = dict(zip(found, part.read(found) if found else (), strict=True))
            pieces.append(_line_up(names, part, constants, read, len(part)))
        for name in names:
            self._note_gaps(name)
        return [*map(self._join, names, zip(*pieces, strict=True))]

    def head(self, rows: int) -> list[pl.Series]:
        """Return the first file's first rows, in up to `HEAD_COLUMNS` columns, parsed as in `read`.

        A column whose numbers or dates are ambiguous stays text.
        """
        self._require_intact()
        part, constants = self.parts[0]
        own, names = part.head(rows), self.names[:HEAD_COLUMNS]
        read = dict(zip(part.names, own, strict=False))
        columns = _line_up(names, part, constants, read, len(own[0]))
        for number, name in enumerate(names):
            with contextlib.suppress(BadValueError):
                columns[number] = self._join(name, [columns[number]])
        return columns

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return every column, reduced to the rows with these numbers. Text is not parsed."""
        self._require_intact()
        files, own_rows = self._locate(rows)
        pieces = []
        for number in np.unique(files).tolist() or [0]:
            part, constants = self.parts[number]
            taken = part.take(own_rows[files == number])
            read = dict(zip(part.names, taken, strict=True))
            pieces.append(_line_up(self.names, part, constants, read, len(taken[0])))
        places = np.argsort(np.argsort(files, kind="stable"))
        return [concat(columns).gather(places) for columns in zip(*pieces, strict=True)]

    def note_row_numbers(self) -> None:
        """Warn if blank rows have no number, so that the numbers differ from other programs'."""
        skipped = [part.skipped_records() for part, _ in self.parts]
        if count := sum(count for count, _ in skipped):
            first = next(place for _, place in skipped if place)
            warn(
                f"Row numbers skip {count:,} blank row{'s' * (count > 1)}, which pandas would "
                f"count. The first is {first}. To count them, use "
                f"{how_to_set('keep_blank_rows', True)}."
            )

    def _check_length(self) -> None:
        """Refuse too many rows before they are read, if the files say how many they have."""
        size = sum(snapshot.version.size for snapshot in self._snapshots)
        if size * _MOST_ROWS_A_BYTE > checks.MAX_RECORDS:
            rows = sum(len(part) for part, _ in self.parts if not part.has_text)
            if rows > checks.MAX_RECORDS:
                raise BadValueError(
                    f"{self.path} has {rows:,} rows; the limit is {checks.MAX_RECORDS:,}."
                )

    def _join(self, name: Any, columns: Sequence[pl.Series]) -> pl.Series:
        """Concatenate a column's series from all files, and parse the result if it is text."""
        joined = concat(columns).rename(str(name))
        if name in self._labelled:
            return as_labels(joined)
        has_text = self.types_text or any(name in constants for _, constants in self.parts)
        if joined.dtype != pl.String or not has_text:
            return joined
        context = Context(
            self.settings,
            self._where,
            lambda: self._decimal,
            may_group_by_points=any(part.may_group_by_points for part, _ in self.parts),
            suggests_decimal_commas=any(part.suggests_decimal_commas for part, _ in self.parts),
            is_piece=not self.paths,
        )
        return parse_fields(joined, context)

    def _note_gaps(self, name: Any) -> None:
        """Warn if some files lack a column, or if several columns have its name."""
        lacking = [
            part
            for part, constants in self.parts
            if name not in constants and match_name(name, part.names) is None
        ]
        if lacking:
            warn(f"{name!r} is not in {len(lacking):,} of the files, such as {lacking[0].label}.")
        if f"{name} (2)" in self.names:
            warn(f"Of the columns called {name!r}, the first is read. The next is '{name} (2)'.")

    @functools.cached_property
    def _decimal(self) -> str | None:
        """The decimal mark that the first rows of the first file prove, if any."""
        texts = (it for it in self.parts[0][0].head(_DECIMAL_SAMPLE_ROWS) if it.dtype == pl.String)
        return numbers.evident_decimal(texts)

    def _locate(self, rows: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return the index of each row's file, and the row's number within that file."""
        starts = np.cumsum([0, *(len(part) for part, _ in self.parts[:-1])])
        files = np.searchsorted(starts, rows, "right") - 1
        return files, rows - starts[files]

    def _where(self, row: int) -> str:
        """Describe a row's place for a message, as "in line 3 of t.csv"."""
        (file,), (own_row,) = self._locate(np.array([row]))
        part = self.parts[file][0]
        return f"{part.where(own_row)} of {part.label}"

    def _require_intact(self) -> None:
        for snapshot in self._snapshots:
            snapshot.require_intact()


def table_files(root: Path) -> list[Path]:
    """List the files that hold the rows of a file, a folder or a pattern."""
    if is_zarr(root):
        raise GSPError(
            f"{root} is a Zarr store, but not of an AnnData. Read it in Python with "
            "xarray.open_zarr(path), or spatialdata.read_zarr(path), and plot its table."
        )
    paths = find_files(root)
    return paths if paths == [root] else live_files(paths, root)


def open_parts(
    paths: Sequence[Path],
    root: Path,
    settings: Reading,
    open_file: Callable[[Path, Reading], Part] = open_part,
) -> Iterator[tuple[Part, Constants]]:
    """Open the files that `root` stands for. A warning that many share is given only once."""
    by_wording: dict[str, list[str]] = {}
    for path in paths:
        with taking_notes() as notes:
            part = open_file(path, settings)
        for note in notes:
            by_wording.setdefault(note.replace(str(path), ""), []).append(note)
        yield part, folder_values(path, root)
    for first, *same in by_wording.values():
        warn(first + f" The same goes for {len(same):,} more of the files." * bool(same))


def find_categories(settings: Reading, names: Sequence[Any], is_whole: bool = True) -> set[Any]:
    """Return the names of the columns that the setting `categories` asks to read as labels.

    An unknown name is an error if `is_whole`. One partition of a table may lack a column.
    """
    found = set()
    for given in settings.categories or ():
        is_list = match_name(given, names) is None and "," in str(given)
        for name in str(given).split(",") if is_list else [given]:
            if (own := match_name(name, names)) is None and is_whole:
                raise unknown("column", name, names)
            found.add(own)
    return found


def _line_up(
    names: list[Any], part: Part, constants: Constants, read: dict[Any, pl.Series], length: int
) -> list[pl.Series]:
    """Return one file's series for each of `names`, given those that were `read` from it.

    The file may spell a name differently. A column that it lacks is filled with `length` copies
    of the value that its folders give, or else with nulls.
    """

    def column(name: Any) -> pl.Series:
        if (own := match_name(name, part.names)) is not None:
            return read[own]
        dtype = pl.String if name in constants else pl.Null
        return pl.repeat(constants.get(name), length, dtype=dtype, eager=True)

    return [*map(column, names)]
