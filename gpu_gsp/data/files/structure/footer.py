"""Find where the records end, above any totals and footnotes."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gpu_gsp.data.files.structure.body import (
    MOST_COLUMNS,
    Body,
    Row,
    extent,
    field_type,
    is_blank,
    texts,
)
from gpu_gsp.data.files.structure.totals import are_totals, is_summary, totals_label
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn

MOST_FOOTER_ROWS = 60

_FOOTNOTE = re.compile(
    r"[*†]+ |©|copyright |\(\d[\d,]* (rows?|records?)\)|(sources?|(foot)?notes?|quelle) ?\d?:"
)


class Footer(NamedTuple):
    """Row indices: at which the footer starts, and from which on no warning has named its rows."""

    start: int
    unnamed: int


def find_footer(
    rows: Sequence[Row],
    body: Body,
    where: Callable[[int], str],
    records_above: Callable[[int], Iterable[Row]],
    is_spaced: bool = False,
) -> Footer:
    """Find the footer among a table's last rows. If there is none, it starts at `len(rows)`.

    The footer is a row of totals, which gets a warning, or a footnote, and all that follows.

    Parameters
    ----------
    rows
        The table's last rows, none of them above the first record.
    body
        What the records look like.
    where
        Takes an index into `rows`, and describes that row's place for a message.
    records_above
        Takes such an index, and returns all records above that row, or none if they are too many.
    is_spaced
        Whether spaces separate the fields, so that a sentence can have as many as a record.
    """
    last = next((n for n in range(len(rows) - 1, -1, -1) if _is_record(rows[n], body)), -1)
    for n in range(max(last, 0), len(rows)):
        row, label = rows[n], totals_label(rows[n], rows[:n], body)
        below = _filled_length(rows[n + 1 :])
        if are_totals(row, rows[:n], records_above(n), body):
            warn(
                f"The row {f'{label!r} ' * bool(label)}in {where(n)} is left out as totals. "
                f"To keep it, use {how_to_set('footer_lines', below)}."
            )
            return Footer(n, n + 1)
        is_apart = n > 0 and is_blank(rows[n - 1])
        if n > last and (n or body.types) and _is_footnote(row, body, is_apart, is_spaced):
            return Footer(n, n)
        if label and n:
            warn(
                f"The row {label!r} in {where(n)} does not seem to sum up the others, and is read "
                f"as a record. To leave it out, use {how_to_set('footer_lines', below + 1)}."
            )
    return Footer(len(rows), len(rows))


def _filled_length(rows: Sequence[Row]) -> int:
    """Count the rows, without the blank ones at the end."""
    return max((n + 1 for n, row in enumerate(rows) if not is_blank(row)), default=0)


def _is_record(row: Row, body: Body) -> bool:
    """Tell whether a row can be neither a footnote nor a line of labelled totals."""
    if not (fields := texts(row[:MOST_COLUMNS])):
        return not is_blank(row)
    if is_summary(row):
        return False
    if not body.types:
        return len(fields) > 1 and len(row) == body.width
    values, misfits = body.fit(row)
    is_odd = bool(misfits) or len(row) != body.width or fields[0].startswith("(")
    return values >= max(1, len(misfits)) and not (is_odd and _is_marked(" ".join(fields)))


def _is_marked(text: str) -> bool:
    """Tell whether text starts like a footnote, as "Source: ..." does."""
    return bool(_FOOTNOTE.match(text.casefold()))


def _is_footnote(row: Row, body: Body, is_apart: bool, is_spaced: bool) -> bool:
    """Tell a footnote from a record that lacks its values. `is_apart`: a blank row precedes it."""
    if not (fields := texts(row[:MOST_COLUMNS])):
        return False
    values, misfits = body.fit(row)
    is_marked, words = _is_marked(" ".join(fields)), len(fields[0].split())
    starts_wrong = misfits[:1] == fields[:1]  # With a word where a value belongs.
    if len(row) == body.width:
        if is_spaced and (is_marked > _is_marked(fields[0]) or (misfits and not values)):
            return is_marked or starts_wrong or len({*misfits}) > 1 or not fields[0].isalnum()
        is_sentence = is_marked or (len(fields) == 1 and words > 2)
        return is_sentence and not values and (is_apart or starts_wrong)
    if is_marked or starts_wrong:
        return True
    if extent(row) > body.width and field_type(fields[-1]) != "word" and not is_apart:
        return False  # Its label may hold a separator, which is an error.
    if values or body.width == 1:
        return len(misfits) > values
    if extent(row) > body.width:
        return bool(body.types) or is_apart
    return is_apart or bool(misfits) or (len(fields) == 1 and words > 1)
