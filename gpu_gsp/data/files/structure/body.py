"""Describe what a table's records look like, to tell them from names, units and notes.

In this folder, a "value" is a field that holds a number or a date.
"""

import contextlib
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from gpu_gsp.data.missing_words import NO_VALUE

Row = Sequence[str | None]
FieldType = Literal["number", "date", "word", "gap"]

SAMPLE_ROWS = 200  # The layout of a table is found from this many of its first rows.
MOST_COLUMNS = 64  # Only the first so many fields of a row are classified.

_TYPICAL_ROWS = 24
_LONGEST_VALUE = 64  # Characters.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_GAPS = frozenset(NO_VALUE)
_PROSE = re.compile(r"of|the|and|for|with|is|are|.*[:=,]|.*[a-z]{3}\.|[-–]")
_DECIMAL_COMMA = re.compile(r"-?[\d.]+,(\d\d?|\d{4,})")
_FIELD = re.compile(
    r"(?P<date>(\d{1,4}[-/]\d\d?[-/]\d|\d\d?\.\d\d?\.\d\d|\d\d?:\d\d|\d{4}-\d\d$|\d{4}年"
    rf"|\d\d?[-. ]*{_MONTH}[-., ]*\d|{_MONTH}\.? \d)[^\t;|]*)"
    r"|(?P<number>(?!#)\W*\d[\d.,' \xa0\u202f]*([ed][-+]?\d+)?\W*|[-+]?inf)"
    r"|(?P<gap>\W*|#[a-z/0]+[!?])"
)


def field_type(field: str | None) -> FieldType:
    """Classify a field roughly. A "gap" is blank, or stands for a missing value."""
    if not field or len(text := field.strip().lower()) > _LONGEST_VALUE:
        return "word" if field else "gap"
    if text in _GAPS:
        return "gap"
    found = _FIELD.fullmatch(text)
    return found.lastgroup if found else "word"  # type: ignore[return-value]


def field_types(row: Row) -> list[FieldType]:
    """Classify the first `MOST_COLUMNS` fields of a row."""
    return [*map(field_type, row[:MOST_COLUMNS])]


def count_values(row: Row) -> int:
    """Count the numbers and dates among a row's first fields."""
    return sum(each in ("number", "date") for each in field_types(row))


def numbers_in(row: Row, has_decimal_commas: bool = False) -> dict[int, float]:
    """Parse the numbers among a row's first fields roughly, and return them by column index."""
    found = {}
    for column, kind in enumerate(field_types(row)):
        if kind == "number":
            grouping = r"\." if has_decimal_commas and "," in str(row[column]) else r",(?=\d{3}\b)"
            plain = re.sub(rf"[^-+\d.,eE]|{grouping}", "", str(row[column])).replace(",", ".")
            with contextlib.suppress(ValueError):
                found[column] = float(plain)
    return found


def texts(row: Row) -> list[str]:
    """Return the fields that are not blank, trimmed."""
    return [text for field in row if field and (text := field.strip())]


def is_blank(row: Row) -> bool:
    """Tell whether a row has nothing in it."""
    return not any(field and field.strip() for field in row)


def _has_several(row: Row) -> bool:
    """Tell whether more than one field is filled. The first two mostly show it."""
    return len(texts(row[:2])) > 1 or len(texts(row)) > 1


def extent(row: Row) -> int:
    """Return the length of a row without the blank fields at its end."""
    return next((n for n in range(len(row), 0, -1) if (row[n - 1] or "").strip()), 0)


def is_prose(words: Row) -> bool:
    """Tell whether a line split at spaces reads like a sentence or a setting, not like names."""
    return any(map(_PROSE.fullmatch, texts(words[:MOST_COLUMNS])))


def usual_width(rows: Sequence[Row]) -> int:
    """Estimate the number of fields in a record. Late rows and rows with values weigh most."""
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
    """How well a row fits the columns in which the records have numbers or dates.

    `values` counts its fields of the expected type there. `misfits` has the text of those of
    another type. Gaps count as neither.
    """

    values: int
    misfits: list[str]


class Body:
    """What a table's records look like, judged from the later ones of its first rows.

    Attributes
    ----------
    width
        The number of fields in a record, blank or not.
    typical
        A sample of the records.
    types
        For the index of each column of numbers or dates, "number" or "date".
    usually_filled
        The median number of fields in a record that are not blank.
    has_decimal_commas
        Whether some number is written like 1,5.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        rows = [row for row in rows if not is_blank(row)]
        self.width = usual_width(rows)
        alike = [row for row in rows if len(row) == self.width]
        alike = [row for row in alike if _has_several(row[:MOST_COLUMNS])] or alike
        self.typical = alike[len(alike) // 2 :][-_TYPICAL_ROWS:]
        self.usually_filled = statistics.median_low([len(texts(it)) for it in self.typical] or [0])
        self.types: dict[int, FieldType] = {}
        for column, types in enumerate(zip(*map(field_types, self.typical), strict=True)):
            best: FieldType = "date" if types.count("date") > types.count("number") else "number"
            if types.count(best) >= max(1, types.count("word")):
                self.types[column] = best
        numbers = (field for n in self.types for field in self.column(n))
        self.has_decimal_commas = any(map(_DECIMAL_COMMA.fullmatch, numbers))

    def fit(self, row: Row) -> Fit:
        """Compare the types of a row's fields with those of the records."""
        values, misfits = 0, []
        for column, wanted in self.types.items():
            found = field_type(row[column]) if column < len(row) else "gap"
            values += found == wanted
            if found not in (wanted, "gap"):
                misfits.append(str(row[column]).strip())
        return Fit(values, misfits)

    def column(self, number: int) -> list[str]:
        """Return one column's fields in the typical records, without the blank ones."""
        return texts([row[number] for row in self.typical if number < len(row)])
