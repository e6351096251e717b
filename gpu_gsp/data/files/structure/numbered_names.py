"""Tell column names that are numbers, such as years, doses or wavelengths, from a first record."""

import re
from collections.abc import Sequence
from itertools import pairwise

from gpu_gsp.data.files.structure.body import Body, Row, field_type, field_types, numbers_in, texts

_YEAR = re.compile(r"(1[89]|2[01])\d\d")
_SHORT_NUMBER = re.compile(r"-?\d+(\.\d)?|-?\d\.\d\d")
_NEIGHBOURS = 30  # The number of rows with which the first one is compared.


def are_years(row: Row, body: Body) -> bool:
    """Tell whether a row has distinct years above columns that hold other numbers."""
    fields = {n: text for n in body.types if (text := "".join(texts(row[n : n + 1])))}
    years = {n: text for n, text in fields.items() if field_type(text) != "word"}
    if not (len({*years.values()}) == len(years) > 0 and all(map(_YEAR.fullmatch, years.values()))):
        return False
    return not all(_YEAR.fullmatch(field) for n in years for field in body.column(n))


def is_series(row: Row) -> bool:
    """Tell whether a row's numbers count up from 0, or are three or more in even steps."""
    numbers = [*numbers_in(row).values()]
    steps = [after - before for before, after in pairwise(numbers)]
    is_even = len(steps) > 1 and all(abs(it - steps[0]) < 0.005 * abs(it) for it in steps)
    return is_even or numbers == [*range(len(numbers))] != []


def has_measurements(row: Row) -> bool:
    """Tell whether a row has values that nobody would take for names."""
    types = field_types(row)
    written = [str(row[n]).strip() for n, kind in enumerate(types) if kind == "number"]
    if len({*written}) < len(written) or types.count("date") == 1 or ("date" in types and written):
        return True
    if is_series(row) or all(text.lstrip("-").isdecimal() for text in written):
        return False
    numbers = [*numbers_in(row).values()]
    return numbers != sorted(numbers) or not all(map(_SHORT_NUMBER.fullmatch, written))


def is_like_its_columns(row: Row, below: Sequence[Row]) -> bool:
    """Tell whether a row resembles the records `below` it.

    It does if one of its words recurs in the same column. Without words, its numbers must lie near
    those of their columns, and not form a series.
    """
    if words := [n for n, kind in enumerate(field_types(row)) if kind == "word"]:
        return any(row[n] in other[n : n + 1] for other in below for n in words)
    others = [*map(numbers_in, below[:_NEIGHBOURS])]
    for column, number in numbers_in(row).items():
        values = [other[column] for other in others if column in other]
        low, high = min(values, default=0), max(values, default=0)
        if len(values) < 2 or not 2 * low - high <= number <= 2 * high - low:
            return False
    return not is_series(row)
