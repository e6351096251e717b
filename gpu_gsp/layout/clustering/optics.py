"""Clusters of origins by OPTICS, on a few thousand representatives.

The representatives come from a histogram, in proportion to its counts, so the clusters depend
neither on the order of the rows nor on the backend. Distances here are in bins of that histogram.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.layout.sampling import thin_out

NOISE = -1
REPRESENTATIVES = 3_000
NEIGHBOURS = 15  # OPTICS' MinPts, and the smallest cluster. Small tables get fewer.

_TOUCHING = 1.5  # Bins this close are neighbours. The histogram resolves nothing finer.
_WIDEST_SHARE = 1 / 12  # The largest automatic eps, as a share of the histogram's diagonal.
_LEVELS_IN_OCTAVE = 10  # Values of eps that are tried for each doubling.
_DEPTH = 1.7  # The least ratio of a valley's sides to its floor. Noise alone gives some of 1.5.
_NEARLY_BEST = 0.97

Labels = NDArray[np.int32]


class Walk(NamedTuple):
    """The result of OPTICS. The arrays have an entry for each bin, in the order of the visits.

    Attributes
    ----------
    bins
        `(n, 2)`: the column and the row of each bin that has representatives.
    weights
        The number of representatives in each bin.
    core, reach
        The core distance and the reachability distance.
    neighbours
        The MinPts that was used.
    """

    bins: NDArray[np.intp]
    weights: NDArray[np.intp]
    core: Floats
    reach: Floats
    neighbours: int


def walk(counts: NDArray[Any]) -> Walk:
    """Run OPTICS on the representatives of a histogram that is not empty."""
    from scipy.spatial import KDTree

    from gpu_gsp.layout.clustering import optics_kernel

    bins, weights = thin_out(counts, REPRESENTATIVES)
    neighbours = min(NEIGHBOURS, math.isqrt(int(weights.sum())))
    distances, nearest = KDTree(bins).query(bins, range(1, min(neighbours, len(bins)) + 1))
    is_enough = np.cumsum(weights[nearest], axis=1) >= neighbours
    core = np.rint(distances[np.arange(len(bins)), is_enough.argmax(axis=1)] ** 2)
    order, reach = optics_kernel.walk(bins, core)
    reach = np.where(reach == optics_kernel.UNREACHED, np.inf, reach)
    return Walk(bins[order], weights[order], np.sqrt(core[order]), np.sqrt(reach), neighbours)


def cut(walk: Walk, eps: float) -> Labels:
    """Label the representatives: each valley of the reachability plot below `eps` is a cluster."""
    is_far = walk.reach > max(eps, _TOUCHING)
    valley = np.cumsum(is_far) - 1
    is_noise = is_far & (walk.core > max(eps, _TOUCHING))
    is_cluster = np.bincount(valley, walk.weights * ~is_noise) >= walk.neighbours
    numbers = np.cumsum(is_cluster) - 1
    return np.where(is_cluster[valley] & ~is_noise, numbers[valley], NOISE).astype(np.int32)


def choose_eps(walk: Walk, shape: tuple[int, ...]) -> float:
    """Choose the eps that puts the most records into clusters with a single density peak.

    Values of eps are tried from small to large. A cluster that has become a deep valley while it
    has no peak yet marks one. A cluster scores its records over its number of peaks, or nothing if
    it has none. Of the values that score nearly best, the middle one is returned.
    """
    octaves = math.log2(max(1.0, _WIDEST_SHARE * math.hypot(*shape) / _TOUCHING))
    levels = _TOUCHING * 2 ** (np.arange(int(octaves * _LEVELS_IN_OCTAVE) + 1) / _LEVELS_IN_OCTAVE)
    cuts = [cut(walk, eps) + 1 for eps in levels]  # Noise is 0 here.
    floors = np.maximum(walk.core, _TOUCHING)
    densest_first = np.argsort(floors, kind="stable")

    is_peak = np.zeros(len(floors), bool)
    is_peak[densest_first[0]] = True  # Even uniform data has this one peak.
    for eps, labels in zip(levels, cuts, strict=True):
        found, first = np.unique(labels[densest_first], return_index=True)
        densest, has_peak = densest_first[first], np.bincount(labels, is_peak)[found] > 0
        is_peak[densest[(found > 0) & ~has_peak & (eps >= _DEPTH * floors[densest])]] = True

    def score(labels: Labels) -> float:
        records, peaks = np.bincount(labels, walk.weights)[1:], np.bincount(labels, is_peak)[1:]
        return float((records[peaks > 0] / peaks[peaks > 0]).sum())

    scores = np.array([score(labels) for labels in cuts])
    good = levels[scores >= _NEARLY_BEST * scores.max()]
    return float(good[len(good) // 2])


def label_bins(walk: Walk, labels: Labels, eps: float, shape: tuple[int, ...]) -> Labels:
    """Give every bin the label of its nearest representative, if that lies within `eps`."""
    from scipy.ndimage import distance_transform_edt

    columns, rows = walk.bins.T
    own, is_empty = np.full(shape, NOISE, np.int32), np.ones(shape, bool)
    own[rows, columns], is_empty[rows, columns] = labels, False
    distance, nearest = distance_transform_edt(is_empty, return_indices=True)
    return np.where(distance <= max(eps, _TOUCHING), own[tuple(nearest)], np.int32(NOISE))
