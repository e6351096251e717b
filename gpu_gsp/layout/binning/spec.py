"""The bin spec: what a user asks of the bins of one axis, and the checks of those options."""

import itertools
import math
from typing import Any, Literal, NamedTuple

import numpy as np

from gpu_gsp import checks
from gpu_gsp.data.column import Column, Number
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.binning.bins import MOST_BINS
from gpu_gsp.layout.points import Dimension, dimension

SPACINGS = ("auto", "equal-width", "equal-depth")

AskedBins = Literal["auto"] | int | tuple[Any, ...]  # A number of bins, or their edges.

_OPEN_ENDS = {0: (None, -math.inf, "-inf"), -1: (None, math.inf, "inf")}


class BinSpec(NamedTuple):
    """The bins that were asked for on one axis, and what "auto" means for this kind of plot.

    Attributes
    ----------
    option
        The name of the user's option, for error messages.
    bins
        "auto", a number of bins, or their edges.
    spacing
        One of `SPACINGS`.
    usual
        About how many bins "auto" gives.
    refine
        Whether to split the given bins further, where they hold records.
    most_single
        Under "auto", a range of up to this many whole numbers gets a bin for each.
    follows_density
        Whether "auto" spacing prefers equal depth to equal width.
    most_in_tail
        The most extra edges that "auto" may put into each long tail, when it cuts by depth.
    """

    option: str
    bins: AskedBins
    spacing: str
    usual: int
    refine: bool = False
    most_single: int = 32
    follows_density: bool = False
    most_in_tail: int = 0


def check_bins(name: str, value: Any) -> AskedBins:
    """Require "auto", a number of bins, or a list of edges. `read_edges` checks the edges."""
    if checks.is_auto(value):
        return "auto"
    if isinstance(value, str) or not np.iterable(value):
        return checks.whole(f"A number of bins for {name}", value, 1, MOST_BINS)
    edges = tuple(itertools.islice(value, MOST_BINS + 2))
    if not 2 <= len(edges) <= MOST_BINS + 1:
        raise BadValueError(f"A list of edges for {name} must have from 2 to {MOST_BINS + 1}.")
    return edges


def check_bins_of_both(name: str, value: Any) -> Any:
    """Check one setting for both axes, or a pair of them. Return an (x, y) pair, or "auto"."""
    both = check_bins(name, value)
    is_pair = isinstance(both, tuple) and len(both) == 2
    x, y = (check_bins(name, each) for each in both) if is_pair else (both, both)  # type: ignore[union-attr]
    return "auto" if x == "auto" == y else (x, y)


def read_edges(column: Column, option: str, edges: tuple[Any, ...]) -> list[Number]:
    """Check a user's edges, and encode them as the column's values are. Open ends are dropped."""
    if column.kind == "category":
        raise BadValueError(
            f"{column.name!r} holds categories, which get a bin each, so {option} takes no edges."
        )
    closed = edges[_is_open(edges, 0) : len(edges) - _is_open(edges, -1)]
    numbers = [column.encode(option, edge) for edge in closed]
    for index, (low, high) in enumerate(itertools.pairwise(numbers)):
        if low >= high:
            raise BadValueError(
                f"The edges in {option} must rise, but {closed[index + 1]} follows {closed[index]}."
            )
    return numbers


def spell_edges(column: Column, edges: tuple[Any, ...]) -> list[str]:
    """Return a user's edges as text that reads back as the same edges."""
    closed = map(column.spell, read_edges(column, "bins", edges))
    return [*["-inf"] * _is_open(edges, 0), *closed, *["inf"] * _is_open(edges, -1)]


def within_edges(axis: Dimension, option: str, bins: AskedBins) -> Dimension:
    """Narrow the limits of an axis to the first and the last of any given edges."""
    if not isinstance(bins, tuple):
        return axis
    read_edges(axis.column, option, bins)
    ends = [None if _is_open(bins, end) else bins[end] for end in (0, -1)]
    limits = dimension(axis.column, option, ends, "a log axis" if axis.log else None).limits
    lows, highs = (
        [end for end in pair if end is not None] for pair in zip(axis.limits, limits, strict=True)
    )
    if lows and highs and max(lows) > min(highs):
        raise BadValueError(f"The edges in {option} lie outside the limits of their axis.")
    return axis._replace(limits=(max(lows, default=None), min(highs, default=None)))


def _is_open(edges: tuple[Any, ...], end: int) -> bool:
    """Tell whether the first edge (`end` is 0) or the last (-1) is None or infinite."""
    return isinstance(edges[end], str | float | None) and edges[end] in _OPEN_ENDS[end]
