"""Ends of a colour range that are percentiles, such as "p99"."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.column import Column, Number
from gpu_gsp.data.partitioned.array import PartitionedArray, gather
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate


def _percent(end: Any) -> float | None:
    if not (isinstance(end, str) and re.fullmatch(r"\s*[pP]-?\d*\.?\d+\s*", end)):
        return None
    if not 0 <= (percent := float(end.strip()[1:])) <= 100:
        raise BadValueError(f"A percentile in color_range goes from 'p0' to 'p100', not {end!r}.")
    return percent


def resolve_range(backend: Backend, columns: Sequence[Column], ends: Any, is_log: bool) -> Any:
    """Return `color_range` with each percentile replaced by its value in all the columns together.

    If a percentile leaves no range, as for a gene that few cells express, that end stays open.
    """
    percents = [*map(_percent, ends or ())]
    if all(percent is None for percent in percents):
        return ends
    if None not in percents and percents[0] >= percents[1]:  # type: ignore[operator]
        raise BadValueError(f"color_range must name its lower end first, not {ends!r}.")
    first, parts = columns[0], [column.on(backend).present() for column in columns]
    values = parts[0] if len(parts) == 1 else backend.xp.concatenate(parts)
    coordinate = Coordinate(backend, values[values > 0] if is_log else values, (None, None))
    given = first.ends(
        "color_range", [e if p is None else None for e, p in zip(ends, percents, strict=True)]
    )
    low, high = (
        end if percent is None else _percentile(coordinate, percent, first.kind == "number")
        for end, percent in zip(given, percents, strict=True)
    )
    if percents[1] is not None and high is not None:
        high = high if high > (coordinate.low if low is None else low) else None
    if percents[0] is not None and low is not None:
        low = low if low < (coordinate.high if high is None else high) else None
    return tuple(None if end is None else first.spell(end) for end in (low, high))


def _percentile(coordinate: Coordinate, percent: float, interpolates: bool) -> Number | None:
    """Return what `numpy.percentile` would, or None if there are no values."""
    if len(coordinate.values) == 0:
        return None
    rank = percent / 100 * (len(coordinate.values) - 1)
    below, above = (_ranked(coordinate, end(rank)) for end in (math.floor, math.ceil))
    return below + (above - below) * (rank % 1) if interpolates and above > below else below


def _ranked(coordinate: Coordinate, rank: int) -> Number:
    """Return the value of that rank. Only one bucket of the density grid has to be sorted."""
    leaves, values = coordinate.leaves(), coordinate.values
    at = int(leaves.below.searchsorted(rank, "right")) - 1
    least, greatest = leaves.least[at].item(), leaves.greatest[at].item()
    if least == greatest:
        return least  # type: ignore[no-any-return]
    some = values[(values >= least) & (values <= greatest)]
    some = (
        gather(some)[0] if isinstance(some, PartitionedArray) else coordinate.backend.download(some)
    )
    return np.sort(some)[rank - int(leaves.below[at])].item()  # type: ignore[no-any-return]
