"""Which columns go with the plotted ones, inside a selection and outside it.

Quantities are compared by their ranks, so outliers and units play no part. With categories the
measures are corrected for chance: a column of names, which would fit anything, fits nothing.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.values import Rows, ranks, sample, with_values
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.progress import checkpoint

_FEWEST_RECORDS = 3
_STANDARD_ERRORS = 2.0  # Standard errors that are taken off a strength before it is ranked.
_MEASURES = "Spearman", "correlation ratio", "Cramér's V"  # By the number of category columns.


class Link(NamedTuple):
    """How strongly a column goes with a `partner`. None if it is constant, or nearly empty."""

    name: Any
    partner: Column
    measure: str
    inside: float | None
    outside: float | None
    records: int

    @property
    def strength(self) -> float:
        """The least that the correlation inside is likely to be."""
        if self.inside is None:
            return -math.inf
        return abs(self.inside) - _STANDARD_ERRORS / math.sqrt(self.records)


def find_links(
    others: Mapping[Any, Column], chosen: Sequence[Column], inside: Rows, outside: Rows
) -> list[Link]:
    """For each other column, find the chosen one that it goes with most. The strongest is first."""
    inside, outside = sample(inside), sample(outside)
    links = []
    for name, column in others.items():
        checkpoint()
        candidates = []
        for partner in (each for each in chosen if each is not column):
            rows = with_values(inside, column, partner)
            measure = _MEASURES[(column.kind, partner.kind).count("category")]
            found = _correlate(column, partner, rows)
            candidates.append(Link(name, partner, measure, found, None, len(rows)))
        best = max(candidates, key=lambda link: link.strength)
        rows = with_values(outside, column, best.partner)
        links.append(best._replace(outside=_correlate(column, best.partner, rows)))
    return sorted(links, key=lambda link: -link.strength)


def _correlate(one: Column, other: Column, rows: Rows) -> float | None:
    one, other = sorted((one, other), key=lambda column: column.kind != "category")
    first, second = one.values[rows], other.values[rows]
    if len(rows) < _FEWEST_RECORDS or any(each.min() == each.max() for each in (first, second)):
        return None
    if one.kind != "category":
        return float(np.corrcoef(ranks(first), ranks(second))[0, 1])
    if other.kind != "category":
        return _correlation_ratio(_dense(first), ranks(second))
    return _cramers_v(_dense(first), _dense(second))


def _dense(codes: NDArray[Any]) -> Rows:
    return np.unique(codes, return_inverse=True)[1]


def _correlation_ratio(groups: Rows, values: Floats) -> float | None:
    """Return the root of the share of the variance that the groups explain: Kelley's epsilon."""
    counts = np.bincount(groups)
    if len(counts) > len(values) / 2:  # Most records are a group of their own.
        return None
    residuals = values - (np.bincount(groups, values) / counts)[groups]
    unexplained = (residuals**2).sum() / (len(values) - len(counts)) / values.var(ddof=1)
    return math.sqrt(max(0.0, 1 - unexplained))


def _cramers_v(first: Rows, second: Rows) -> float | None:
    """Return Cramér's V, with Bergsma's correction."""
    records, totals = len(first), (np.bincount(first), np.bincount(second))
    if max(map(len, totals)) > records / 2:
        return None
    pairs, counts = np.unique(first * len(totals[1]) + second, return_counts=True)
    row, column = np.divmod(pairs, len(totals[1]))
    phi_squared = (counts / totals[0][row] * counts / totals[1][column]).sum() - 1
    freedoms = [len(each) - 1 for each in totals]
    by_chance = freedoms[0] * freedoms[1] / (records - 1)
    most = min(freedom - freedom**2 / (records - 1) for freedom in freedoms)
    return min(1.0, math.sqrt(max(0.0, phi_squared - by_chance) / most))
