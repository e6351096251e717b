"""Round dates, times and durations. Values are in nanoseconds."""

import calendar
import datetime as dt
import functools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from gpu_gsp.data import clock
from gpu_gsp.data.clock import DAY, HOUR, MINUTE, SECOND
from gpu_gsp.render.ticks.ladder import Rung, decimal_steps, multiples

_MONTH = 2_629_746 * SECOND  # On average.
_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAYS_OF_MONTH = ((15, (1, 15)), (7, (1, 8, 15, 22)), (2, range(1, 30, 2)), (1, range(1, 32)))

# Python's calendar, less a margin for time zones.
FIRST_TIME = clock.instant(dt.date(1, 1, 4), None)
LAST_TIME = clock.instant(dt.date(9999, 12, 28), None)


def _clock_steps(finest: int) -> list[Fraction]:
    """List the round steps below a day, from 12 hours down to `finest` nanoseconds."""
    steps = [Fraction(hours * HOUR) for hours in (12, 6, 3, 1)]
    steps += [Fraction(n * unit) for unit in (MINUTE, SECOND) for n in (30, 15, 10, 5, 2, 1)]
    steps += [step for step in decimal_steps(Fraction(SECOND), Fraction(1)) if step < SECOND]
    return [step for step in steps if step >= finest]


def _clock_text(nanoseconds: int, with_seconds: bool = False) -> str:
    minutes, rest = divmod(nanoseconds, MINUTE)
    seconds = f":{rest // SECOND:02}" + f".{rest % SECOND:09}".rstrip("0").rstrip(".")
    return f"{minutes // 60:02}:{minutes % 60:02}{seconds if rest or with_seconds else ''}"


class DurationLadder:
    """Round numbers of days, hours, minutes and seconds."""

    def __init__(self, low: Fraction, high: Fraction, unit: int, note: str) -> None:
        self._largest, self._unit, self.note = max(abs(low), abs(high)), unit, note

    def rungs(self) -> Iterator[Rung]:
        """Yield steps of whole days, and then of the clock, down to the column's unit."""
        for days in decimal_steps(max(self._largest / DAY, Fraction(1)), Fraction(1)):
            yield multiples(days * DAY)
        yield from map(multiples, _clock_steps(self._unit))

    def label(self, value: Fraction) -> str:
        """Write a duration such as "1 h 30 min" or "250 ms"."""
        rest, words = abs(round(value)), []
        for unit, symbol in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min")):
            count, rest = divmod(rest, unit)
            words += [f"{count:,} {symbol}"] * (count > 0)
        for unit, symbol in ((SECOND, "s"), (10**6, "ms"), (10**3, "µs"), (1, "ns")):
            if rest >= unit:
                words.append(f"{rest / unit:.12g} {symbol}")
                break
        return "−" * (value < 0) + " ".join(words) or "0"


class TimeLadder:
    """Round points of the calendar and of the wall clock, in a time zone."""

    def __init__(self, low: Fraction, high: Fraction, unit: int, zone: dt.tzinfo | None) -> None:
        self._unit, self._zone = unit, zone
        self._needs_seconds = high - low < 10 * MINUTE
        first, last = self._wall(low), self._wall(high)
        self._spans_years = first.year != last.year
        self._spans_days = first.date() != last.date()
        when = ""
        if not self._spans_days:
            when = _day(first, with_year=True)
        elif high - low < 2 * DAY:
            when = f"from {_day(first, with_year=True)}"
        elif not self._spans_years:
            when = str(first.year)
        self.note = ", ".join(filter(None, (when, str(zone or ""))))

    def rungs(self) -> Iterator[Rung]:
        """Yield steps of years, months, days and then of the clock, down to the column's unit."""
        years = decimal_steps(Fraction(100), Fraction(1))
        for months in (*(12 * int(count) for count in years), 6, 3, 2, 1):
            yield Rung(Fraction(months * _MONTH), functools.partial(self._dates, months, (1,)))
        for step, days in _DAYS_OF_MONTH:
            yield Rung(Fraction(step * DAY), functools.partial(self._dates, 1, days))
        for length in _clock_steps(self._unit):
            yield Rung(length, functools.partial(self._clock_times, length))

    def label(self, value: Fraction) -> str:
        """Write a time down to its last part that is not round: "2013", "Feb", "5 Feb", "06:30"."""
        wall = self._wall(value)
        since_midnight = (round(value) + self._offset(value)) % DAY
        if since_midnight or (not self._spans_days and self._unit < DAY):
            return _clock_text(since_midnight, self._needs_seconds)
        if wall.day > 1 or not self._spans_days:
            return _day(wall, self._spans_years)
        if not self._spans_years:
            return _MONTH_NAMES[wall.month - 1]
        return str(wall.year) if wall.month == 1 else f"{_MONTH_NAMES[wall.month - 1]} {wall.year}"

    def labels(self, values: Sequence[Fraction]) -> list[str]:
        """Label sorted times. A time of day gets its date too, unless the one before shares it."""
        labels, known = [], None
        for value in values:
            label, wall = self.label(value), self._wall(value)
            is_lost = ":" in label and self._spans_days and wall.date() != known
            labels.append(f"{_day(wall, self._spans_years)} {label}" if is_lost else label)
            known = wall.date()
        return labels

    def _wall(self, value: Fraction) -> dt.datetime:
        """Return the date and the wall-clock time of an instant, in the axis's zone."""
        return clock.to_datetime(math.floor(value), self._zone)

    def _offset(self, value: Fraction) -> int:
        return clock.duration(self._wall(value).utcoffset())

    def _dates(
        self, months: int, days: Sequence[int], low: Fraction, high: Fraction
    ) -> list[Fraction]:
        """List the midnights of `days`, in every `months`-th month since the year 0."""
        first, last = (12 * wall.year + wall.month - 1 for wall in map(self._wall, (low, high)))
        found = []
        for index in range(-(-first // months) * months, last + 1, months):
            year, month = index // 12, index % 12 + 1
            for day in days:
                if day <= calendar.monthrange(year, month)[1]:
                    found.append(Fraction(clock.instant(dt.date(year, month, day), self._zone)))
        return [value for value in found if low <= value <= high]

    def _clock_times(self, step: Fraction, low: Fraction, high: Fraction) -> list[Fraction]:
        """List the instants at which the wall clock shows a multiple of `step`."""
        return sorted(
            wall - offset
            for offset in {self._offset(low), self._offset(high)}  # The clocks may change between.
            for wall in multiples(step).between(low + offset, high + offset)
            if self._offset(wall - offset) == offset
        )


def _day(wall: dt.datetime, with_year: bool) -> str:
    return f"{wall.day} {_MONTH_NAMES[wall.month - 1]}" + (f" {wall.year}" if with_year else "")
