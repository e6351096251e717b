"""Count the records' true values in a grid of bins, from which trends and contours are estimated.

That is one pass on any backend, and the rest does not grow with the records. Bins are narrow where
records are dense and in the tails, so skewed data and outliers cost little accuracy.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Floats, Keying
from gpu_gsp.layout.axes.coordinate import Coordinate


class Bins(NamedTuple):
    """The bins of one axis, in data units. None is empty, and there may be gaps between them.

    Attributes
    ----------
    least, greatest, means
        Of the values in each bin.
    sections
        The category that each bin lies in on a nested axis, and else 0.
    """

    least: Floats
    greatest: Floats
    means: Floats
    sections: NDArray[np.intp]

    def some(self, chosen: NDArray[np.bool_]) -> "Bins":
        """Return the bins that a mask flags."""
        return Bins(*(field[chosen] for field in self))  # type: ignore[arg-type]


class Histogram(NamedTuple):
    """`counts` is `(x bins, y bins)`, as floats. Every bin of either axis has records."""

    x: Bins
    y: Bins
    counts: Floats


class Cuts(NamedTuple):
    """Bins, and their edges in the type of the axis's values."""

    bins: Bins
    edges: NDArray[np.generic]


def cut(axis: Coordinate, most: int, origin: int, starts: Floats | None = None) -> Cuts:
    """Join the buckets of an axis's density grid into about `most` bins.

    A bin takes an equal part of three measures together: the range, the ranks, and the logits of
    the ranks. No bin spans any of the `starts`, at which the sections of a nested axis begin.
    """
    leaves = axis.counted().leaves()
    counts, total = leaves.counts, int(leaves.counts.sum())
    least, greatest = (np.asarray(ends - origin, float) for ends in (leaves.least, leaves.greatest))
    middles = least / 2 + greatest / 2
    sections = np.zeros(len(counts), np.intp) if starts is None else starts.searchsorted(middles)
    numbers = np.arange(len(counts))
    if len(counts) > most:
        ranks = (leaves.below + counts / 2) / total
        measures = middles / 2, ranks, np.log(ranks / (1 - ranks))
        blend = sum((measure - measure[0]) / (measure[-1] - measure[0]) for measure in measures)
        numbers = np.asarray(blend * ((most - 1) / len(measures)), np.intp) + sections
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    lasts = np.append(firsts[1:], len(counts)) - 1
    held = np.add.reduceat(counts, firsts)
    shares = counts / np.repeat(held, lasts + 1 - firsts)
    means = np.add.reduceat(middles * shares, firsts).clip(least[firsts], greatest[lasts])
    edges = np.append(leaves.least[firsts], leaves.greatest[-1])
    return Cuts(Bins(least[firsts], greatest[lasts], means, sections[firsts]), edges)


@dataclass(frozen=True)
class _Keys:
    """Gives each record the number of its group and bins. It is small enough to send to Dask."""

    backend: Backend
    edges: tuple[Array, Array]
    keying: Keying

    def __call__(self, x: Array, y: Array, classes: Array) -> list[Array]:
        columns, rows = (self.backend.bin_places(*axis, 1) for axis in zip((x, y), self.edges))  # noqa: B905
        return [self.backend.cell_keys(rows, columns, classes, self.keying)]


def count(
    backend: Backend,
    records: tuple[Array, Array, Array],
    cuts: tuple[Cuts, Cuts],
    groups: NDArray[np.int32],
) -> list[Histogram | None]:
    """Count records, given as x, y and class. `groups` has the number of each class's group.

    Return a histogram for each group, or None for one without records.
    """
    (across, x_edges), (up, y_edges) = cuts
    shape = len(across.means), len(up.means), int(groups.max()) + 1
    keying = Keying(0, *shape[1:], backend.upload(groups), int(np.prod(shape)))
    edges = backend.upload(_apart(x_edges)), backend.upload(_apart(y_edges))
    (table,) = backend.histograms(_Keys(backend, edges, keying), records, [keying.length])
    table = backend.download(table)[: keying.length].reshape(shape)
    found: list[Histogram | None] = []
    for counts in np.ascontiguousarray(table.transpose(2, 0, 1)):
        has_x, has_y = counts.any(axis=1), counts.any(axis=0)
        counts = counts if has_x.all() and has_y.all() else counts[has_x][:, has_y]
        histogram = Histogram(across.some(has_x), up.some(has_y), counts.astype(np.float64))
        found.append(histogram if has_x.any() else None)
    return found


def _apart(edges: NDArray[np.generic]) -> NDArray[np.generic]:
    """Return edges of which the last two differ, as they do not if the last bin has one value."""
    if edges[-1] != edges[-2]:
        return edges
    is_whole = edges.dtype.kind == "i"
    last = min(int(edges[-1]) + 1, 2**63 - 1) if is_whole else np.nextafter(edges[-1], np.inf)
    return np.append(edges[:-1], last)


def quantiles(bins: Bins, weights: Floats, *shares: float) -> Floats:
    """Return, for each share, the quantile of each row of `weights`. Values in a bin are even."""
    below, rows = np.cumsum(weights, axis=1), np.arange(len(weights))
    wanted = np.multiply.outer(shares, below[:, -1])
    # One search serves all rows, if each is raised above the one before it.
    step = 2 * below[:, -1].max()
    raised = (below + step * rows[:, np.newaxis]).ravel()

    def values(nudge: float) -> Floats:
        at = raised.searchsorted(wanted + nudge + step * rows) - rows * weights.shape[1]
        at = at.clip(0, weights.shape[1] - 1)
        beyond = ((below[rows, at] - wanted) / weights[rows, at].clip(1e-300)).clip(0, 1)
        return np.asarray(bins.greatest[at] * (1 - beyond) + bins.least[at] * beyond)

    # The two differ if a share ends exactly with a bin, as for the median of two records.
    return values(-1e-12 * step) / 2 + values(1e-12 * step) / 2
