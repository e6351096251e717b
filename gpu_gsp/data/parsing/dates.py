"""Dates and times as people write them. Each is rewritten as in ISO 8601, and then read."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import Literal

import polars as pl

from gpu_gsp.data.parsing.context import Context
from gpu_gsp.data.reading import DATE_ORDERS
from gpu_gsp.errors import BadValueError

_DATE = "%Y-%m-%d"
_CLOCKS = ("%H:%M:%S%.f", "%H:%M")
_ISO = r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$"
_END_OF_DAY = r"(^| )24:00(:00(?:\.0+)?)?($|[Z+-])"
_COMPACT = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"
_MONTHS = "january february march april may june july august september october november december"
_NUMERIC = r"^(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\b"  # Whose order cannot be seen.
_ORDERS = dict(zip(DATE_ORDERS, ("$4-$3-$1", "$4-$1-$3", "$1-$3-$4"), strict=True))

# Each rewrites one spelling. A month's name has by then become its number, between < and >.
_TO_YEAR_FIRST = (
    (r"^(\d\.\d\d?|\d\d\.\d)\.\d\d$", ""),  # As likely a version, such as 1.2.10.
    (r"^(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d):?(\d\d)", "$1-$2-$3 $4:$5:$6"),
    (r"^(\d{4})[-/.年 ] ?<?(\d\d?)>?[-/.月 ] ?(\d\d?)[日.]?", "@$1-$2-$3"),
    (r"^(\d\d?)[-/. ]*<(\d+)>[-/., ]*(\d{4}|\d\d)", "@$3-$2-$1"),
    (r"^<(\d+)>[-/ ]*(\d\d?) (\S+:\S+) (\d{4})$", "@$4-$1-$2 $3"),
    (r"^<(\d+)>[-/ ]*(\d\d?)[-/, ]+(\d{4}|\d\d)", "@$3-$1-$2"),
    (r"^<?(\d\d?)>?[-/, ]+(\d{4})$", "@$2-$1-1"),
    (r"^(\d{4})[-/ ]<?(\d\d?)>?$", "@$1-$2-1"),
)
_TO_ISO = (
    (r"^@?(69|[7-9]\d)-", "19$1-"),
    (r"^@?(\d\d)-", "20$1-"),
    (r"^@?(\d{4}-\d+-\d+)(?:t|,? +(?:at )?|[:_])(\d)", "$1 $2"),
    ("^@", ""),
    (r"(:\d\d),(\d)", "$1.$2"),
    (r"(:.*?) ?(?:utc|gmt)? ?([+-]\d\d:?\d\d)$", "$1$2"),
    (r"(:.*?) ?(?:z|utc|gmt)$", "$1+00:00"),
    (r" ?([ap])\.?m\.?", "${1}m"),
)


def if_compact(numbers: pl.Series) -> pl.Series:
    """Take whole numbers for dates if all of them are such as 20240331."""
    if numbers.dtype != pl.Int64 or not re.match(_COMPACT, str(numbers.drop_nulls().first())):
        return numbers
    text = numbers.cast(pl.String)
    if not text.str.contains(_COMPACT).all():
        return numbers
    found = text.str.to_date("%Y%m%d", strict=False)
    return found if found.count() == numbers.count() else numbers


def count_readable(cells: pl.Series) -> int:
    """Count the cells that are dates or times of day, in the order that suits most of them."""
    if cells.str.contains(r"\d").sum() < len(cells) / 2:  # Too few to matter.
        return 0
    marked = _marked(cells)
    return max(_clocks(cells).count(), *(_in_order(marked, order).count() for order in DATE_ORDERS))


def parse(cells: pl.Series, context: Context) -> pl.Series:
    """Read dates, with or without a time; or times of day."""
    if cells.str.contains(_ISO).all():
        return _read_iso(cells.str.replace("T", " ", literal=True))
    if cells.str.contains(r"^\d\d?:").sum() > cells.count() / 2:
        return _clocks(cells)
    distinct = cells.drop_nulls().unique(maintain_order=True)
    marked = _marked(distinct)
    found = _in_order(
        marked, context.settings.dates or _find_order(cells, distinct, marked, context)
    )
    places = cells.cast(pl.Enum(distinct)).to_physical()
    return found.gather(places).rename(cells.name)


def _find_order(cells: pl.Series, distinct: pl.Series, marked: pl.Series, context: Context) -> str:
    separators = marked.str.extract(_NUMERIC, 2)
    if separators.count() == 0:
        return DATE_ORDERS[0]
    # Only with dashes is a short year often written first. With dots, the day comes first.
    orders = DATE_ORDERS if (separators == "-").all() else DATE_ORDERS[:2]
    readings = {order: _in_order(marked, order) for order in orders}
    most = max(map(pl.Series.count, readings.values()))
    best, *others = (order for order in orders if readings[order].count() == most)
    rivals = [order for order in others if not readings[order].equals(readings[best])]
    if not rivals or (separators == ".").all():
        return best
    doubtful = distinct.filter(readings[best].ne_missing(readings[rivals[0]]))[0]
    place = context.where((cells == doubtful).arg_true()[0])
    raise BadValueError(
        f"{cells.name!r} has {doubtful!r} {place}, and nothing shows whether its dates are {best} "
        f"or {' or '.join(rivals)}. " + context.advice("Say which, as in", "dates", best)
    )


def _marked(cells: pl.Series) -> pl.Series:
    """Rewrite the dates whose order can be seen, and put @ before them."""
    cells = cells.str.to_lowercase().str.replace_all(r"\s+", " ")
    cells = cells.str.replace(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "")
    cells = cells.str.replace(r"(\d)(st|nd|rd|th)\b( of)?", "$1")
    if cells.str.contains("[a-z]{3}").any():
        for number, name in enumerate(_MONTHS.split(), 1):
            spellings = f"{name}|{'sept?' if number == 9 else name[:3]}"
            cells = cells.str.replace(rf"(^|[^a-z])(?:{spellings})\.?([^a-z]|$)", f"$1<{number}>$2")
    return _rewritten(cells, _TO_YEAR_FIRST)


def _in_order(marked: pl.Series, order: str) -> pl.Series:
    return _read_iso(_rewritten(marked.str.replace(_NUMERIC, _ORDERS[order]), _TO_ISO))


def _rewritten(cells: pl.Series, rules: Iterable[tuple[str, str]]) -> pl.Series:
    for pattern, replacement in rules:
        cells = cells.str.replace(pattern, replacement)
    return cells


def _read_iso(cells: pl.Series) -> pl.Series:
    return _past_midnight(cells, _read_before_midnight)


def _past_midnight(cells: pl.Series, read: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Read times, of which 24:00 is the start of the next day."""
    found = read(cells)
    if found.count() == cells.count() or not (late := cells.str.contains(_END_OF_DAY)).any():
        return found
    found = read(cells.str.replace(_END_OF_DAY, "${1}00:00$2$3"))
    found = found.cast(pl.Duration("ns")) if found.dtype == pl.Time else found
    return (found + dt.timedelta(days=1)).zip_with(late.fill_null(False), found)


