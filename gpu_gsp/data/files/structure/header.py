"""Find the row that names the columns, and the row in which the records start."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from gpu_gsp.data.files.structure.body import (
    MOST_COLUMNS,
    Body,
    Row,
    count_values,
    extent,
    field_types,
    is_blank,
    is_prose,
    numbers_in,
    texts,
)
from gpu_gsp.data.files.structure.numbered_names import (
    are_years,
    has_measurements,
    is_like_its_columns,
    is_series,
)
from gpu_gsp.data.files.structure.totals import are_totals, totals_label
from gpu_gsp.data.files.structure.units import are_plain_units, are_units
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn


class Header(NamedTuple):
    """Row indices: of the column names (None if absent), and from which records may follow."""

    names: int | None
    records: int


class HeaderSearch:
    """Finds the header among the first rows of a table.

    Attributes
    ----------
    lines
        The 1-based line or sheet row in which each row starts.
    where
        Formats such a number for a message, as "line 3 of t.csv".
    is_spaced
        Whether spaces separate unquoted names, so that any title looks like them.
    accounted
        The index of each skipped row that needs no further warning, as `find` has given one.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        lines: Sequence[int],
        where: Callable[[int], str],
        is_spaced: bool = False,
    ) -> None:
        self.rows, self.lines, self.where, self.is_spaced = rows, lines, where, is_spaced
        self.body = Body(rows)
        self.accounted: set[int] = set()

    @cached_property
    def _least_names(self) -> int:
        fullest = max((len(texts(row[:MOST_COLUMNS])) for row in self.rows), default=1)
        fullest = min(fullest, self.body.width)
        return max(1, fullest) if fullest <= 2 else fullest // 2 + 1

    def find(self, header_line: int | None, has_commented_names: bool = False) -> Header:
        """Locate the column names and the first record, and warn if the choice is uncertain.

        If the user gave a `header_line`, the rows start at it, and only units below it are skipped;
        0 means that there are no names. `has_commented_names` says that a comment above the rows
        could supply the names.
        """
        if header_line is not None:
            return Header(0, self._past_units(1)) if header_line else Header(None, 0)
        rows, body = self.rows, self.body
        if not has_commented_names and self._is_plain():
            return Header(0, self._first_record(0) if body.types else 1)
        if not body.types:
            names = next((n for n, row in enumerate(rows) if self._is_filled(row)), 0)
            return Header(None, 0) if has_commented_names else Header(names, names + 1)
        start = self._last_block()
        end = next((n for n in range(start, len(rows)) if self._is_record(rows[n])), len(rows))
        candidates = [n for n in range(start, end) if self._may_name(rows[n])]
        if has_commented_names and all(self._may_follow_names(rows[n]) for n in candidates):
            return Header(None, self._past_units(0))
        if not candidates:
            return self._header_of_values(start, end)
        names = candidates[0]
        for later in candidates[1:]:
            names = later if self._is_better(later, names) else names
        self._note_if_record(names)
        return Header(names, self._first_record(names))

    def _is_plain(self) -> bool:
        """Tell whether the first row is all words, and every other has a field for each of them.

        Programs write tables so, perhaps with a first column that has no name.
        """
        first, *others = self.rows
        names = first[1:] if _lacks_first_name(first) else first
        if len(texts(names)) < max(1, len(names)) or count_values(names):
            return False
        lengths = {len(row) for row in others if row or len(first) > 1}
        if self.is_spaced or lengths <= {len(first)}:
            return not self.is_spaced
        # Either the records have row names, or the first row is a title above the names.
        starts_counting = [row[:1] for row in others[:1]] == [["1"]]
        return lengths == {len(first) + 1} and starts_counting

    def _note_if_record(self, names: int) -> None:
        """Warn if the row at index `names`, which is taken for the names, may be a record."""
        if self._may_be_record(self.rows[names]):
            warn(
                f"The column names are taken from {self.where(self.lines[names])}, though it holds "
                f"values. If there are none, use {how_to_set('header_line', 0)}."
            )

    def _is_filled(self, row: Row) -> bool:
        """Tell whether a row has enough filled fields to be the names."""
        return len(texts(row[:MOST_COLUMNS])) + _lacks_first_name(row) >= self._least_names

    def _is_record(self, row: Row) -> bool:
        """Tell whether a row is full and its values fit the records', as numeric names may too."""
        values, misfits = self.body.fit(row)
        is_full = len(row) >= self.body.width and len(texts(row)) >= self.body.usually_filled
        return bool(values) and not misfits and is_full and not self._are_numbered(row)

    def _are_numbered(self, row: Row) -> bool:
        """Tell whether a row has years for names, or the numbers that pandas gives to columns."""
        is_counted = _lacks_first_name(row) and texts(row[:4]) == ["0", "1", "2"]
        return is_counted or are_years(row, self.body)

    def _may_be_record(self, row: Row) -> bool:
        """Tell whether a row has values, no fewer than misfits, that do not look like names."""
        values, misfits = self.body.fit(row)
        are_names = (is_series(row) and "word" in field_types(row)) or self._are_numbered(row)
        return values >= max(1, len(misfits)) and not are_names

    def _may_name(self, row: Row) -> bool:
        """Tell whether a row is a candidate for the names: filled, and unlike the records."""
        is_unlike = self.body.fit(row).misfits or self._are_numbered(row)
        types = {*field_types(row)}
        are_names = types == {"word"} or (types == {"number"} and 0 not in self.body.types)
        is_short = len(row) == self.body.width - 1 and are_names
        return self._is_filled(row) and bool(is_unlike or is_short)

    def _may_follow_names(self, row: Row) -> bool:
        """Tell whether a row that could be names is rather units, or a record with a flaw."""
        values, misfits = self.body.fit(row)
        if self._are_numbered(row):
            return "word" not in field_types(row)
        return (values > len(misfits) and has_measurements(row)) or are_plain_units(row)

    def _is_no_record(self, row: Row) -> bool:
        """Tell whether a row has several words in place of values, and no value."""
        values, misfits = self.body.fit(row)
        return not values and len({*misfits}) > 1

    def _last_block(self) -> int:
        """Return the row at which the table starts, past settings that a blank row sets apart.

        Settings may themselves form a table of one row. A longer table holds records, which must
        not be skipped.
        """
        rows, start = self.rows, 0
        for n in range(2, len(rows) - 1):
            row = rows[n]
            if not is_blank(rows[n - 1]) or is_blank(rows[n + 1]) or len(row) != self.body.width:
                continue
            if {*field_types(row)} != {"word"} or are_units(row) or row in rows[:n]:
                continue
            above, below = (sum(map(self._is_record, it)) for it in (rows[start:n], rows[n:]))
            is_named = any(self._may_name(it) and len(it) == len(row) for it in rows[start:n])
            most = self._is_no_record(row) if is_named else below - 1
            start = n if above <= most else start
        return start

    def _is_better(self, later: int, earlier: int) -> bool:
        """Tell whether the row `later` is a better choice for the names than the row `earlier`.

        Having the records' width counts most, and then having more names. In a tie the earlier row
        usually wins.
        """

        def merit(row: Row) -> tuple[bool, bool, int]:
            names = len(texts(row[:MOST_COLUMNS]))
            names -= 0 if self._are_numbered(row) else field_types(row).count("number")
            fits = len(row) >= self.body.width - 1 and extent(row) <= self.body.width
            return fits, not (row[0] or "").startswith("# "), names + _lacks_first_name(row)

        row, other = self.rows[later], self.rows[earlier]
        is_fuller = len(texts(row)) > len(texts(other))
        if are_plain_units(row) and later == self._next_filled(earlier) and not is_fuller:
            return False
        if self.is_spaced and merit(row)[0] and not (is_prose(row) or are_plain_units(row)):
            is_short = len(row) < self.body.width and not count_values(row)
            if is_prose(other) or is_short or self._is_no_record(row):
                return True
        if merit(row) != merit(other):
            return merit(row) > merit(other)
        is_apart = any(
            len(it) != len(row) and not is_blank(it) for it in self.rows[earlier + 1 : later]
        )
        return is_apart and not are_plain_units(row)

    def _next_filled(self, after: int) -> int:
        """Return the index of the first non-blank row below `after`, or else the number of rows."""
        later = range(after + 1, len(self.rows))
        return next((n for n in later if not is_blank(self.rows[n])), len(self.rows))

    def _past_units(self, start: int) -> int:
        """Return the first row index from `start` on that is past any rows of units or dashes."""
        while (n := self._next_filled(start - 1)) < len(self.rows):
            values, misfits = self.body.fit(row := self.rows[n])
            for_values = [field for column, field in enumerate(row) if column in self.body.types]
            has_units = are_units(row) and are_units(for_values) and values < max(1, len(misfits))
            if not (has_units or (start and {*texts(row)} == {"-"})):
                break
            start = n + 1
        return start

    def _first_record(self, names: int) -> int:
        """Return the row at which the records start, given the row of the names.

        Units are skipped. So are further rows of names, and totals, which get their own warning.
        """
        start = names + 1
        while (n := self._next_filled((start := self._past_units(start)) - 1)) < len(self.rows):
            row, place = self.rows[n], self.where(self.lines[n])
            keep, below = how_to_set("header_line", self.lines[names]), self.rows[n + 1 :]
            is_names = self._is_no_record(row) and any(map(self._is_record, self.rows[n:]))
            if is_names or self._names_the_index(n):
                warn(
                    f"There are no values in {place}, so it is skipped. If it names the columns, "
                    f"use {how_to_set('header_line', self.lines[n])}."
                )
            elif (label := totals_label(row, below, self.body)) and are_totals(
                row, below, below, self.body
            ):
                warn(f"The row {label!r} in {place} is left out as totals. To keep it, use {keep}.")
            else:
                break
            self.accounted.add(n)
            start = n + 1
        return start

    def _names_the_index(self, n: int) -> bool:
        """Tell whether row `n` is the index name that pandas writes below a multi-row header."""
        is_alone = extent(self.rows[n]) == 1 < len(self.rows[n])
        return n > 1 and is_alone and all(map(_lacks_first_name, self.rows[n - 2 : n]))

    def _header_of_values(self, start: int, end: int) -> Header:
        """Decide whether the first row names the columns, although it looks like a record.

        The table starts at row `start`, and its first certain record is row `end`.
        """
        rows, body = self.rows, self.body
        alike = (n for n in range(start, len(rows)) if len(rows[n]) == body.width)
        first = next((n for n in alike if n >= end or self._is_filled(rows[n])), start)
        row, above = rows[first], rows[first - 1] if first else ()
        has_labels = body.width == 2 and 0 not in body.types
        if has_labels and len(above) == 1 and re.fullmatch(r"[^\W\d]\S*", above[0] or ""):
            return Header(first - 1, first)  # One name, and row names.
        is_counted = [*numbers_in(row).values()] == [*range(count_values(row))]
        if is_counted or not body.fit(row).values or self._next_filled(first) == len(rows):
            return Header(first, first + 1)
        if (records := self._past_units(first + 1)) > first + 1:
            return Header(first, records)
        if has_measurements(row) or is_like_its_columns(row, rows[first + 1 :]):
            warn(
                f"There are values in {self.where(self.lines[first])}, so the columns go by their "
                "numbers from 0 on, as with --header-line 0. If it names them, use "
                f"{how_to_set('header_line', self.lines[first])}."
            )
            return Header(None, first)
        self._note_if_record(first)
        return Header(first, first + 1)


def _lacks_first_name(row: Row) -> bool:
    """Tell whether a row's first field is blank but others are not, as above R's row names.

    pandas writes the column of an unnamed index in the same way.
    """
    return is_blank(row[:1]) and not is_blank(row[1:])


def column_names(header: Row) -> list[str]:
    """Turn header fields into unique, trimmed names, such as "a", "a (2)" and "unnamed 3"."""
    names: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for number, field in enumerate(header, 1):
        name = " ".join(unicodedata.normalize("NFC", field or "").replace("\ufeff", "").split())
        name = wanted = name or f"unnamed {number}"
        while name in names:
            copies[wanted] += 1
            name = f"{wanted} ({copies[wanted] + 1})"
        names[name] = None
    return [*names]
