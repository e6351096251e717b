"""Read the lines of a CSV or similar stream in chunks, with the dialect of the first."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from gpu_gsp.data.files.structure.body import count_values, extent, field_types, is_blank
from gpu_gsp.data.files.structure.left_out import REPEATED_NAMES, note_left_out, ranges
from gpu_gsp.data.files.structure.units import are_plain_units
from gpu_gsp.data.files.text.delimited import Delimited
from gpu_gsp.data.files.text.dialect import Dialect, find_dialect
from gpu_gsp.data.files.text.encoding import Text
from gpu_gsp.data.files.text.lines import read_lines
from gpu_gsp.data.following.quotes import cut_records
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError, taking_notes, warn

_ENOUGH_ROWS = 10  # So many rows are records even if none has a number or a date.
_LEAST_COMPARED = 3  # So many records show whether a first line with values is one of them.
_PATIENCE_SECONDS = 5  # After so long, one record is enough to show that an open quote is stray.


class DelimitedChunks:
    """Reads the whole records among the lines that it is fed.

    Attributes
    ----------
    held
        The lines that wait: for the first record, or for the end of a quoted field.
    """

    def __init__(self, label: str, settings: Reading, earlier_names: Sequence[Any]) -> None:
        """Prepare to read. A file without a header keeps `earlier_names`, if they fit."""
        self._label, self._settings = label, replace(settings, footer_lines=0)
        self._earlier_names = [*earlier_names]
        self.held, self._line = b"", 1  # The line is the number of the first that is held.
        self._dialect: Dialect | None = None
        self._header: dict[bytes, list[str]] = {}  # The lines above the records, and their fields.
        self._overdue_at: float | None = None
        if settings.footer_lines:
            warn(f"{label} is followed, so it has no last lines to leave out as a footer.")

    @property
    def has_begun(self) -> bool:
        """Whether the first record has come."""
        return self._dialect is not None

    def feed(self, lines: bytes, is_last: bool) -> tuple[Delimited, list[pl.Series]] | None:
        """Return the records that these lines complete, with all their columns as text."""
        is_overdue = self._overdue_at is not None and time.monotonic() > self._overdue_at
        if not (lines or is_last or is_overdue):
            return None
        self.held += lines
        if (dialect := self._dialect or self._find_dialect(is_last)) is None:
            return None
        least = 1 if is_overdue or is_last else None
        cut = cut_records(self.held, dialect.syntax, len(dialect.names), least)
        text, self.held = self.held[: cut.end], self.held[cut.end :]
        if not self.held or (is_overdue and not (lines or text)):
            self._overdue_at = None
        elif text or self._overdue_at is None:
            self._overdue_at = time.monotonic() + _PATIENCE_SECONDS
        dialect = dialect._replace(
            first_line=self._line, is_irregular=dialect.is_irregular or cut.is_irregular
        )
        self._line += text.count(b"\n")
        if cut.strays:
            starts = itertools.accumulate(map(len, text.splitlines(keepends=True)), initial=0)
            strays = {*cut.strays}
            numbers = [n for n, start in enumerate(starts, dialect.first_line) if start in strays]
            self._refuse(numbers, "a quote is never closed")
            text = _blanked(text, dialect, numbers)
        return self._read(text, dialect) if text else None

    def _find_dialect(self, is_last: bool) -> Dialect | None:
        """Settle the dialect and drop the header, if a whole record has come."""
        try:
            dialect, notes = self._guess_dialect(self.held)
        except GSPError:  # There is no line yet, or none from `header_line` on.
            if is_last and self.held.strip():
                raise
            return None
        above, below = self.held[: dialect.start], self.held[dialect.start :]
        end = cut_records(below, dialect.syntax, len(dialect.names)).end
        if not (is_last or self._has_records(dialect, below[:end])):
            return None
        if end < len(below) and not is_last:  # Half a record might mislead.
            dialect, notes = self._guess_dialect(above + below[:end])
            above, below = self.held[: dialect.start], self.held[dialect.start :]
        for note in notes:
            warn(note)
        rows = dict(dialect.syntax.rows(read_lines(above, self._label)))
        for number, line in enumerate(above.splitlines(), 1):
            if not is_blank(rows.get(number, [])):
                self._header[line] = rows[number]
        self.held, self._line = below, dialect.first_line
        self._dialect = dialect._replace(start=0, footer=0, repeated_header=None)
        return self._dialect

    def _guess_dialect(self, text: bytes) -> tuple[Dialect, list[str]]:
        """Return the dialect that these first lines suggest, and the warnings about it.

        A log that is emptied under its writer goes on without a header, so it keeps its names.
        """
        earlier = self._earlier_names
        with taking_notes() as notes:
            if earlier and self._settings.header_line is None:
                bare = find_dialect(text, replace(self._settings, header_line=0), self._label)
                _, first = next(bare.syntax.rows(read_lines(text, self._label)), (0, []))
                is_record = count_values(first) > count_values([*map(str, earlier)])
                if is_record and len(first) == len(bare.names) == len(earlier):
                    return bare._replace(names=earlier), notes
                notes.clear()
            return find_dialect(text, self._settings, self._label), notes

    def _has_records(self, dialect: Dialect, text: bytes) -> bool:
        """Tell whether the lines below the supposed header are records, and not more of it."""
        rows = []
        for _, row in dialect.syntax.rows(read_lines(text, self._label)):
            rows += [] if is_blank(row) else [row]
            if len(rows) >= _ENOUGH_ROWS:
                return True
        if not rows:
            return False
        is_header_guessed = dialect.start and self._settings.header_line is None
        if is_header_guessed and _resembles(dialect.names, rows[0]):
            return len(rows) >= _LEAST_COMPARED
        if any(map(count_values, rows)):
            return True
        if len(dialect.names) == 1:  # The name may be a title, and the record the true names.
            return not any(mark in rows[-1][0] for mark in ",;|\t ")
        return not are_plain_units(rows[-1]) and len(rows[-1]) == len(dialect.names)

    def _read(self, text: bytes, dialect: Dialect) -> tuple[Delimited, list[pl.Series]]:
        """Read whole records. Only if some are bad does Python look at each."""
        if not any(text.startswith(line) or b"\n" + line in text for line in self._header):
            try:
                with taking_notes() as notes:
                    found = self._read_with_polars(text, dialect)
            except GSPError:
                pass
            else:
                for note in notes:
                    warn(note)
                return found
        text = self._without_bad_records(text, dialect)
        dialect = dialect._replace(is_irregular=True)  # Then it is split as it was just now.
        try:
            return self._read_with_polars(text, dialect)
        except GSPError:  # A control character has hidden a stray quote, or stands for the end.
            lines = enumerate(text.splitlines(), dialect.first_line)
            doubtful = [n for n, line in lines if line.count(b'"') % 2 or b"\x03" in line]
            if not doubtful:
                raise
        self._refuse(doubtful, "a quote or a control character cannot be read")
        return self._read(_blanked(text, dialect, doubtful), dialect)

    def _read_with_polars(self, text: bytes, dialect: Dialect) -> tuple[Delimited, list[pl.Series]]:
        part = Delimited(self._label, Text.of(text), dialect)
        part.keeps_blank_rows = bool(self._settings.keep_blank_rows)
        return part, part.read(dialect.names)

    def _without_bad_records(self, text: bytes, dialect: Dialect) -> bytes:
        """Blank out the records that have too many fields, and those that repeat the header."""
        width, header = len(dialect.names), [*self._header.values()]
        too_long, repeated, spanned = [], [], list[int]()
        for line, row in dialect.syntax.rows(read_lines(text, self._label, dialect.first_line)):
            if row in header:
                repeated.append(line)
            elif len(row) > width and extent(row) > width:
                too_long.append(line)
            else:
                continue
            spanned += range(line, line + len(f"{' '.join(row)}.".encode().splitlines()))
        if too_long:
            self._refuse(too_long, f"there are more cells than the {width} column names")
        note_left_out(self._label, {REPEATED_NAMES: repeated})
        return _blanked(text, dialect, spanned)

    def _refuse(self, numbers: list[int], reason: str) -> None:
        warn(f"Left out of {self._label}: {ranges(numbers)}, where {reason}.")


def _resembles(names: Sequence[str], record: Sequence[str]) -> bool:
    """Tell whether supposed names have values, and in the same columns as a record."""
    return bool(count_values(names)) and field_types(names) == field_types(record)


def _blanked(text: bytes, dialect: Dialect, numbers: Sequence[int]) -> bytes:
    """Empty the lines with these numbers, so that the others keep theirs."""
    lines = text.splitlines(keepends=True)
    for number in numbers:
        lines[number - dialect.first_line] = b"\n"
    return b"".join(lines)
