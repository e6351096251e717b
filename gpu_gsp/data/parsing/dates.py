"""Parse dates and times as people write them, by first rewriting each as ISO 8601."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import Literal

import polars as pl

from gpu_gsp.data import clock
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.data.reading import DATE_ORDERS
from gpu_gsp.errors import BadValueError

_DATE = "%Y-%m-%d"
_TIME_FORMATS = ("%H:%M:%S%.f", "%H:%M")
_ISO = r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$"
_END_OF_DAY = r"(^| )24:00(:00(?:\.0+)?)?($|[Z+-])"
_COMPACT = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"
_MONTHS = "january february march april may june july august september october november december"
# A date such as 03/04/24, which does not show the order of its day, month and year.
_NUMERIC = r"^(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\b"
_ORDERS = dict(zip(DATE_ORDERS, ("$4-$3-$1", "$4-$1-$3", "$1-$3-$4"), strict=True))

# Pairs of a pattern and its replacement. A month's name has already become its number between
# < and >. A leading @ marks a date as done, so that no later pattern matches it.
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


def if_plain(fields: pl.Series, dtype: pl.DataType) -> pl.Series | None:
    """Parse fields that are all in one form of ISO 8601 and fit `dtype`, quickly. Else None."""
    first = str(fields[0])
    if dtype == pl.Date:
        form, unit = _DATE, ""
    elif isinstance(dtype, pl.Datetime) and first[10:11] in ("T", " "):
        form, unit = (
            f"{_DATE}{first[10]}%H:%M:%S%.f{'%#z' * bool(dtype.time_zone)}",
            dtype.time_unit,
        )
    else:
        return None
    digits = {"ms": 3, "us": 6}.get(unit, 9)
    if not fields.str.contains(
        rf"^(19|20|21)[0-9]{{2}}-[^.]*(\.[0-9]{{1,{digits}}}([Z+-].*)?)?$"
    ).all():
        return None
    parsed = fields.str.strptime(dtype, form, strict=False, cache=False)  # type: ignore[arg-type]
    return parsed if parsed.null_count() == fields.null_count() else None


def if_compact(numbers: pl.Series) -> pl.Series:
    """Convert integers to dates if all look like 20240331. Any other series is returned as is."""
    if numbers.dtype != pl.Int64 or not re.match(_COMPACT, str(numbers.drop_nulls().first())):
        return numbers
    text = numbers.cast(pl.String)
    if not text.str.contains(_COMPACT).all():
        return numbers
    found = text.str.to_date("%Y%m%d", strict=False)
    return found if found.count() == numbers.count() else numbers


def note_rounding(fields: pl.Series, parsed: pl.Series) -> None:
    """Warn if times had to lose their nanoseconds, since some lie outside 1678 to 2261."""
    if getattr(parsed.dtype, "time_unit", "") != "us" or parsed.dtype != pl.Datetime:
        return
    is_far = not parsed.dt.year().is_between(1678, 2261).all()
    if is_far and fields.str.contains(r":\d\d[.,]\d{6}0*[1-9]").any():
        clock.note_rounding(fields.name, clock.MICROSECOND)


def count_readable(fields: pl.Series) -> int:
    """Count the fields that are dates or times of day, in the order that suits most of them."""
    if fields.str.contains(r"\d").sum() < len(fields) / 2:  # Too few to matter.
        return 0
    marked = _marked(fields)
    dates = max(_in_order(marked, order).count() for order in DATE_ORDERS)
    return max(dates, _read_times_of_day(fields).count())


def parse(fields: pl.Series, context: Context) -> pl.Series:
    """Parse dates, with or without a time, or times of day. Other fields become null."""
    if fields.str.contains(_ISO).all():
        return _read_iso(fields.str.replace("T", " ", literal=True))
    if fields.str.contains(r"^\d\d?:").sum() > fields.count() / 2:
        return _read_times_of_day(fields)
    distinct = fields.drop_nulls().unique(maintain_order=True)
    marked = _marked(distinct)
    order = context.settings.dates or _find_order(fields, distinct, marked, context)
    places = fields.cast(pl.Enum(distinct)).to_physical()
    return _in_order(marked, order).gather(places).rename(fields.name)


def _find_order(fields: pl.Series, distinct: pl.Series, marked: pl.Series, context: Context) -> str:
    """Choose the date order that parses the most fields, or raise an error if that is ambiguous."""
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
    place = context.where((fields == doubtful).arg_true()[0])
    raise BadValueError(
        f"{fields.name!r} has {doubtful!r} {place}, and nothing shows whether its dates are {best} "
        f"or {' or '.join(rivals)}. " + context.advice("Say which, as in", "dates", best)
    )


def _marked(fields: pl.Series) -> pl.Series:
    """Rewrite the dates whose order is evident as year-month-day, and put @ before them."""
    fields = fields.str.to_lowercase().str.replace_all(r"\s+", " ")
    fields = fields.str.replace(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "")
    fields = fields.str.replace(r"(\d)(st|nd|rd|th)\b( of)?", "$1")
    if fields.str.contains("[a-z]{3}").any():
        for number, name in enumerate(_MONTHS.split(), 1):
            spellings = f"{name}|{'sept?' if number == 9 else name[:3]}"
            month = rf"(^|[^a-z])(?:{spellings})\.?([^a-z]|$)"
            fields = fields.str.replace(month, f"$1<{number}>$2")
    return _rewritten(fields, _TO_YEAR_FIRST)


def _in_order(marked: pl.Series, order: str) -> pl.Series:
    """Parse the output of `_marked`, reading the remaining dates in `order`, such as day-first."""
    return _read_iso(_rewritten(marked.str.replace(_NUMERIC, _ORDERS[order]), _TO_ISO))


def _rewritten(fields: pl.Series, rules: Iterable[tuple[str, str]]) -> pl.Series:
    for pattern, replacement in rules:
        fields = fields.str.replace(pattern, replacement)
    return fields


def _read_iso(fields: pl.Series) -> pl.Series:
    return _past_midnight(fields, _read_before_midnight)


def _past_midnight(fields: pl.Series, read: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Parse fields with `read`, but also accept 24:00 as the start of the next day."""
    found = read(fields)
    if found.count() == fields.count() or not (late := fields.str.contains(_END_OF_DAY)).any():
        return found
    found = read(fields.str.replace(_END_OF_DAY, "${1}00:00$2$3"))
    found = found.cast(pl.Duration("ns")) if found.dtype == pl.Time else found
    return (found + dt.timedelta(days=1)).zip_with(late.fill_null(False), found)


