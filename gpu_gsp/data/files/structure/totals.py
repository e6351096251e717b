"""Recognise a row of totals, by checking that its numbers add up."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from gpu_gsp.data.files.structure.body import (
    MOST_COLUMNS,
    Body,
    Row,
    field_type,
    field_types,
    numbers_in,
    texts,
)

_TOTALS = re.compile(
    r"((grand|overall|column) )?(totals?|sums?)|(gesamt)?summe|(ins)?gesamt|totale?s?|totaal"
    r"|total (général|general)|gesamtergebnis|razem|итого|всего|合計|合计|总计|總計|합계"
)
_MAY_BE_TOTALS = re.compile(r".*\b(totals?|sums?)\b.*|all( .*)?|overall|world")
_MEANS = re.compile(r"mean|average|avg")
_STATISTIC = re.compile(r"mean|average|avg|median|min(imum)?|max(imum)?|count|std|sd")
_LEAST_SUMMED = 3  # With fewer records, an unlabelled row too often equals their sum by chance.
_LEAST_DIGITS = 4  # The same goes for a row that has fewer digits than this in all.
_MANY = 20  # A row called "Total" that outweighs so many records need not match their sum.
_ROUNDING = 0.005  # The largest share of a sum that the rounding of its terms may explain.

Numbers = dict[int, float]  # The numbers of a row, by column index.


def is_summary(row: Row) -> bool:
    """Tell whether a row has a label such as "Total" or "Mean"."""
    words = map(_folded, row[:MOST_COLUMNS])
    return any(_TOTALS.fullmatch(word) or _STATISTIC.fullmatch(word) for word in words)


def totals_label(row: Row, others: Sequence[Row], body: Body) -> str:
    """Return a label such as "Total" from a row with values, or else "".

    A label that recurs in the `others`, or among the typical records, is a category.
    """
    if not body.fit(row).values or "date" in field_types(row):
        return ""
    for column, field in enumerate(row[:MOST_COLUMNS]):
        if _TOTALS.fullmatch(_folded(field)):
            recurs = any(field in other[column : column + 1] for other in others)
            # One of the typical records may be the row itself.
            recurs |= body.column(column).count(str(field).strip()) > 1
            return "" if recurs else str(field).strip()
    return ""


def are_totals(row: Row, neighbours: Sequence[Row], records: Iterable[Row], body: Body) -> bool:
    """Tell whether a row holds the sums or the means of the `records`.

    With a label such as "Total", some columns may hold shares or means instead. Without, all must
    add up. The `neighbours` are some of the records, which often spare a pass over all of them.
    """
    read = partial(numbers_in, has_decimal_commas=body.has_decimal_commas)
    if not (wanted := read(row)):
        return False

    def near() -> Iterator[Numbers]:
        return (numbers for it in neighbours if _is_summed(it) and (numbers := read(it)))

    if totals_label(row, neighbours, body):
        rows = [*near()]
        if len(rows) >= _MANY and any(_outweighs(it, n, rows) for n, it in wanted.items()):
            return True
        matching = [wanted[column] for column in _adding_up(row, records, read, least=2)]
        needed = 2 if 2 * len(matching) >= len(wanted) else 3  # Digits, against chance.
        return len(matching) == len(wanted) or _count_digits(matching) >= needed
    labels = [it for n, it in enumerate(row[:MOST_COLUMNS]) if body.types.get(n) != "number"]
    first_word = [it for it in row[:1] if field_type(it) == "word"]
    words = [*map(_folded, texts(labels) or texts(first_word))]
    are_means = bool(words) and all(map(_MEANS.fullmatch, words))
    if words and not (are_means or all(map(_MAY_BE_TOTALS.fullmatch, words))):
        return False
    if not words and (len(wanted) < (1 if labels else 2) or not _is_largest(wanted, near())):
        return False
    rest = iter(records)
    first = [*itertools.islice(rest, _MANY)]
    if not are_means and _is_too_small(wanted, map(read, first), near()):
        return False
    records = itertools.chain(first, rest)
    is_unlikely = _count_digits(wanted.values()) >= (2 if words else _LEAST_DIGITS)
    return is_unlikely and _adding_up(row, records, read, _LEAST_SUMMED, are_means) == [*wanted]


def _is_largest(numbers: Numbers, rows: Iterable[Numbers]) -> bool:
    return all(abs(it) > abs(row.get(n, 0)) for row in rows for n, it in numbers.items())


def _is_too_small(numbers: Numbers, first: Iterable[Numbers], last: Iterable[Numbers]) -> bool:
    """Tell whether the last rows alone sum to more, in a column that is negative at neither end."""
    rows = [*last]
    ends = [*first, *rows]
    return any(
        (1 - _ROUNDING) * sum(row.get(n, 0) for row in rows) > it
        and all(row.get(n, 0) >= 0 for row in ends)
        for n, it in numbers.items()
    )


def _count_digits(numbers: Iterable[float]) -> int:
    return sum(len(f"{number:.15g}".replace(".", "").strip("-0")) for number in numbers)


def _folded(field: str | None) -> str:
    return (field or "").strip(" :*").casefold()[:100]


def _is_summed(row: Row) -> bool:
    """Tell whether a row counts towards the totals, which subtotals do not."""
    return not any("total" in _folded(field) for field in row[:MOST_COLUMNS])


def _outweighs(number: float, column: int, rows: Sequence[Numbers]) -> bool:
    return number >= (1 - _ROUNDING) * sum(abs(row.get(column, 0)) for row in rows) > 0


def _adding_up(
    row: Row,
    records: Iterable[Row],
    read: Callable[[Row], Numbers],
    least: int,
    are_means: bool = False,
) -> list[int]:
    """List the columns in which a row has the sum or the mean of `least` records or more."""
    wanted = read(row)
    sums, counts = dict.fromkeys(wanted, 0.0), dict.fromkeys(wanted, 0)
    numbers: Numbers = {}
    for record in records:
        numbers = read(record)
        for column in wanted.keys() & numbers.keys() if _is_summed(record) else ():
            sums[column] += numbers[column]
            counts[column] += 1

    def adds_up(column: int) -> bool:
        number, count = wanted[column], counts[column]
        is_row_number = column == 0 and number == numbers.get(0, number) + 1  # As in 1, 2, 3.
        if count < least or is_row_number or not any(wanted.values()):
            return False
        decimals = re.search(r"[.,](\d+)", str(row[column]))
        half_step = 0.5 * 10.0 ** -len(decimals[1] if decimals else "")
        error = abs(sums[column] / (count if are_means else 1) - number)
        allowed = half_step * (1 if are_means else count + 1)
        return error <= max(min(allowed, _ROUNDING * abs(number)), 1e-9 * abs(number))

    return [*filter(adds_up, wanted)]
