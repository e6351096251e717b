"""Give a column of text its type.

A column is typed as a whole, so that a late decimal or one stray word can neither fail the read nor
turn numbers into categories.
"""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from gpu_gsp.data.cells import dates, numbers
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import warn

_NEVER_A_LABEL = ["", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"]
NO_VALUE = [
    *dict.fromkeys(map(str.lower, _NEVER_A_LABEL)),
    "na",
    "n.a.",
    "nat",
    "none",
    "-",
    "–",
    "—",
    "--",
    ".",
    "?",
]
_READABLE_SHARE = 2 / 3  # A column has a type if at least this share of its cells do.
_SAMPLE = 1_000

# Digits with at most a sign, a unit or a month's name: "7 kg", "3 janv. 2024".
_NUMBER_OR_DATE = r"^(\W|\pL{3,9} )?\d[\d\W]*( \pL+|-\pL{3})?[\d\W]*$"


class Context(NamedTuple):
    """What the file knows: its settings, where a row stands, and what its other columns show.

    Attributes:
        may_group_by_points: Whether 1.234 may be a whole number, as where cells end in semicolons.
        has_numbers: Whether some of the text may have been numbers in the file, as in a workbook.
        is_piece: Whether it is one partition, whose doubts the others might have settled.
    """

    reading: Reading
    where: Callable[[int], str]
    usual_decimal: Callable[[], str | None]
    may_group_by_points: bool
    has_numbers: bool
    is_piece: bool


def parse_cells(cells: pl.Series, context: Context) -> pl.Series:
    """Type a column as numbers, dates, times of day or booleans, or leave it as text."""
    if (
        plain := numbers.if_plain(cells, context.reading.decimal, context.may_group_by_points)
    ) is not None:
        return dates.if_compact(plain)
    cells = cells.str.strip_chars()
    present = cells.set(cells.str.to_lowercase().is_in(NO_VALUE).fill_null(False), None)
    filled = present.drop_nulls()
    if filled.is_empty():
        return present.cast(pl.Float64)

    sample = filled.gather_every(max(1, len(filled) // _SAMPLE))
    for noun, module in (("numbers", numbers), ("dates or times", dates)):
        if module.count_readable(sample) < len(sample) / 2:
            continue
        parsed: pl.Series = module.parse(present, context)
        if parsed.count() >= _READABLE_SHARE * len(filled):
            _report_unreadable(present, parsed, noun, context)
            return dates.if_compact(parsed)
    return _as_labels(cells, present, sample)


def _as_labels(cells: pl.Series, present: pl.Series, sample: pl.Series) -> pl.Series:
    if sample.str.to_lowercase().is_in(["true", "false"]).all():
        lower = present.str.to_lowercase()
        if lower.is_in(["true", "false"]).all():
            return lower == "true"
    if (looks := sample.str.contains(_NUMBER_OR_DATE)).sum() >= len(sample) / 2:
        warn(
            f"{cells.name!r} is read as categories, though it has cells such as "
            f"{sample.filter(looks)[0]!r}. Write numbers as 1234.5 and dates as 2024-03-31."
        )
    are_codes = (
        sample.str.contains(r"^[A-Z][A-Z0-9]{1,3}$|^\d[A-Z]$").all()
        and (sample.str.len_chars() == 2).any()
    )
    gaps = _NEVER_A_LABEL + ["NA"] * (not are_codes)  # Among codes it is Namibia or North America.
    return cells.set(cells.is_in(gaps).fill_null(False), None)


def _report_unreadable(cells: pl.Series, parsed: pl.Series, noun: str, context: Context) -> None:
    rows = (cells.is_not_null() & parsed.is_null()).arg_true()
    if len(rows):
        warn(
            f"{cells.name!r} holds {noun}, but {len(rows):,} of its cells cannot be read and count "
            f"as missing. The first is {cells[rows[0]]!r}, {context.where(rows[0])}."
        )
