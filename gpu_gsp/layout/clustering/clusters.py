"""The public results of clustering a layout: `Clusters` and `Ellipse`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import freeze
from gpu_gsp.layout.clustering.groups import Grouping


class Ellipse(NamedTuple):
    """The position and the shape of one cluster, in cells of the grid.

    `Clusters.ellipses` has one for each cluster.

    Attributes
    ----------
    name : str
        The label that the cluster was given, or else its number.
    records : int
        The number of placed records in the cluster.
    center : tuple of (float, float)
        The mean of their origins, as (column, row).
    spread : tuple of (float, float)
        The standard deviation of their origins, along and across the main axis.
    angle : float
        The direction of the main axis, in degrees from 0 to 180, anticlockwise from the x axis.
    ratio : float
        The ratio of the long axis to the short one, up to 4, that ellipsoid placement uses. It is 1
        if the cluster has no clear direction.

    Examples
    --------
    >>> x = np.arange(20)
    >>> layout = gsp.arrange(x, x, grid=(20, 20), placement="ellipsoid", clusters=["line"] * 20)
    >>> ellipse = layout.clusters.ellipses[0]
    >>> ellipse.name, ellipse.records, ellipse.center
    ('line', 20, (9.5, 9.5))
    >>> round(ellipse.angle), ellipse.ratio
    (45, 4.0)
    """

    name: str
    records: int
    center: tuple[float, float]
    spread: tuple[float, float]
    angle: float
    ratio: float


@dataclass(frozen=True, eq=False, repr=False)
class Clusters:
    """The clusters of a layout's origins, as `Layout.clusters` returns them.

    They are found by OPTICS, unless labels were given. `len()` is the number of clusters. Distances
    are in cells, and the arrays are read-only.

    Attributes
    ----------
    labels : numpy.ndarray of int32
        For each input row, the index of its cluster in `ellipses`. It is -1 for noise, and for a
        row without a position.
    ellipses : tuple of Ellipse
        The position and the shape of each cluster.
    eps : float or None
        The distance at which the reachability plot was cut. None if the labels were given.
    reachability : numpy.ndarray of float64
        The reachability plot: one distance for each of the representatives that OPTICS ran on, in
        the order in which it visited them. Empty if the labels were given.
    reachability_labels : numpy.ndarray of int32
        The cluster of each entry of `reachability`, or -1 for noise.

    Examples
    --------
    >>> x, y = [0, 1, 8, 9, 5], [0, 1, 8, 9, 5]
    >>> names = ["low", "low", "high", "high", None]
    >>> layout = gsp.arrange(x, y, grid=(10, 10), placement="ellipsoid", clusters=names)
    >>> layout.clusters
    <Clusters: 2, by given labels>
    >>> [ellipse.name for ellipse in layout.clusters.ellipses]
    ['high', 'low']
    >>> layout.clusters.labels.tolist()
    [1, 1, 0, 0, -1]
    """

    labels: NDArray[np.int32]
    ellipses: tuple[Ellipse, ...]
    eps: float | None
    reachability: NDArray[np.float64]
    reachability_labels: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.ellipses)

    def __repr__(self) -> str:
        source = "given labels" if self.eps is None else f"eps {self.eps:.3g}"
        return f"<Clusters: {len(self):,}, by {source}>"


def describe(grouping: Grouping, labels: NDArray[np.int32]) -> Clusters:
    """Build the public `Clusters` from a grouping and the cluster of each input row."""
    records, centers, deviations, angles, ratios = (field[1:].tolist() for field in grouping.shapes)
    degrees = (np.degrees(angles) % 180).tolist()
    fields = grouping.names, records, map(tuple, centers), map(tuple, deviations), degrees, ratios
    distances, bars, eps = grouping.reachability or (np.empty(0), np.empty(0, np.int32), None)
    freeze(labels, distances, bars)
    return Clusters(labels, tuple(map(Ellipse, *fields)), eps, distances, bars)
