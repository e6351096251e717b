"""The times that a duration for `keep` leaves in a table, whatever its clock does."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Column, union
from gpu_gsp.data.containers.joining import joined
from gpu_gsp.data.device import at_home, to_host
from gpu_gsp.data.growing.keep import Keep

_CONTEXT = 16  # New times are judged beside so many earlier ones.
_STRAYS, _STRAY_SHARE = 3, 0.01  # So many times, or this share of a batch, may be far too late.


class TimeSpan(NamedTuple):
    """The earliest and the latest time that are kept, in nanoseconds, of the column called `name`.

    `behind` counts the last rows that have all come too late for it.
    """

    name: Any
    first: int
    last: int
    behind: int = 0

    def late_rows(self, columns: Sequence[Column]) -> NDArray[np.bool_] | None:
        """Flag the rows of some batches that lie before it."""
        if not any(it.extent and it.extent[0] * it.unit < self.first for it in columns):
            return None
        whole = joined("", columns)
        with at_home(whole.values):
            older = whole.outside((-(-self.first // whole.unit), None))
            if older is None:
                return None
            return to_host(older if whole.missing is None else older & ~whole.missing)

    def rows_before(self, columns: Sequence[Column]) -> int:
        """Count the rows of some batches that come before the first one inside it."""
        rows = 0
        for column in columns:
            with at_home(column.values):
                limits = -(-self.first // column.unit), self.last // column.unit
                outside = union(column.outside(limits), column.missing)
                if outside is None:
                    return rows
                if not (outside := to_host(outside)).all():
                    return rows + int(outside.argmin())
            rows += len(column)
        return 0


def advanced(
    span: TimeSpan | None, keep: Keep, columns: Sequence[Column], new: int
) -> TimeSpan | None:
    """Return the span to keep, given the times of all batches, whose last rows are `new`.

    It only moves on, unless more rows have come too late than are in it: then a clock was set back.
    """
    assert keep.nanoseconds is not None
    span = span if span and span.name == keep.name else None
    length = sum(map(len, columns))
    times, unit = _last_times(columns, new + _CONTEXT if span else length)
    if len(times) == 0:
        return span
    last, behind = _latest(times, keep.nanoseconds // unit) * unit, 0
    if span:
        fresh, _ = _last_times(columns, new)
        is_late = len(fresh) == 0 or int(fresh.max()) * unit < span.first
        behind = span.behind + len(fresh) if is_late else 0
        if len(fresh) and behind > max(length - behind, _CONTEXT):
            last, behind = int(fresh.max()) * unit, 0
        else:
            last = max(last, span.last)
    return TimeSpan(keep.name, last - keep.nanoseconds, last, behind)


def _last_times(columns: Sequence[Column], rows: int) -> tuple[NDArray[np.int64], int]:
    """Return the times that the last rows of some batches have, and the nanoseconds of a unit."""
    unit, parts = min((it.unit for it in columns if it.count), default=1), [np.empty(0, np.int64)]
    for column in reversed(columns):
        if rows > 0 and column.count:
            times = to_host(column.values[-rows:])
            times = times if column.missing is None else times[~to_host(column.missing[-rows:])]
            parts.append(times * (column.unit // unit))
        rows -= len(column)
    return np.concatenate(parts), unit


def _latest(times: NDArray[np.int64], duration: int) -> int:
    """Return the latest time, but for a few that leap ahead by more than a duration.

    The leap must also be longer than all the other times span, so that a weekend is none.
    """
    strays = min(max(_STRAYS, int(_STRAY_SHARE * len(times))), (len(times) - 1) // 2)
    top = np.sort(np.partition(times, -strays - 1)[-strays - 1 :]).tolist()
    earliest = int(times.min())
    for time, following in itertools.pairwise(top):
        if following - time > max(duration, time - earliest):
            return int(time)
    return int(top[-1])
