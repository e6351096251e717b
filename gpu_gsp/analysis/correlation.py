"""Find which columns correlate with the plotted ones, inside a selection and outside it.

Quantities are compared by their ranks, so outliers and units play no part. With categories the
measures are corrected for chance, so a column of unique names, which would fit anything, scores
nothing.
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
_STANDARD_ERRORS = 2.0  # This many are subtracted from a correlation before it is ranked.
_MEASURES = "Spearman", "correlation ratio", "Cramér's V"  # By the number of category columns.


class Link(NamedTuple):
    """The correlation of the column called `name` with a `partner` column.

    Attributes
    ----------
    measure
        The name of the statistic, which depends on how many of the two hold categories.
    inside, outside
        Its value inside and outside the selection. None if a column is constant or nearly empty
        there, or has too many categories.
    records
        The number of rows that `inside` was computed from.
    """

    name: Any
    partner: Column
    measure: str
    inside: float | None
    outside: float | None
    records: int

    @property
    def strength(self) -> float:
        """A lower confidence bound on the size of the correlation inside, for ranking."""
        if self.inside is None:
            return -math.inf
        return abs(self.inside) - _STANDARD_ERRORS / math.sqrt(self.records)


def find_links(
    others: Mapping[Any, Column], chosen: Sequence[Column], inside: Rows, outside: Rows
) -> list[Link]:
    """Link each of `others` to the `chosen` column that it correlates with most.

    `inside` and `outside` are the rows of the selection and the rest. The strongest link is first.
    """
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
    """Renumber category codes from 0, without gaps."""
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
