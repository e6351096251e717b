"""Which columns set a selection apart, and which records outside it are most like it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.analysis.values import Rows, as_floats, ranks, sample, typical, with_values
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.progress import checkpoint

_KNOTS = 512  # The quantiles at which distances are computed. Other values are interpolated.
_LEAST_WEIGHT = 0.02  # Columns with less than this share of the greatest weight are skipped.


class Contrast(NamedTuple):
    """A column's difference between a selection and the rest, from 0 to 1, and typical values."""

    name: Any
    difference: float | None
    inside: str | None
    outside: str | None


def find_contrasts(columns: Mapping[Any, Column], inside: Rows, outside: Rows) -> list[Contrast]:
    """Compare each column between the rows inside and outside. The greatest contrast is first."""
    inside, outside = sample(inside), sample(outside)
    contrasts = []
    for name, column in columns.items():
        checkpoint()
        compare = _category_difference if column.kind == "category" else _kuiper_statistic
        difference = compare(column, inside, outside) if len(inside) and len(outside) else None
        typicals = typical(column, inside), typical(column, outside)
        contrasts.append(Contrast(name, difference, *typicals))
    return sorted(contrasts, key=lambda contrast: -(contrast.difference or 0))


def _kuiper_statistic(column: Column, inside: Rows, outside: Rows) -> float:
    """Return the largest difference between the two sides' shares in any one range of values.

    Being missing counts as a value above all others.
    """
    sides = [np.sort(column.values[with_values(rows, column)]) for rows in (inside, outside)]
    at = np.concatenate(sides)
    lead = sides[0].searchsorted(at, "right") / len(inside)
    lead -= sides[1].searchsorted(at, "right") / len(outside)
    return float(lead.max(initial=0) - lead.min(initial=0))


def _category_difference(column: Column, inside: Rows, outside: Rows) -> float:
    """Return the largest difference between the two sides' shares in any one set of categories.

    This is the total variation distance, estimated by leave-one-out: each record is judged by the
    set that the other records give. Otherwise a column of unique names would separate any groups.
    """
    codes, length = column.codes(), len(column.labels) + 1
    here, there = (np.bincount(codes[rows], minlength=length) for rows in (inside, outside))
    shares = here / len(inside), there / len(outside)
    others = [
        (counts - 1) / (counts.sum() - 1) if counts.sum() > 1 else share * (here + there > 1)
        for counts, share in zip((here, there), shares, strict=True)
    ]
    found = shares[0][others[0] > shares[1]].sum() - shares[1][shares[0] > others[1]].sum()
    return max(0.0, float(found))


def most_alike(
    weighted: Sequence[tuple[Column, float]], inside: Rows, outside: Rows, count: int
) -> Rows:
    """Return the `count` rows outside that are most like those inside, the nearest first.

    Likeness is the mean Gower distance, over the columns and weights in `weighted`.
    """
    if len(inside) == 0 or len(outside) == 0:
        return outside[:0]
    inside, distances = sample(inside), np.zeros(len(outside))
    greatest = max(weight for _, weight in weighted)
    for column, weight in weighted:
        if weight >= _LEAST_WEIGHT * greatest:
            checkpoint()
            distances += weight * _distances(column, inside, outside)
    count = min(count, len(outside))
    near = np.flatnonzero(distances <= np.partition(distances, count - 1)[count - 1])
    return outside[near[np.argsort(distances[near], kind="stable")[:count]]]


def _distances(column: Column, inside: Rows, outside: Rows) -> Floats:
    """Return each outside row's mean distance from the rows inside, in one column.

    Quantities are as far apart as their ranks. Different categories are 1 apart, and so are a value
    and a missing one.
    """
    if column.kind == "category":
        codes = column.codes()
        shares = np.bincount(codes[inside], minlength=len(column.labels) + 1) / len(inside)
        return np.asarray(1 - shares[codes[outside]])

    known = with_values(inside, column)
    present = len(known) / len(inside)
    distances = np.ones(len(outside))
    if len(known):
        values = column.values[np.concatenate((known, with_values(sample(outside), column)))]
        levels, order = ranks(values), np.argsort(values)
        own = np.sort(levels[: len(known)])
        picks = np.linspace(0, 1, _KNOTS)
        sides = order, order[order < len(known)]  # All the values, and those inside.
        knots = np.concatenate([side[(picks * (len(side) - 1)).astype(int)] for side in sides])
        knots = knots[np.unique(values[knots], return_index=True)[1]]
        at, sums = levels[knots], np.append(0, np.cumsum(own))
        below = own.searchsorted(at)
        total = at * (2 * below - len(own)) + sums[-1] - 2 * sums[below]
        with np.errstate(invalid="ignore"):  # Rows that are missing are set below.
            asked = as_floats(column.values[outside], values[0])
        table = as_floats(values[knots], values[0]), total / len(inside) + 1 - present
        distances = np.interp(asked, *table)
    if column.missing is not None:
        distances[column.missing[outside]] = present
    return distances
