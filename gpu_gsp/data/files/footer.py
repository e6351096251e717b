"""Find where the records end, above any totals and notes."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from gpu_gsp.data.files.body import MOST_COLUMNS, Body, Row, cell_type, extent, is_blank, texts
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn

MOST_FOOTER_ROWS = 60

_TOTALS = re.compile(
    r"((grand|overall|column) )?(totals?|sums?)|(gesamt)?summe|(ins)?gesamt|totale?s?|totaal"
    r"|total (général|general)|gesamtergebnis|razem|итого|всего|合計|合计|总计|總計|합계"
)
_MAY_BE_TOTALS = re.compile(r".*(total|sum).*|all( .*)?|overall|world")
_STATISTIC = re.compile(r"mean|average|avg|median|min(imum)?|max(imum)?|count|std|sd")
_NOTE = re.compile(
    r"[*†©]|\(c\) |\(?\d[\d,]* (rows?|records?)\b|(sources?|(foot)?notes?|quelle)\b ?\d?[:.]"
    r"|(copyright|end of|data (from|source)|(generated|exported|downloaded|printed|created)[: ])"
)
_LEAST_SUMMED = 3  # Records. Of fewer, the next is too often the sum by chance.


def find_footer(
    rows: Sequence[Row],
    body: Body,
    where: Callable[[int], str],
    records_above: Callable[[int], Iterable[Row]],
) -> int:
    """Return the first of a table's last rows that is no record, or else their number.

    Args:
        rows: The last rows, none of them above the first record.
        body: The look of the records.
        where: Names one of the rows in a message.
        records_above: Gives all records above one of the rows, or none if they are too many.
    """
    last = next((n for n in range(len(rows) - 1, -1, -1) if _is_record(rows[n], body)), -1)
    for n in range(max(last, 0), len(rows)):
        row, label = rows[n], totals_label(rows[n], rows[:n], body)
        if label or (_may_be_totals(row, body) and _sums_up(row, body, records_above(n))):
            warn(
                f"The row {f'{label!r} ' * bool(label)}in {where(n)} is left out as totals. "
                f"To keep it, use {how_to_set('footer_lines', len(_until_filled(rows[n + 1 :])))}."
            )
            return n
        if n > last and (n or body.types) and _is_note(row, body, n > 0 and is_blank(rows[n - 1])):
            return n
    return len(rows)


def _until_filled(rows: Sequence[Row]) -> Sequence[Row]:
    """Drop the blank rows at the end."""
    return rows[: max((n + 1 for n, row in enumerate(rows) if not is_blank(row)), default=0)]


def totals_label(row: Row, others: Sequence[Row], body: Body) -> str:
    """Return a row's word for totals, if it has one, and that is no category of the other rows."""
    if not body.fit(row).values or (len(body.typical) < 2 and all(map(is_blank, others))):
        return ""
    for column, cell in enumerate(row[:MOST_COLUMNS]):
        if _TOTALS.fullmatch(_folded(cell)):
            recurs = any(cell in other[column : column + 1] for other in others)
            recurs |= body.column(column).count(str(cell).strip()) > 1  # One may be the row itself.
            return "" if recurs else str(cell).strip()
    return ""


def _folded(cell: str | None) -> str:
    return (cell or "").strip(" :*").casefold()[:100]


def _is_record(row: Row, body: Body) -> bool:
    """Tell whether a row can be neither a note nor a line of labelled totals."""
    if not (cells := texts(row[:MOST_COLUMNS])):
        return not is_blank(row)
    if any(_TOTALS.fullmatch(_folded(it)) or _STATISTIC.fullmatch(_folded(it)) for it in cells):
        return False
    if not body.types:
        return len(cells) > 1 and len(row) == body.width
    values, strays = body.fit(row)
    is_odd = bool(strays) or len(row) != body.width or cells[0].startswith("(")
    is_labelled = cells[0].endswith(":") or _NOTE.match(" ".join(cells).casefold())
    return values >= max(1, len(strays)) and not (is_odd and is_labelled)


def _is_note(row: Row, body: Body, is_apart: bool) -> bool:
    """Tell a note from a record that lacks its values."""
    if not (cells := texts(row[:MOST_COLUMNS])):
        return False
    values, strays = body.fit(row)
    is_ragged, words = len(row) != body.width, len(cells[0].split())
    if cells[0].endswith(":") or _NOTE.match(" ".join(cells).casefold()):
        return is_ragged or bool(strays) or (not values and body.width > 1) or cells[0][0] == "("
    if strays[:1] == cells[:1]:  # It starts with a word where a value belongs.
        return is_apart or is_ragged or (not values and (words > 1 or len({*strays}) > 1))
    if values or body.width == 1:
        return is_ragged and len(strays) > values
    if extent(row) > body.width:
        return bool(body.types) or is_apart
    is_alone = len(cells) == 1 and extent(row) == 1
    if is_alone and words > 3 and cells[0].endswith(".") and body.types:
        return True
    return (is_ragged and (is_apart or words > 2)) or (is_alone and is_apart and words > 2)


def _numbers(row: Row, body: Body) -> dict[int, float]:
    """Read a row's numbers roughly, by their columns."""
    found = {}
    for column, kind in body.types.items():
        if kind == "number" == cell_type(cell := row[column] if column < len(row) else None):
            plain = re.sub(r"[^-+\d.,eE]|,(?=\d{3}\b)", "", str(cell)).replace(",", ".")
            if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain):
                found[column] = float(plain)
    return found


def _may_be_totals(row: Row, body: Body) -> bool:
    """Tell whether a row has no label of a record, and numbers beyond the usual."""
    labels = [it for n, it in enumerate(row[:MOST_COLUMNS]) if body.types.get(n) != "number"]
    if not all(_MAY_BE_TOTALS.fullmatch(_folded(it)) for it in texts(labels)):
        return False
    numbers = _numbers(row, body)
    for other in (_numbers(it, body) for it in body.typical[:-1]):  # The last may be the row.
        numbers = {n: it for n, it in numbers.items() if abs(it) > abs(other.get(n, 0))}
        if len(numbers) < (1 if labels else 2):
            return False
    return bool(numbers)


def _sums_up(row: Row, body: Body, records: Iterable[Row]) -> bool:
    """Tell whether each number of a row is the sum of its column."""
    wanted, count, has_negative = _numbers(row, body), 0, False
    sums = dict.fromkeys(wanted, 0.0)
    for record in records:
        numbers = _numbers(record, body)
        count += bool(numbers)
        has_negative |= any(number < 0 for number in numbers.values())
        sums = {column: total + numbers.get(column, 0) for column, total in sums.items()}
        if (
            count > MOST_FOOTER_ROWS
            and not has_negative
            and any(sums[column] > 1.01 * wanted[column] for column in wanted)
        ):
            return False
    return count >= _LEAST_SUMMED and all(
        math.isclose(sums[column], wanted[column], rel_tol=1e-4) for column in wanted
    )
