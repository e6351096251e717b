"""A table in one file or several, of which only the columns or rows asked for are read."""

import contextlib
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.files.formats import open_part
from gpu_gsp.data.files.part import Part, reading
from gpu_gsp.data.names import HEAD_COLUMNS, join_names, match_name
from gpu_gsp.data.parsing import as_labels, numbers, parse_fields
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.data.paths import STANDARD_INPUT, Constants, find_files, folder_values
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import BadValueError, GSPError, unknown, warn

_DECIMAL_SAMPLE_ROWS = 2_000  # Rows in which other columns are searched for the decimal mark.


class Files:
    """A `Table`. If a file changes, it refuses to mix the old rows with the new.

    Attributes
    ----------
    parts
        Each file, with the columns that its folders stand for.
    types_text
        See `Table`.
    """

    def __init__(
        self, path: Path, settings: Reading, parts: Sequence[tuple[Part, Constants]] = ()
    ) -> None:
        """Given `parts` take the place of those that the path names."""
        self.path, self.settings = path, settings
        self.paths = [] if parts else find_files(path)
        self._versions = self._stat_files()
        self.parts = parts or [
            (open_part(it, settings), folder_values(it, path)) for it in self.paths
        ]
        self.names = join_names([*part.names, *constants] for part, constants in self.parts)
        self.types_text = any(part.has_text for part, _ in self.parts)
        self._labelled = find_categories(settings, self.names, is_whole=not parts)

    def read(self, names: list[Any]) -> list[pl.Series]:
        """See `Table.read`."""
        self._require_unchanged()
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
        """See `Table.head`. A column whose meaning is in doubt stays text."""
        self._require_unchanged()
        part, constants = self.parts[0]
        own, names = part.head(rows), self.names[:HEAD_COLUMNS]
        read = dict(zip(part.names, own, strict=False))
        columns = _line_up(names, part, constants, read, len(own[0]))
        for number, name in enumerate(names):
            with contextlib.suppress(BadValueError):
                columns[number] = self._join(name, [columns[number]])
        return columns

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """See `Table.take`. Text stays as it was written."""
        self._require_unchanged()
        files, own_rows = self._locate(rows)
        pieces = []
        for number in np.unique(files).tolist() or [0]:
            part, constants = self.parts[number]
            taken = part.take(own_rows[files == number])
            read = dict(zip(part.names, taken, strict=True))
            pieces.append(_line_up(self.names, part, constants, read, len(taken[0])))
        places = np.argsort(np.argsort(files, kind="stable"))
        return [_concat(columns).gather(places) for columns in zip(*pieces, strict=True)]

    def _join(self, name: Any, columns: Sequence[pl.Series]) -> pl.Series:
        """Put the files' shares of a column together, and give it its type if it is text."""
        joined = _concat(columns).rename(str(name))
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
        texts = (it for it in self.parts[0][0].head(_DECIMAL_SAMPLE_ROWS) if it.dtype == pl.String)
        return numbers.evident_decimal(texts)

    def _locate(self, rows: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return each row's file, and its row in that."""
        starts = np.cumsum([0, *(len(part) for part, _ in self.parts[:-1])])
        files = np.searchsorted(starts, rows, "right") - 1
        return files, rows - starts[files]

    def _where(self, row: int) -> str:
        (file,), (own_row,) = self._locate(np.array([row]))
        part = self.parts[file][0]
        return f"{part.where(own_row)} of {part.label}"

    def _stat_files(self) -> list[tuple[int, int]]:
        """Return the size and the time of each file. Pipes have been read whole."""
        with reading(str(self.path)):
            found = (
                path.stat() for path in self.paths if path != STANDARD_INPUT and path.is_file()
            )
            return [(status.st_size, status.st_mtime_ns) for status in found]

    def _require_unchanged(self) -> None:
        if self._stat_files() != self._versions:
            raise GSPError(f"{self.path} has changed since it was plotted. Open it again.")


def find_categories(settings: Reading, names: Sequence[Any], is_whole: bool = True) -> set[Any]:
    """Return the columns that are to be labels. A piece of a table may lack some."""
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


def _concat(columns: Sequence[pl.Series]) -> pl.Series:
    """Join series. If their types do not agree, all become text."""
    if len(columns) == 1:
        return columns[0]
    dtypes = {column.dtype for column in columns if column.count()} or {columns[0].dtype}
    with reading("the files as one table"):
        if len({*map(_type_family, dtypes)}) > 1:
            columns = [column.cast(pl.String) for column in columns]
        else:
            blank = pl.Series(dtype=next(iter(dtypes)))
            columns = [it if it.count() else blank.clear(len(it)) for it in columns]
            if len(dtypes) > 1 and (common := _finest(dtypes)):
                columns = [column.cast(common) for column in columns]
        dfs = [column.rename("").to_frame() for column in columns]
        return pl.concat(dfs, how="vertical_relaxed").to_series()


def _finest(dtypes: set[pl.DataType]) -> pl.DataType | None:
    """Return the type of times that loses no digits. Polars would take the coarsest."""
    timed = [dtype for dtype in dtypes if isinstance(dtype, pl.Datetime | pl.Duration)]
    return min(
        timed, key=lambda it: (("ns", "us", "ms").index(it.time_unit), str(it)), default=None
    )


def _type_family(dtype: pl.DataType) -> object:
    """Return the same for types that Polars can join."""
    if dtype.is_numeric():
        return "number"
    if dtype in (pl.Date, pl.Datetime):
        return "time", getattr(dtype, "time_zone", None) is None
    return pl.Duration if dtype == pl.Duration else dtype
