"""One file of a table."""

import contextlib
import csv
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.errors import GSPError

_KEPT_WHOLE = 64 << 20  # Bytes of the largest file that stays in memory once rows are asked for.
_DAMAGE = EOFError, ValueError, csv.Error, lzma.LZMAError, zipfile.BadZipFile, zlib.error


class Part:
    """Columns that are read when they are asked for.

    Attributes:
        has_types: Whether the file can tell numbers from text.
        has_text: Whether its text may stand for numbers and dates, and its rows may be blank.
        may_group_by_points: See `Context`.
    """

    has_types, has_text, may_group_by_points = True, False, False

    def __init__(
        self, label: str, frame: pl.LazyFrame, names: Sequence[Any] = (), size: int = 0
    ) -> None:
        """`label` names the file in messages, and `names` replace those of the frame."""
        self.label, self._frame, self._size = label, frame, size
        self.names = list(names or frame.collect_schema().names())
        self._whole: pl.DataFrame | None = None
        self._length: int | None = None
        self._blank: NDArray[np.intp] | None = None  # The rows that are no records, once known.

    def __len__(self) -> int:
        if self._length is None and self.has_text:
            self.read(self.names[:1])
        elif self._length is None:
            self._length = self._collect(pl.len()).item()
        return self._length or 0

    def read(self, names: Sequence[Any]) -> list[pl.Series]:
        """Return whole columns."""
        frame = self._collect(pl.nth([self.names.index(name) for name in names]))
        if self.has_text and self._blank is None:
            # The other columns are looked at only if these leave a doubt.
            may_be = frame.select(_is_blank(frame.schema).any()).item()
            flags = self._collect(_is_blank(self._frame.collect_schema())) if may_be else None
            self._blank = (
                np.empty(0, np.intp) if flags is None else np.flatnonzero(flags.to_series())
            )
        if self._blank is not None and len(self._blank):
            frame = frame.filter(~pl.int_range(pl.len()).is_in(self._blank.tolist()))
        self._length = len(frame)
        return frame.get_columns()

    def head(self, rows: int) -> list[pl.Series]:
        """Return the start of every column."""
        frame = self._collect(pl.nth(range(len(self.names))), slice(0, rows))
        return (frame.filter(~_is_blank(frame.schema)) if self.has_text else frame).get_columns()

    def cut(self, rows: slice) -> "Part":
        """Return a run of the rows of a file that has no text."""
        return Part(self.label, self._lazy(rows), self.names)

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return some rows of every column."""
        rows, everything = self._with_blanks(rows), pl.nth(range(len(self.names)))
        if self._whole is None and self._size <= _KEPT_WHOLE:
            self._whole = self._collect(everything)
        if self._whole is not None:
            return self._whole[rows].get_columns()
        if len(rows) == 1:
            return self._collect(everything, slice(int(rows[0]), int(rows[0]) + 1)).get_columns()
        return self._collect(everything.gather(rows)).get_columns()

    def where(self, row: int) -> str:
        """Say where a record stands in the file."""
        return self._place(int(self._with_blanks(np.array([row]))[0]))

    def _place(self, row: int) -> str:
        return f"in record {row}"

    def _with_blanks(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        if self.has_text and self._blank is None:
            self.read(self.names[:1])
        blank = np.empty(0, np.intp) if self._blank is None else self._blank
        return rows + np.searchsorted(blank - np.arange(len(blank)), rows, "right")

    def _collect(self, columns: pl.Expr, rows: slice | None = None) -> pl.DataFrame:
        with reading(self.label):
            return self._lazy(rows).select(columns).collect()

    def _lazy(self, rows: slice | None) -> pl.LazyFrame:
        return (
            self._frame if rows is None else self._frame.slice(rows.start, rows.stop - rows.start)
        )


def _is_blank(schema: pl.Schema) -> pl.Expr:
    return pl.all_horizontal(
        pl.nth(n).str.strip_chars().fill_null("") == ""
        if dtype == pl.String
        else pl.nth(n).is_null()
        for n, dtype in enumerate(schema.values())
    )


@contextlib.contextmanager
def reading(label: str) -> Iterator[None]:
    """Turn what goes wrong with a file into a `GSPError`."""
    try:
        yield
    except GSPError:
        raise
    except OSError as error:
        raise GSPError(f"Cannot read {label}: {error.strerror or error}.") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, *_DAMAGE) as error:
        reason = str(error).partition("\n")[0]
        raise GSPError(f"Cannot read {label}: {reason}") from error