def _read_before_midnight(cells: pl.Series) -> pl.Series:
    cells = cells.set(~cells.str.contains(r"^\d{4}-").fill_null(False), None)
    if not cells.str.contains(":").any():
        return cells.str.to_date(_DATE, strict=False)
    has_room = (
        cells.str.slice(0, 4).is_between(pl.lit("1678"), pl.lit("2261")).all()
    )  # In an int64.
    unit: Literal["ns", "us"] = "ns" if has_room and cells.str.contains(r"\.\d{7}").any() else "us"
    clocks = _clock_forms(cells)
    zoned = [f"{_DATE} {clock}%#z" for clock in clocks]
    local = [*(f"{_DATE} {clock}" for clock in clocks), _DATE]
    forms = zoned if cells.str.contains(r":.*[Z+-]").any() else local
    return _first_fit(
        cells, (cells.str.to_datetime(form, time_unit=unit, strict=False) for form in forms)
    )


def _clock_forms(cells: pl.Series) -> list[str]:
    has_halves = cells.str.contains("m", literal=True).any()
    return [*_CLOCKS, *(f"%I{clock[2:]}%p" for clock in _CLOCKS if has_halves)]


def _clocks(cells: pl.Series) -> pl.Series:
    cells = cells.str.to_lowercase().str.replace(r"\s*([ap])\.?m\.?", "${1}m")

    def read(some: pl.Series) -> pl.Series:
        return _first_fit(some, (some.str.to_time(it, strict=False) for it in _clock_forms(some)))

    return _past_midnight(cells, read)


def _first_fit(cells: pl.Series, readings: Iterable[pl.Series]) -> pl.Series:
    found: list[pl.Series] = []
    for reading in readings:
        found = [pl.select(pl.coalesce(*found, reading)).to_series()]
        if found[0].count() == cells.count():
            break
    return found[0]
