"""Times and durations as whole nanoseconds, in Python integers that cannot overflow."""

import datetime as dt
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from gpu_gsp.errors import warn

MICROSECOND = 1_000
MILLISECOND = 1_000 * MICROSECOND
SECOND = 1_000 * MILLISECOND
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

NUMPY_UNITS = {
    "ns": 1,
    "us": MICROSECOND,
    "ms": MILLISECOND,
    "s": SECOND,
    "m": MINUTE,
    "h": HOUR,
    "D": DAY,
}
_WORDS = {"second": SECOND, "minute": MINUTE, "hour": HOUR, "day": DAY, "week": 7 * DAY}
_WRITTEN_UNITS = {**NUMPY_UNITS, "min": MINUTE, "d": DAY, "w": 7 * DAY, **_WORDS}
_WRITTEN_UNITS |= {f"{word}s": length for word, length in _WORDS.items()}
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)


def zone_named(name: str | None) -> dt.tzinfo | None:
    """Return the time zone of an IANA name, or of an offset such as "+01:00"."""
    if not name:
        return None
    return dt.datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)


def note_rounding(name: str, unit: int) -> None:
    """Warn that a column's times were rounded down to `unit` nanoseconds."""
    word = next(word for word, length in NUMPY_UNITS.items() if length == unit)
    warn(f"{name!r} is rounded to whole {word}, since finer units cannot reach all its values.")


def fitting_unit(finest: int, ends: Iterable[int]) -> int:
    """Return the finest unit, from `finest` on, in which these nanoseconds fit an int64."""
    largest = max(map(abs, ends), default=0)
    return next(it for it in NUMPY_UNITS.values() if it >= finest and largest // it < 2**63)


def in_plain_unit(values: Any) -> tuple[Any, int]:
    """Convert NumPy times or durations to one of `NUMPY_UNITS`.

    Returns the converted values, and the number of nanoseconds in their unit.
    """
    unit = np.datetime_data(values.dtype)[0]
    if unit not in NUMPY_UNITS:
        unit = "D" if unit in ("Y", "M", "W") else "ns"
    return values.astype(f"{values.dtype.kind}8[{unit}]", copy=False), NUMPY_UNITS[unit]


def _of_numpy(value: Any) -> int:
    if np.isnat(value):
        raise ValueError(value)
    plain, unit = in_plain_unit(value)
    return int(plain.astype(np.int64)) * unit


def duration(value: Any) -> int:
    """Convert a timedelta, a time of day, or text such as "90min" or "06:30" to nanoseconds."""
    if isinstance(value, np.timedelta64):
        return _of_numpy(value)
    if isinstance(value, str):
        written = re.fullmatch(r"(-?[\d.]+) ?([a-zA-Z]+)", value.strip())
        if written and written[2] in _WRITTEN_UNITS:
            return round(Fraction(written[1]) * _WRITTEN_UNITS[written[2]])
        value = dt.time.fromisoformat(value)
    if isinstance(value, dt.time):
        return instant(dt.datetime.combine(_EPOCH, value), None)
    whole = value // dt.timedelta(microseconds=1)
    return int(whole * MICROSECOND + getattr(value, "nanoseconds", 0))


def instant(value: Any, zone: dt.tzinfo | None) -> int:
    """Convert a date, a datetime or ISO 8601 text to nanoseconds since 1970 (UTC).

    A value without a time zone is taken to be in `zone`, or in UTC if that is None.
    """
    if isinstance(value, str):
        text = value.strip()
        if re.search(r":\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$", text):
            local, offset = (text[:-1], "+00:00") if text[-1] == "Z" else (text[:-6], text[-6:])
            text, zone = local, zone_named(offset)
        value = np.datetime64(text)
    if isinstance(value, np.datetime64):
        seconds, rest = divmod(_of_numpy(value), SECOND)
        return instant(to_datetime(seconds * SECOND, None).replace(tzinfo=None), zone) + rest
    if not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    if value.tzinfo is None:
        value = value.replace(tzinfo=zone or dt.timezone.utc)
    return duration(value - _EPOCH)


def to_datetime(nanoseconds: int, zone: dt.tzinfo | None) -> dt.datetime:
    """Convert nanoseconds since 1970 to a datetime in `zone` or UTC, rounded down to 1 µs."""
    moment = _EPOCH + dt.timedelta(microseconds=nanoseconds // MICROSECOND)
    return moment.astimezone(zone) if zone else moment


def spell_instant(nanoseconds: int, zone: dt.tzinfo | None) -> str:
    """Format nanoseconds since 1970 as ISO 8601 text that `instant` reads back."""
    if zone:  # With its offset, since a wall-clock time can occur twice.
        offset = to_datetime(nanoseconds, zone).utcoffset() or dt.timedelta()
        minutes = offset // dt.timedelta(minutes=1)
        local = spell_instant(nanoseconds + minutes * MINUTE, None)
        sign, (hours, rest) = "-" if minutes < 0 else "+", divmod(abs(minutes), 60)
        return f"{local}{'' if 'T' in local else 'T00:00'}{sign}{hours:02}:{rest:02}"
    unit = _largest_unit(nanoseconds, ("D", "m", "s", "ms", "us", "ns"))
    return str(np.array(nanoseconds // NUMPY_UNITS[unit], f"M8[{unit}]"))


def spell_duration(nanoseconds: int) -> str:
    """Format nanoseconds as text such as "90min", which `duration` reads back."""
    unit = _largest_unit(nanoseconds, ("d", "h", "min", "s", "ms", "us", "ns"))
    return f"{nanoseconds // _WRITTEN_UNITS[unit]}{unit}"


def _largest_unit(nanoseconds: int, units: tuple[str, ...]) -> str:
    return next(unit for unit in units if nanoseconds % _WRITTEN_UNITS[unit] == 0)
