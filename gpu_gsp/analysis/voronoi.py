"""k-means on the displayed positions, and the Voronoi borders between its clusters."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats, Grid
from gpu_gsp.data.column import freeze
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.placement import Placed

USUAL_CENTERS, MOST_CENTERS = 100, 2_000

_BLOCKS_A_CLUSTER, _FEWEST_BLOCKS = 60, 6_000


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

    from sklearn.cluster import KMeans  # It takes a while to import.

    fitted = KMeans(wanted, n_init=1, random_state=seed).fit(means, sample_weight=sums[:, 0])
    return np.asarray(fitted.cluster_centers_.round(6))  # Threads may add in any order.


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
