"""Read delimited text, and give each column its type.

Cells are read as text and typed afterwards from the whole column, so that a late decimal or one
stray word can neither fail the read nor turn numbers into categories.
"""

import codecs
import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import polars as pl

from gpu_gsp.errors import GSPError, warn

_SEPARATORS = ",\t;|"
_NO_VALUE = ["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-"]
_READABLE_SHARE = 0.9  # A column has a type if at least this share of its cells do.
_SAMPLE = 1_000

# Digits with at most a sign, a unit or a month's name: "1,234", "$5", "7 kg", "3 Jan 2024".
_NUMBER_OR_DATE = r"^(\W|\pL{3,9} )?\d[\d\W]*( \pL+|-\pL{3})?[\d\W]*$"

_DATE = "%Y-%m-%d"
_CLOCKS = ("%H:%M:%S%.f", "%H:%M")


def scan(path: Path) -> pl.LazyFrame:
    """Open a UTF-8 or UTF-16 file whose first line names the columns."""
    source: Path | bytes = path
    with path.open("rb") as file:
        header = file.readline()
    if header.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        source = path.read_bytes().decode("utf-16", errors="replace").encode()
        header = source.partition(b"\n")[0]
    line = header.decode(errors="replace").splitlines()[0]
    try:
        separator = max(_SEPARATORS, key=lambda mark: len(next(csv.reader([line], delimiter=mark))))
    except csv.Error:
        raise GSPError(f"{path} does not begin with a line of column names.") from None
    return pl.scan_csv(source, separator=separator, infer_schema=False, glob=False)


def parse_cells(cells: pl.Series) -> pl.Series:
    """Type a column as numbers, ISO 8601 dates or times, or leave it as text."""
    cells = cells.str.strip_chars()
    present = cells.set(cells.str.to_lowercase().is_in(_NO_VALUE).fill_null(False), None)
    filled = present.drop_nulls()
    if filled.is_empty():
        return present.cast(pl.Float64)

    sample = filled.gather_every(max(1, len(filled) // _SAMPLE))
    for noun, parse in (("numbers", _numbers), ("dates", _dates), ("times of day", _clocks)):
        if parse(sample).count() < len(sample) / 2:
            continue
        parsed = parse(present)
        if parsed.count() >= _READABLE_SHARE * len(filled):
            _report_unreadable(present, parsed, noun)
            return parsed
    if sample.str.contains(_NUMBER_OR_DATE).sum() >= len(sample) / 2:
        warn(
            f"{cells.name!r} is read as categories, though it has cells such as {sample[0]!r}. "
            "Write numbers as 1234.5 and dates as 2024-03-31."
        )
    return cells.replace("", None)  # "NA" stays, as it may be Namibia or North America.


def _numbers(cells: pl.Series) -> pl.Series:
    floats, integers = cells.cast(pl.Float64, strict=False), cells.cast(pl.Int64, strict=False)
    return integers if integers.count() == floats.count() else floats


def _dates(cells: pl.Series) -> pl.Series:
    cells = cells.set(~cells.str.contains(r"^\d{4}-").fill_null(False), None)
    if not cells.str.contains(":").any():
        return cells.str.to_date(_DATE, strict=False)
    unit: Literal["ns", "us"] = "ns" if cells.str.contains(r"\.\d{7}").any() else "us"
    is_zoned = cells.str.contains(r":.*[Z+-]").any()
    zoned = [f"{_DATE} {clock}%#z" for clock in _CLOCKS]
    local = [*(f"{_DATE} {clock}" for clock in _CLOCKS), _DATE]
    cells = cells.str.replace("T", " ", literal=True)
    return _first_fit(
        cells.str.to_datetime(form, time_unit=unit, strict=False)
        for form in (zoned if is_zoned else local)
    )


def _clocks(cells: pl.Series) -> pl.Series:
    return _first_fit(cells.str.to_time(form, strict=False) for form in _CLOCKS)


def _first_fit(readings: Iterable[pl.Series]) -> pl.Series:
    return pl.select(pl.coalesce(readings)).to_series()


def _report_unreadable(cells: pl.Series, parsed: pl.Series, noun: str) -> None:
    rows = (cells.is_not_null() & parsed.is_null()).arg_true()
    if len(rows):
        warn(
            f"{cells.name!r} holds {noun}, but {len(rows):,} of its cells cannot be read and count "
            f"as missing. The first is {cells[rows[0]]!r}, in record {rows[0]}."
        )
