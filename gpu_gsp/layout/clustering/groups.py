"""Put the points into clusters, by OPTICS or by a user's labels, and find the shape of each.

A point's group is its cluster's number plus one, so that noise is group 0.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Grid, cell_numbers
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.clustering import optics
from gpu_gsp.layout.clustering.ellipses import Shapes, fit_shapes
from gpu_gsp.layout.points import Points

MOST_CLUSTERS = 65_535

# Labels that mean noise: negative or not finite. They are text, so this covers categoricals too.
_NO_CLUSTER = re.compile(r"-\d[\d.e+-]*|nan|-?inf")
_BINS = 384  # The most bins on the longer side of the histogram that OPTICS works on.


class Labelling(NamedTuple):
    """The group of each point, on the backend, and the name of each cluster."""

    groups: Array
    names: tuple[str, ...]


class Reachability(NamedTuple):
    """The reachability plot: each bar's height in cells, its cluster, and the cut-off `eps`."""

    distances: NDArray[np.float64]
    labels: NDArray[np.int32]
    eps: float


class Grouping(NamedTuple):
    """A `Labelling`, with the shape of each group, and the reachability plot if OPTICS ran."""

    groups: Array
    names: tuple[str, ...]
    shapes: Shapes
    reachability: Reachability | None


def read_labels(points: Points, column: Column) -> Labelling:
    """Make each distinct label a cluster. Missing labels and negative numbers are noise."""
    backend, column = points.backend, column.on(points.backend)
    categories = as_categories(column)
    is_cluster = [not _NO_CLUSTER.fullmatch(label) for label in categories.labels]
    names = tuple(itertools.compress(categories.labels, is_cluster))
    if len(names) > MOST_CLUSTERS:
        raise BadValueError(
            f"{column.name!r} has {len(names):,} different labels; the limit for clusters is "
            f"{MOST_CLUSTERS:,}."
        )
    is_cluster.append(False)  # The last code is for missing labels.
    by_code = backend.upload((np.cumsum(is_cluster) * is_cluster).astype(np.int32))
    return Labelling(backend.take(by_code, points.pick(categories.codes())), names)


def find_groups(
    backend: Backend, origins: Array, grid: Grid, given: Labelling | None, eps: float | None
) -> Grouping:
    """Group the points as `given`, or else by OPTICS. An `eps` of None is chosen from the data."""
    reachability = None
    if len(origins) == 0 and given is None:
        given = Labelling(backend.xp.zeros(0, np.int32), ())
    elif given is None:
        given, reachability = _by_optics(backend, origins, grid, eps)
    shapes = fit_shapes(backend.moments(origins, given.groups, len(given.names) + 1))
    shapes.ratios[0] = 1
    return Grouping(*given, shapes, reachability)


def _by_optics(
    backend: Backend, origins: Array, grid: Grid, eps: float | None
) -> tuple[Labelling, Reachability]:
    """Cluster a histogram of the origins by OPTICS, and give each point the group of its bin."""
    side = -(-max(grid) // _BINS)
    columns, rows = -(-grid[0] // side), -(-grid[1] // side)
    bins = cell_numbers(origins // side, columns)
    counts = backend.download(backend.count(bins, columns * rows)).reshape(rows, columns)

    walk = optics.walk(counts)
    if eps is None:
        eps = side * optics.choose_eps(walk, counts.shape)
    labels = optics.cut(walk, eps / side)
    by_bin = optics.label_bins(walk, labels, eps / side, counts.shape) + 1
    groups = backend.take(backend.upload(by_bin.ravel()), bins)

    # All but the first of the representatives in one bin are reached at its core distance.
    distances = np.repeat(walk.core, walk.weights)
    distances[np.cumsum(walk.weights) - walk.weights] = walk.reach
    plot = Reachability(side * distances, np.repeat(labels, walk.weights), eps)
    return Labelling(groups, tuple(map(str, range(labels.max() + 1)))), plot
