"""How faithful a layout is: how far records moved, and whether neighbours stayed together."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.data.device import at_home, to_host

MOST_QUERIES = 50_000  # With more records, neighbours are compared for an evenly spaced sample.


class Quality(NamedTuple):
    """How faithful a layout is, as `Layout.quality` and `Plot.quality` return it.

    A record's shift is the distance, in cells, from its unrounded position to the centre of the
    cell that it was given.

    Attributes
    ----------
    rms_shift : float
        The root of the mean squared shift, which smooth placement minimises.
    largest_shift : float
        The greatest shift.
    neighbours_kept : float
        The share, from 0 to 1, of each record's nearest neighbours after placement that were among
        its nearest neighbours before, averaged over the records.
    shift_by_category : Mapping[str or None, float]
        The mean shift in each category, the greatest first. The key None is for records without a
        category. It is empty if no categories were given.

    Examples
    --------
    Five records share the middle cell of a 3×3 grid, so four of them move by one cell.

    >>> layout = gsp.arrange(np.zeros(5), np.zeros(5), grid=(3, 3))
    >>> quality = layout.quality(by=["first", "rest", "rest", "rest", "rest"])
    >>> round(quality.rms_shift, 2), round(quality.largest_shift, 2)
    (0.89, 1.0)
    >>> {name: round(shift, 2) for name, shift in quality.shift_by_category.items()}
    {'rest': 1.0, 'first': 0.0}
    """

    rms_shift: float
    largest_shift: float
    neighbours_kept: float
    shift_by_category: Mapping[str | None, float]


def measure(
    positions: Floats, cells: NDArray[np.int32], categories: Column | None, neighbours: int
) -> Quality:
    """Measure a layout from each input row's position and cell. Rows with cell -1 are skipped."""
    rows = np.flatnonzero(cells[:, 0] >= 0)
    rows = rows[np.lexsort((*cells[rows].T, *positions[rows].T))]  # So row order plays no part.
    starts, ends = positions[rows], cells[rows].astype(np.float64) + 0.5
    shifts = np.hypot(*(ends - starts).T)
    return Quality(
        float(np.sqrt((shifts**2).sum() / max(1, len(rows)))),
        float(shifts.max(initial=0)),
        _neighbours_kept(starts, ends, min(neighbours, len(rows) - 1)),
        {} if categories is None else _by_category(categories, rows, shifts),
    )


def _by_category(column: Column, rows: NDArray[np.intp], shifts: Floats) -> dict[str | None, float]:
    with at_home(column.values):
        column = as_categories(column)
        codes = to_host(column.codes())[rows]
    names, counts = (*column.labels, None), np.bincount(codes)
    means = np.bincount(codes, shifts) / np.maximum(counts, 1)
    greatest_first = np.argsort(-means, kind="stable")
    return {names[code]: float(means[code]) for code in greatest_first if counts[code]}


def _neighbours_kept(starts: Floats, ends: Floats, count: int) -> float:
    """Return the share of the `count` nearest neighbours at `ends` that were so at `starts`.

    A neighbour counts as kept if it was no further than the last true one, so ties are fair.
    """
    if count < 1:
        return 1.0
    asked = np.arange(0, len(starts), -(-len(starts) // MOST_QUERIES))

    def squared_distances(others: NDArray[np.intp]) -> Floats:
        return np.asarray(((starts[others] - starts[asked, np.newaxis]) ** 2).sum(axis=2))

    limit = squared_distances(_nearest(starts, asked, count)).max(axis=1, keepdims=True)
    return float((squared_distances(_nearest(ends, asked, count)) <= limit).mean())


def _nearest(points: Floats, asked: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """For each index in `asked`, return the indices of the `count` nearest other points."""
    from scipy.spatial import KDTree

    # A k-d tree is quadratic in identical points, so it gets at most `count + 1` of each pile.
    ranked = np.lexsort(points.T)
    is_spare = np.zeros(len(points), bool)
    is_same = points[ranked[count + 1 :]] == points[ranked[: -count - 1]]
    is_spare[count + 1 :] = is_same.all(axis=1)
    kept = ranked[~is_spare]
    found = kept[KDTree(points[kept]).query(points[asked], count + 1, workers=-1)[1]]
    self_last = np.argsort(found == asked[:, np.newaxis], axis=1, kind="stable")
    return np.asarray(np.take_along_axis(found, self_last[:, :count], axis=1))