def _read_before_midnight(fields: pl.Series) -> pl.Series:
    """Parse ISO dates, or datetimes with a space before the time. 24:00 gives null."""
    fields = fields.set(~fields.str.contains(r"^\d{4}-").fill_null(False), None)
    if not fields.str.contains(":").any():
        return fields.str.to_date(_DATE, strict=False)
    # Nanoseconds fit an int64 only between these years.
    has_room = fields.str.slice(0, 4).is_between(pl.lit("1678"), pl.lit("2261")).all()
    unit: Literal["ns", "us"] = "ns" if has_room and fields.str.contains(r"\.\d{7}").any() else "us"
    clocks = _time_formats(fields)
    zoned = [f"{_DATE} {form}%#z" for form in clocks]
    local = [*(f"{_DATE} {form}" for form in clocks), _DATE]
    forms = zoned if fields.str.contains(r":.*[Z+-]").any() else local
    return _first_fit(
        fields, (fields.str.to_datetime(form, time_unit=unit, strict=False) for form in forms)
    )


def _time_formats(fields: pl.Series) -> list[str]:
    has_am_pm = fields.str.contains("m", literal=True).any()
    return [*_TIME_FORMATS, *(f"%I{clock[2:]}%p" for clock in _TIME_FORMATS if has_am_pm)]


def _read_times_of_day(fields: pl.Series) -> pl.Series:
    fields = fields.str.to_lowercase().str.replace(r"\s*([ap])\.?m\.?", "${1}m")

    def read(some: pl.Series) -> pl.Series:
        return _first_fit(some, (some.str.to_time(it, strict=False) for it in _time_formats(some)))

    return _past_midnight(fields, read)


def _first_fit(fields: pl.Series, readings: Iterable[pl.Series]) -> pl.Series:
    """Give each field its first non-null value in `readings`, computing no more than needed."""
    found: list[pl.Series] = []
    for reading in readings:
        found = [pl.select(pl.coalesce(*found, reading)).to_series()]
        if found[0].count() == fields.count():
            break
    return found[0]
