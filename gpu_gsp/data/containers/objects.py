"""Build a `Column` from a list of Python objects, according to their types."""

import datetime as dt
import enum
import ipaddress
import numbers
import sys
import uuid
from decimal import Decimal
from pathlib import PurePath
from typing import Any

import numpy as np

from gpu_gsp.data import clock
from gpu_gsp.data.column import Column, Kind, any_or_none
from gpu_gsp.data.containers.from_arrays import (
    categories,
    from_numbers,
    mend_range,
    unusable,
    with_missing,
)
from gpu_gsp.data.containers.scientific import classes_of
from gpu_gsp.data.missing_words import NO_VALUE

_BOOLEANS = bool, np.bool_
_TIMES = dt.date, np.datetime64
_DURATIONS = dt.timedelta, dt.time, np.timedelta64
_NUMBERS = numbers.Real, Decimal
# Types whose `str` is a meaningful label.
_LABELS = str, enum.Enum, uuid.UUID, PurePath, ipaddress.IPv4Address, ipaddress.IPv6Address


def from_objects(items: list[Any], name: str) -> Column:
    """Build a column of booleans, times, durations or numbers if all items are of one such kind.

    Otherwise the items become text. A type without a meaningful text raises `BadValueError`.
    """
    types = {*map(type, items)}
    if types != {str}:
        items = _plain(items, types, name)
        types = {*map(type, items)} - {type(None)}

    def all_are(classes: tuple[Any, ...]) -> bool:
        return all(issubclass(found, classes) for found in types)

    if types and all_are(_BOOLEANS):
        return with_missing(from_numbers(np.array([*map(bool, items)]), name), _gaps(items))
    if types and all_are(_TIMES):
        zone = next((item.tzinfo for item in items if getattr(item, "tzinfo", None)), None)
        instants = [None if item is None else clock.instant(item, zone) for item in items]
        return _from_nanoseconds(instants, name, "time", zone)
    if types and all_are(_DURATIONS):
        spans = [None if item is None else clock.duration(item) for item in items]
        return _from_nanoseconds(spans, name, "duration", None)
    if all_are(_NUMBERS):
        return _from_numbers(items, name, all_are((numbers.Integral,)))
    known = _LABELS + _BOOLEANS + _TIMES + _DURATIONS + _NUMBERS + classes_of("pandas", "Interval")
    if unsupported := sorted((it for it in types if not issubclass(it, known)), key=str):
        is_geometry = hasattr(unsupported[0], "__geo_interface__")
        raise unusable(name, "geometry" if is_geometry else unsupported[0].__name__)
    texts = items if types == {str} else [it if it is None else str(it) for it in items]
    return from_text(texts, name)


def from_text(items: list[str | None], name: str) -> Column:
    """Build a category column with sorted labels from strings, without using Polars."""
    labels = sorted(label for label in {*items} if label is not None)
    code_of: dict[str | None, int] = {None: -1} | {label: n for n, label in enumerate(labels)}
    codes = np.fromiter(map(code_of.__getitem__, items), np.int32, len(items))
    return categories(name, codes, labels, is_text=True)


def _plain(items: list[Any], types: set[type], name: str) -> list[Any]:
    """Normalise items: missing values become None, bytes text, and periods their start.

    Among numbers or times, words such as "NA" become None too, if there are no other words.
    """
    if any(issubclass(found, bytes) for found in types):
        try:
            items = [item.decode() if isinstance(item, bytes) else item for item in items]
        except UnicodeError:
            raise unusable(name, "binary") from None
    if types & {*(period := classes_of("pandas", "Period"))}:
        items = [_start_of(item) if isinstance(item, period) else item for item in items]
    items = [None if _is_missing(item) else item for item in items]
    has_values = any(isinstance(item, _NUMBERS + _TIMES + _DURATIONS) for item in items)
    words = {item for item in items if isinstance(item, str)} if has_values else ()
    if words and all(word.strip().lower() in NO_VALUE for word in words):
        return [None if isinstance(item, str) else item for item in items]
    return items


def _start_of(period: Any) -> Any:
    """Return the start of a pandas period. Its own `to_timestamp` ends in 2262."""
    unit: Any = "ns" if period.freqstr in ("ns", "N") else "us"
    return np.datetime64(period.asfreq(unit, "start").ordinal, unit)


def _is_missing(item: Any) -> bool:
    if item is None or item is np.ma.masked:
        return True
    if isinstance(item, float | np.generic | Decimal | dt.datetime):
        return item.is_nan() if isinstance(item, Decimal) else bool(item != item)
    return item is getattr(sys.modules.get("pandas"), "NA", None)


def _gaps(items: list[Any]) -> Any:
    return np.array([item is None for item in items], bool)


def _from_numbers(items: list[Any], name: str, are_whole: bool) -> Column:
    first = next((item for item in items if item is not None), 0)
    filled = [first if item is None else item for item in items]
    dtype: Any = np.float64
    if are_whole:
        filled = [*map(int, filled)]
        low, high = min(filled, default=0), max(filled, default=0)
        ranges = map(np.iinfo, (np.int64, np.uint64))
        dtype = next((it.dtype for it in ranges if it.min <= low <= high <= it.max), np.float64)
    try:
        values = np.array(filled, dtype)
    except OverflowError:
        raise unusable(name, "huge") from None
    if not are_whole:
        mend_range(values, filled, name)
    return with_missing(from_numbers(values, name), _gaps(items))


def _from_nanoseconds(
    items: list[int | None], name: str, kind: Kind, zone: dt.tzinfo | None
) -> Column:
    """Build a time or duration column in the coarsest exact unit: days, µs or ns."""
    units = (clock.DAY, clock.MICROSECOND, 1)
    unit = next(unit for unit in units if not any((item or 0) % unit for item in items))
    if (fitting := clock.fitting_unit(unit, filter(None, items))) != unit:
        unit = fitting
        if any((item or 0) % unit for item in items):
            clock.note_rounding(name, unit)
    values = np.array([(item or 0) // unit for item in items], np.int64)
    return Column(name, kind, values, any_or_none(_gaps(items)), unit=unit, zone=zone)
