"""k-means on the displayed positions, and the Voronoi borders between its clusters."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats, Grid
from gpu_gsp.data.column import freeze
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.placement import Placed

USUAL_CENTERS, MOST_CENTERS = 100, 2_000

_BLOCKS_A_CLUSTER, _FEWEST_BLOCKS = 60, 6_000
_MOST_IN_ONE_FIT, _CENTERS_A_REGION, _SETTLING_ROUNDS = 200, 50, 15


class Voronoi:
    """The k-means clusters of the records' cells. Lengths are in cells, from the bottom left.

    Attributes
    ----------
    centers : numpy.ndarray
        `(k, 2)`: the centre of each cluster. The middle of cell (0, 0) is (0.5, 0.5).
    borders : numpy.ndarray
        `(m, 2, 2)`: the two ends of each line between clusters, inside the grid.

    Examples
    --------
    >>> voronoi = gsp.scatter(x=[0, 1, 90, 91], y=[0, 1, 90, 91], distortion=0, voronoi=2).voronoi
    >>> len(voronoi), bool(voronoi.labels[0] == voronoi.labels[1] != voronoi.labels[2])
    (2, True)
    """

    def __init__(self, centers: Floats, grid: Grid, cells: Callable[[], NDArray[np.int32]]) -> None:
        self.centers, self.borders, self._cells = centers, find_borders(centers, grid), cells
        freeze(self.centers, self.borders)

    def __len__(self) -> int:
        return len(self.centers)

    def __repr__(self) -> str:
        return f"<Voronoi: {len(self):,} clusters>"

    @cached_property
    def labels(self) -> NDArray[np.int32]:
        """Each input row's nearest centre; -1 if it has no position."""
        from scipy.spatial import KDTree

        cells = self._cells()
        labels, is_placed = np.full(len(cells), -1, np.int32), cells[:, 0] >= 0
        if len(self):
            labels[is_placed] = KDTree(self.centers).query(cells[is_placed] + 0.5, workers=-1)[1]
        freeze(labels)
        return labels


def find_centers(placed: Placed, wanted: int, seed: int) -> Floats:
    """Run k-means on small blocks of cells, each weighted by its records and at their mean.

    So its time does not grow with the records, and the order of the rows plays no part.
    """
    backend, (columns, rows) = placed.points.backend, placed.grid
    used = int(backend.xp.count_nonzero(backend.tally(placed.cells, placed.grid)))
    if used == 0:
        return np.empty((0, 2))
    side = math.ceil(math.sqrt(used / max(_FEWEST_BLOCKS, _BLOCKS_A_CLUSTER * wanted)))
    across, blocks = -(-columns // side), placed.cells // side
    numbers = blocks[:, 1].astype(np.int32) * across + blocks[:, 0]
    held = backend.count(numbers, across * -(-rows // side)) > 0
    dense = (backend.xp.cumsum(held) - 1).astype(np.int32)
    sums = backend.moments(
        placed.cells, backend.take(dense, numbers), int(to_host(dense[-1:])[0]) + 1
    )
    means = sums[:, 1:3] / sums[:, :1] + 0.5
    if len(means) <= wanted:
        return np.asarray(means)

    return _k_means(means, sums[:, 0], wanted, seed).round(6)  # Threads may add in any order.


def _k_means(points: Floats, weights: Floats, wanted: int, seed: int) -> Floats:
    """Return the centres of weighted k-means, in a time that grows about as `wanted` does.

    There are more blocks for more centres, so one fit would take the square of that. Many centres
    are therefore fitted region by region, and then settle together.
    """
    from sklearn.cluster import KMeans  # It takes a while to import.

    def fit(count: int, chosen: Any = slice(None)) -> Any:
        estimator = KMeans(count, n_init=1, random_state=seed)
        return estimator.fit(points[chosen], sample_weight=weights[chosen])

    if wanted <= _MOST_IN_ONE_FIT:
        return np.asarray(fit(wanted).cluster_centers_)
    regions = fit(wanted // _CENTERS_A_REGION)
    errors = weights * ((points - regions.cluster_centers_[regions.labels_]) ** 2).sum(axis=1)
    errors, sizes = np.bincount(regions.labels_, errors), np.bincount(regions.labels_)
    counts = np.ones(len(sizes), int)
    for _ in range(wanted - len(counts)):  # In the plane, k centres leave 1/k of the error.
        counts[np.where(counts < sizes, errors / (counts * (counts + 1)), -1).argmax()] += 1
    fits = (fit(count, regions.labels_ == region) for region, count in enumerate(counts))
    return _settled(np.vstack([it.cluster_centers_ for it in fits]).round(6), points, weights)


def _settled(centers: Floats, points: Floats, weights: Floats) -> Floats:
    """Make some rounds of Lloyd's algorithm, with a tree to find the nearest centres."""
    from scipy.spatial import KDTree

    for _ in range(_SETTLING_ROUNDS):
        nearest = KDTree(centers).query(points, workers=-1)[1]
        total, *sums = (
            np.bincount(nearest, it, len(centers)) for it in (weights, *points.T * weights)
        )
        is_used = total > 0
        centers[is_used] = np.column_stack(sums)[is_used] / total[is_used, np.newaxis]
    return centers


def find_borders(centers: Floats, grid: Grid) -> Floats:
    """Return the Voronoi borders inside a grid.

    Each centre is mirrored in all four edges, which makes those edges borders too. A border between
    two true centres then ends on them.
    """
    if len(centers) < 2:
        return np.empty((0, 2, 2))
    import scipy.spatial

    mirrors = [(-1, 1, 0, 0), (1, -1, 0, 0), (-1, 1, 2 * grid[0], 0), (1, -1, 0, 2 * grid[1])]
    images = [centers * mirror[:2] + mirror[2:] for mirror in mirrors]
    diagram = scipy.spatial.Voronoi(np.concatenate([centers, *images]))
    is_inner = (diagram.ridge_points < len(centers)).all(axis=1)
    return np.asarray(diagram.vertices[np.array(diagram.ridge_vertices)[is_inner]].clip(0, grid))
