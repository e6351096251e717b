"""`Part`, one file of a table, and the translation of read errors into `GSPError`."""

import contextlib
import csv
import functools
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.containers.series import as_series
from gpu_gsp.data.names import HEAD_COLUMNS
from gpu_gsp.errors import BadValueError, GSPError, taking_notes

POLARS_VERSION = tuple(map(int, pl.__version__.split(".")[:2]))
_KEPT_WHOLE = 64 << 20  # A file of up to this many bytes stays in memory after a `take`.
_CORRUPTION_ERRORS = (
    *(EOFError, NotImplementedError, RecursionError, ValueError),
    *(csv.Error, lzma.LZMAError, zipfile.BadZipFile, zlib.error),
)


class TooLargeError(GSPError, MemoryError):
    """The columns of a file do not fit in memory."""


class TruncatedError(GSPError):
    """The end of a file is missing, perhaps because it is still being written."""


class Part:
    """One file of a table, whose columns are read on demand.

    Each format has a subclass. The blank rows of text files and workbooks are not records by
    default, and row numbers skip them.

    Attributes
    ----------
    has_text
        Whether its text may spell numbers and dates, and its rows may be blank.
    may_group_by_points
        Whether 1.234 may mean 1234, because the file's separator is something other than a comma.
    suggests_decimal_commas
        Whether semicolons separate the fields, as is usual where the comma is the decimal mark.
    names
        A map from each column's name to its position.
    keeps_blank_rows
        Whether a blank row that has all its fields is a record, as it is for pandas.
    """

    has_text = keeps_blank_rows = False
    may_group_by_points = suggests_decimal_commas = False

    def __init__(
        self, label: str, df: pl.LazyFrame | None, names: Sequence[Any] = (), size: int = 0
    ) -> None:
        """Wrap the lazy data frame `df`, or with None leave it to a subclass's `_scan`.

        `label` names the file in messages, `names` replace the data frame's own column names, and
        `size` is the file's size in bytes.
        """
        self.label, self._size = label, size
        if df is not None:
            self._scan = df
        listed = names or self._scan.collect_schema().names()
        self.names = {name: number for number, name in enumerate(listed)}
        self._whole: pl.DataFrame | None = None
        self._length: int | None = None
        self._blank: NDArray[np.intp] | None = None  # The numbers of the blank rows, once known.

    @functools.cached_property
    def _scan(self) -> pl.LazyFrame:
        """The lazy data frame of the file, which `__init__` sets or a subclass builds."""
        raise NotImplementedError

    def __len__(self) -> int:
        if self._length is None and self.has_text:
            self.read([next(iter(self.names))])
        elif self._length is None:
            self._length = self._collect(pl.len()).item()
        return self._length or 0

    def read(self, names: Sequence[Any]) -> list[pl.Series]:
        """Return the named columns in full, without the blank rows."""
        numbers = [self.names[name] for name in names]
        looks_for_blanks = self.has_text and self._blank is None
        # Also read the first column, which is rarely empty. Only if some row is blank in all that
        # was read must the other columns be scanned.
        df = self._collect(pl.nth(numbers + [0] * (looks_for_blanks and 0 not in numbers)))
        if looks_for_blanks:
            blank = self._find_blank_rows() if _has_blank_row(df) else np.empty(0, np.intp)
            is_kept = self.keeps_blank_rows and len(blank)
            self._blank = blank[~self._with_all_fields(blank)] if is_kept else blank
        if self._blank is not None and len(self._blank):
            df = df.filter(~pl.int_range(pl.len()).is_in(self._blank.tolist()))
        self._length = len(df)
        return df.get_columns()[: len(names)]

    def head(self, rows: int) -> list[pl.Series]:
        """Return the first `rows` rows, less blank ones, of the first `HEAD_COLUMNS` columns."""
        df = self._collect(pl.nth(range(min(len(self.names), HEAD_COLUMNS))), slice(0, rows))
        return (df.filter(~_is_blank(df.schema)) if self.has_text else df).get_columns()

    def cut(self, rows: slice) -> "Part":
        """Return a part with just a slice of the rows. It is only for files without `has_text`."""
        raise NotImplementedError

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return every column, reduced to the records with these numbers."""
        rows, everything = self._with_blanks(rows), pl.nth(range(len(self.names)))
        if self._whole is None and self._size <= _KEPT_WHOLE:
            self._whole = self._collect(everything)
        if self._whole is not None:
            return self._whole[rows].get_columns()
        if len(rows) == 1:
            return self._collect(everything, slice(int(rows[0]), int(rows[0]) + 1)).get_columns()
        return self._collect(everything.gather(rows)).get_columns()

    def where(self, row: int) -> str:
        """Describe a record's place in the file for a message, as "in line 3"."""
        return self._place(int(self._with_blanks(np.array([row]))[0]))

    def skipped_records(self) -> tuple[int, str]:
        """Count the blank rows that `keeps_blank_rows` would keep, and say where the first is."""
        blank = self._blank_rows()
        skipped = blank[self._with_all_fields(blank)] if len(blank) else blank
        return len(skipped), f"{self._place(int(skipped[0]))} of {self.label}" if len(
            skipped
        ) else ""

    def _with_all_fields(self, blank: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Flag those of the blank rows that are more than an empty line."""
        return np.ones(len(blank), bool)

    def _place(self, row: int) -> str:
        """Describe the place of a row whose number counts blank rows too."""
        return f"in record {row}"

    def _find_blank_rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._collect(_is_blank(self._scan.collect_schema())).to_series())

    def _blank_rows(self) -> NDArray[np.intp]:
        if self.has_text and self._blank is None:
            self.read([next(iter(self.names))])
        return np.empty(0, np.intp) if self._blank is None else self._blank

    def _with_blanks(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """Convert record numbers to the file's row numbers, which count blank rows too."""
        blank = self._blank_rows()
        return rows + np.searchsorted(blank - np.arange(len(blank)), rows, "right")

    def _collect(self, columns: pl.Expr, rows: slice | None = None) -> pl.DataFrame:
        with reading(self.label):
            return self._lazy(rows).select(columns).collect()

    def _lazy(self, rows: slice | None) -> pl.LazyFrame:
        return self._scan if rows is None else self._scan.slice(rows.start, rows.stop - rows.start)


class ColumnsPart(Part):
    """A part whose columns come one at a time from `get`, which takes a column's position.

    That returns a series, or an array such as a memory-mapped one. If it raises `BadValueError`,
    only `read` fails, and elsewhere the column is empty.
    """

    def __init__(
        self, label: str, names: Sequence[Any], get: Callable[[int], Any], length: int
    ) -> None:
        super().__init__(label, pl.LazyFrame(), names)
        self._get, self._length = get, length
        self._kept: dict[int, Any] = {}

    def cut(self, rows: slice) -> Part:
        """Return a part with just a slice of the rows."""
        length = len(range(len(self))[rows])
        return ColumnsPart(self.label, [*self.names], lambda n: self._get(n)[rows], length)

    def read(self, names: Sequence[Any]) -> list[pl.Series]:
        """Return the named columns in full."""
        return [_as_series(self._get(self.names[name])) for name in names]

    def head(self, rows: int) -> list[pl.Series]:
        """Return the first rows of the first `HEAD_COLUMNS` columns."""
        return [self._some(n, slice(rows)) for n in range(min(len(self.names), HEAD_COLUMNS))]

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return every column, reduced to the records with these numbers."""
        return [self._some(number, rows) for number in range(len(self.names))]

    def _some(self, number: int, rows: Any) -> pl.Series:
        if number not in self._kept:
            try:
                with taking_notes():  # They are given if the column is plotted.
                    self._kept[number] = self._get(number)
            except BadValueError:
                self._kept[number] = pl.repeat(None, len(self), eager=True)
        return _as_series(self._kept[number][rows])


def _as_series(values: Any) -> pl.Series:
    return values if isinstance(values, pl.Series) else as_series(np.array(values))


def _has_blank_row(df: pl.DataFrame) -> bool:
    last = df.to_series(-1)
    if last.dtype != pl.String and not last.has_nulls():
        return False
    if last.dtype == pl.String:  # Comparing is much quicker than trimming.
        if not last.has_nulls() and str(last.min()) >= "!" and str(last.max()) <= "\x7f":
            return False
        df = df.filter(((last < "!") | (last > "\x7f")).fill_null(True))
    return bool(len(df) and df.select(_is_blank(df.schema).any()).item())


def _is_blank(schema: pl.Schema) -> pl.Expr:
    """Build the expression that flags rows in which every field is null or whitespace."""
    if len(schema) > HEAD_COLUMNS and {*schema.values()} == {pl.String}:  # Quicker to plan.
        joined = pl.concat_str(pl.nth(range(len(schema))), ignore_nulls=True)
        return joined.str.strip_chars() == ""
    return pl.all_horizontal(
        pl.nth(n).str.strip_chars().fill_null("") == ""
        if dtype == pl.String
        else pl.nth(n).is_null()
        for n, dtype in enumerate(schema.values())
    )


def truncated(label: str) -> GSPError:
    """Build the error for a file whose end is missing."""
    return TruncatedError(f"Cannot read {label}: it is truncated. Copy or download it again.")


@contextlib.contextmanager
def reading(label: str) -> Iterator[None]:
    """Turn I/O, memory and parsing errors inside the block into a `GSPError` about `label`."""
    try:
        yield
    except GSPError:
        raise
    except MemoryError:
        raise TooLargeError(
            f"Cannot read {label}: it does not fit in memory. Read it in pieces, with --workers."
        ) from None
    except OSError as error:
        raise GSPError(f"Cannot read {label}: {error.strerror or error}.") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, *_CORRUPTION_ERRORS) as error:
        reason = str(error).partition("\n")[0]
        raise GSPError(f"Cannot read {label}: {reason}") from error
