"""Find where the records end, above any totals and notes."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from gpu_gsp.data.files.structure.body import (
    MOST_COLUMNS,
    Body,
    Row,
    extent,
    field_type,
    field_types,
    is_blank,
    numbers_in,
    texts,
)
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn

MOST_FOOTER_ROWS = 60

_TOTALS = re.compile(
    r"((grand|overall|column) )?(totals?|sums?)|(gesamt)?summe|(ins)?gesamt|totale?s?|totaal"
    r"|total (général|general)|gesamtergebnis|razem|итого|всего|合計|合计|总计|總計|합계"
)
_MAY_BE_TOTALS = re.compile(r".*(total|sum).*|all( .*)?|overall|world|mean|average|avg")
_STATISTIC = re.compile(r"mean|average|avg|median|min(imum)?|max(imum)?|count|std|sd")
_NOTE = re.compile(
    r"[*†©]|\(c\) |\(?\d[\d,]* (rows?|records?)\b|(sources?|(foot)?notes?|quelle)\b ?\d?[:.]"
    r"|(copyright|end of|data (from|source)|(generated|exported|downloaded|printed|created)[: ])"
)
_LEAST_SUMMED = 3  # With fewer records, a row too often equals their sum by chance.


def find_footer(
    rows: Sequence[Row],
    body: Body,
    where: Callable[[int], str],
    records_above: Callable[[int], Iterable[Row]],
) -> int:
    """Return the index in `rows` at which the footer starts, or `len(rows)` if there is none.

    The footer is a row of totals, which gets a warning, or a note such as "Source: ...", and all
    that follows.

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
    """
    last = next((n for n in range(len(rows) - 1, -1, -1) if _is_record(rows[n], body)), -1)
    for n in range(max(last, 0), len(rows)):
        row, label = rows[n], totals_label(rows[n], rows[:n], body)
        if label or (_may_sum_up(row, body) and _sums_up(row, records_above(n))):
            warn(
                f"The row {f'{label!r} ' * bool(label)}in {where(n)} is left out as totals. "
                f"To keep it, use {how_to_set('footer_lines', _filled_length(rows[n + 1 :]))}."
            )
            return n
        if n > last and (n or body.types) and _is_note(row, body, n > 0 and is_blank(rows[n - 1])):
            return n
    return len(rows)


def _filled_length(rows: Sequence[Row]) -> int:
    """Count the rows, without the blank ones at the end."""
    return max((n + 1 for n, row in enumerate(rows) if not is_blank(row)), default=0)


def totals_label(row: Row, others: Sequence[Row], body: Body) -> str:
    """Return a row's label, such as "Total", if it is a row of totals, and else "".

    It is not if the label recurs in the `others`, as a category would, or its numbers are too small
    to be sums.
    """
    if not body.fit(row).values or (len(body.typical) < 2 and all(map(is_blank, others))):
        return ""
    for column, field in enumerate(row[:MOST_COLUMNS]):
        if _TOTALS.fullmatch(_folded(field)):
            recurs = any(field in other[column : column + 1] for other in others)
            # One of the typical records may be the row itself.
            recurs |= body.column(column).count(str(field).strip()) > 1
            neighbours = [it for it in others if body.fit(it).values] or body.typical
            is_totals = not recurs and _exceeds_its_column(row, neighbours, body)
            return str(field).strip() if is_totals else ""
    return ""


def _folded(field: str | None) -> str:
    return (field or "").strip(" :*").casefold()[:100]


def _is_summary(row: Row) -> bool:
    """Tell whether a row has a label such as "Total" or "Mean"."""
    words = map(_folded, row[:MOST_COLUMNS])
    return any(_TOTALS.fullmatch(word) or _STATISTIC.fullmatch(word) for word in words)


def _starts_like_a_note(fields: Sequence[str]) -> bool:
    return fields[0].endswith(":") or bool(_NOTE.match(" ".join(fields).casefold()))


def _is_record(row: Row, body: Body) -> bool:
    """Tell whether a row can be neither a note nor a line of labelled totals."""
    if not (fields := texts(row[:MOST_COLUMNS])):
        return not is_blank(row)
    if _is_summary(row):
        return False
    if not body.types:
        return len(fields) > 1 and len(row) == body.width
    values, misfits = body.fit(row)
    is_odd = bool(misfits) or len(row) != body.width or fields[0].startswith("(")
    return values >= max(1, len(misfits)) and not (is_odd and _starts_like_a_note(fields))


def _is_note(row: Row, body: Body, is_apart: bool) -> bool:
    """Tell a footnote from a record that lacks its values. `is_apart`: a blank row precedes it."""
    if not (fields := texts(row[:MOST_COLUMNS])):
        return False
    values, misfits = body.fit(row)
    is_ragged, words = len(row) != body.width, len(fields[0].split())
    if _starts_like_a_note(fields):
        return is_ragged or bool(misfits) or (not values and body.width > 1) or fields[0][0] == "("
    if misfits[:1] == fields[:1]:  # It starts with a word where a value belongs.
        return is_apart or is_ragged or (not values and (words > 1 or len({*misfits}) > 1))
    if extent(row) > body.width and field_type(fields[-1]) != "word" and not is_apart:
        return False  # Its label may hold a separator, which is an error.
    if values or body.width == 1:
        return is_ragged and len(misfits) > values
    if extent(row) > body.width:
        return bool(body.types) or is_apart
    is_alone = len(fields) == 1 and extent(row) == 1
    if is_alone and words > 6 and fields[0].endswith(".") and body.types:
        return True
    return (is_ragged and (is_apart or words > 2)) or (is_alone and is_apart and words > 2)


def _exceeds_its_column(row: Row, neighbours: Sequence[Row], body: Body) -> bool:
    """Tell whether any number of a row could be the sum of its column, and it has no date."""
    records = (it for it in neighbours if not _is_summary(it))
    others = [numbers_in(it) for it in records if "total" not in _folded(" ".join(texts(it)))]
    known = [*others, *map(numbers_in, (row, *body.typical))]
    for column, number in numbers_in(row).items():
        has_negative = any(it.get(column, 0) < 0 for it in known)
        if has_negative or number >= 0.99 * sum(it.get(column, 0) for it in others):
            return "date" not in field_types(row)
    return False


def _may_sum_up(row: Row, body: Body) -> bool:
    """Tell whether a row has no label of a record, and is worth a pass over all the others."""
    labels = [it for n, it in enumerate(row[:MOST_COLUMNS]) if body.types.get(n) != "number"]
    if words := texts(labels) or [it for it in texts(row[:1]) if field_type(it) == "word"]:
        return all(_MAY_BE_TOTALS.fullmatch(_folded(word)) for word in words)
    numbers = numbers_in(row)
    for other in map(numbers_in, body.typical[:-1]):
        numbers = {n: it for n, it in numbers.items() if abs(it) > abs(other.get(n, 0))}
        if len(numbers) < (1 if labels else 2):
            return False
    return bool(numbers)


def _sums_up(row: Row, records: Iterable[Row]) -> bool:
    """Tell whether each number of a row is the sum of its column, or with a label its mean."""
    wanted, is_labelled = numbers_in(row), "word" in field_types(row)
    sums, counts = dict.fromkeys(wanted, 0.0), dict.fromkeys(wanted, 0)
    numbers: dict[int, float] = {}
    has_negative = False
    for count, numbers in enumerate(filter(None, map(numbers_in, records))):
        for column in wanted.keys() & numbers.keys():
            sums[column], counts[column] = sums[column] + numbers[column], counts[column] + 1
            has_negative |= numbers[column] < 0
        is_past = any(sums[column] > 1.01 * wanted[column] for column in wanted)
        if is_past and count > MOST_FOOTER_ROWS and not (has_negative or is_labelled):
            return False
    is_doubling = all(2 * numbers.get(column, 0) == wanted[column] for column in wanted)
    if max(counts.values(), default=0) < _LEAST_SUMMED or (is_doubling and not is_labelled):
        return False
    return all(
        math.isclose(sums[n], number, rel_tol=1e-4)
        or (is_labelled and math.isclose(sums[n] / max(1, counts[n]), number, rel_tol=0.02))
        for n, number in wanted.items()
    )
