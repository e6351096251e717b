"""What a table's records look like, so that they can be told from names, units and notes."""

import contextlib
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from gpu_gsp.data.missing_words import NO_VALUE

Row = Sequence[str | None]
FieldType = Literal["number", "date", "word", "gap"]

SAMPLE_ROWS = 200  # The rows that are looked at.
MOST_COLUMNS = 64  # Of each row, that are looked at.

_TYPICAL_ROWS = 24
_LONGEST_VALUE = 64  # Characters.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_GAPS = frozenset(NO_VALUE)
_PROSE = re.compile(r"of|the|and|for|with|is|are|.*[:=,]|.*[a-z]{3}\.|[-–]")
_FIELD = re.compile(
    r"(?P<date>(\d{1,4}[-/]\d\d?[-/]\d|\d\d?\.\d\d?\.\d\d|\d\d?:\d\d|\d{4}-\d\d$|\d{4}年"
    rf"|\d\d?[-. ]*{_MONTH}[-., ]*\d|{_MONTH}\.? \d)[^\t;|]*)"
    r"|(?P<number>\W*\d[\d.,' \xa0\u202f]*([ed][-+]?\d+)?\W*|[-+]?inf)"
    r"|(?P<gap>\W*|#[a-z/0]+[!?])"
)


def field_type(field: str | None) -> FieldType:
    """Tell roughly what a cell holds. A gap is blank, or stands for a missing value."""
    if not field or len(text := field.strip().lower()) > _LONGEST_VALUE:
        return "word" if field else "gap"
    if text in _GAPS:
        return "gap"
    found = _FIELD.fullmatch(text)
    return found.lastgroup if found else "word"  # type: ignore[return-value]


def field_types(row: Row) -> list[FieldType]:
    """Return the types of a row's first cells."""
    return [*map(field_type, row[:MOST_COLUMNS])]


def count_values(row: Row) -> int:
    """Count the numbers and dates among a row's first cells."""
    return sum(each in ("number", "date") for each in field_types(row))


def numbers_in(row: Row) -> dict[int, float]:
    """Read the numbers among a row's first cells roughly, by their columns."""
    found = {}
    for column, kind in enumerate(field_types(row)):
        if kind == "number":
            plain = re.sub(r"[^-+\d.,eE]|,(?=\d{3}\b)", "", str(row[column])).replace(",", ".")
            with contextlib.suppress(ValueError):
                found[column] = float(plain)
    return found


def texts(row: Row) -> list[str]:
    """Return the cells that are not blank, trimmed."""
    return [text for field in row if field and (text := field.strip())]


def is_blank(row: Row) -> bool:
    """Tell whether a row has nothing in it."""
    return not any(field and field.strip() for field in row)


def extent(row: Row) -> int:
    """Return the length of a row without the blank cells at its end."""
    return next((n for n in range(len(row), 0, -1) if (row[n - 1] or "").strip()), 0)


def is_prose(words: Row) -> bool:
    """Tell a sentence or a setting from names, where spaces separate the cells."""
    return any(map(_PROSE.fullmatch, texts(words[:MOST_COLUMNS])))


def usual_width(rows: Sequence[Row]) -> int:
    """Return the records' number of cells. Late rows and rows with values count for most."""
    lengths = Counter(map(len, rows))
    if not rows or max(lengths.values()) >= 0.9 * len(rows):
        return max(lengths, key=lambda length: lengths[length], default=1)
    shapes = [(len(row), count_values(row)) for row in rows]
    weights: Counter[int] = Counter()
    for number, (length, values) in enumerate(shapes, len(rows) // 4 + 1):
        weights[length] += number * (1 + 2 * values)
    usual = max(weights, key=lambda length: (length > 1, weights[length]))
    # A short table, with names of its own, may follow a long list of settings.
    last = [length for length, values in shapes if values][-3:]
    is_named = len(last) == 3 and len({*last}) == 1 and (last[0], 0) in shapes
    return max(usual, last[0]) if is_named else usual


class Fit(NamedTuple):
    """A row's cells in the columns of numbers and dates: those that are such, and the others."""

    values: int
    misfits: list[str]


class Body:
    """The records, as the last of a table's first rows show them.

    Attributes
    ----------
    width
        Their cells, blank or not.
    typical
        Some of them.
    types
        For each column of numbers or dates, which of the two it holds.
    usually_filled
        Their cells that are not blank.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        rows = [row for row in rows if not is_blank(row)]
        self.width = usual_width(rows)
        alike = [row for row in rows if len(row) == self.width]
        alike = [row for row in alike if len(texts(row[:MOST_COLUMNS])) > 1] or alike
        self.typical = alike[len(alike) // 2 :][-_TYPICAL_ROWS:]
        self.usually_filled = statistics.median_low([len(texts(it)) for it in self.typical] or [0])
        self.types: dict[int, FieldType] = {}
        for column, types in enumerate(zip(*map(field_types, self.typical), strict=True)):
            best: FieldType = "date" if types.count("date") > types.count("number") else "number"
            if types.count(best) >= max(1, types.count("word")):
                self.types[column] = best

    def fit(self, row: Row) -> Fit:
        """Compare a row with the records."""
        values, misfits = 0, []
        for column, wanted in self.types.items():
            found = field_type(row[column]) if column < len(row) else "gap"
            values += found == wanted
            if found not in (wanted, "gap"):
                misfits.append(str(row[column]).strip())
        return Fit(values, misfits)

    def column(self, number: int) -> list[str]:
        """Return a column's typical cells that are not blank."""
        return texts([row[number] for row in self.typical if number < len(row)])
