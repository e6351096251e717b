"""The `Clusters` of a layout, as users see them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import freeze
from gpu_gsp.layout.clustering.groups import Grouping


class Ellipse(NamedTuple):
    """The shape of one cluster, in cells.

    Attributes
    ----------
    name
        The label that it was given, or else its number.
    records
        The placed records in it.
    center
        The mean of their origins, as (column, row).
    spread
        The standard deviation of their origins, along and across the main axis.
    angle
        Of the main axis, in degrees from 0 to 180, anticlockwise from the x axis.
    ratio
        Of the axes by which records are placed, up to 4. It is 1 if there is no direction.
    """

    name: str
    records: int
    center: tuple[float, float]
    spread: tuple[float, float]
    angle: float
    ratio: float


@dataclass(frozen=True, eq=False, repr=False)
class Clusters:
    """The clusters of a layout's origins. Distances are in cells.

    Attributes
    ----------
    labels
        Each input row's index into `ellipses`; -1 for noise and for no position.
    ellipses
        The shape of each cluster.
    eps
        Where the reachability plot was cut. None if the labels were given.
    reachability
        The reachability of each representative, in the order of OPTICS.
    reachability_labels
        The cluster of each of those.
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
    """Put a grouping into users' terms."""
    records, centers, deviations, angles, ratios = (field[1:].tolist() for field in grouping.shapes)
    degrees = (np.degrees(angles) % 180).tolist()
    fields = grouping.names, records, map(tuple, centers), map(tuple, deviations), degrees, ratios
    distances, bars, eps = grouping.reachability or (np.empty(0), np.empty(0, np.int32), None)
    freeze(labels, distances, bars)
    return Clusters(labels, tuple(map(Ellipse, *fields)), eps, distances, bars)
