"""Estimate from a histogram how y changes with x: running statistics, a band, or a linear fit."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.overlays.histogram import Bins, Histogram, quantiles
from gpu_gsp.threads import blas_alone

FEWEST_RECORDS = 10  # In a window. With fewer, the trend stops.

_RESIDUAL_BINS = 200
_REACH = 0.25  # Over the fifth root of the records: the share of the axis on each side of a window.
_MOST_HALVINGS, _CLEAR_GAIN = 4, 0.9  # Each must leave no more than this share of the error.
_AMPLE = 30  # The weight of the records that a narrowed window keeps.
_GAP_FACTOR = 4  # A gap in x breaks the line if it is so much wider than the gaps beside it.


class Windows(NamedTuple):
    """A window around each bin of x.

    Attributes
    ----------
    weights
        `(windows, bins)`: triangular, so that a record enters and leaves gradually.
    records
        The records in each window.
    runs
        Equal for the windows between two gaps in the data.
    """

    weights: Floats
    records: Floats
    runs: NDArray[np.intp]


class Estimate:
    """The lines of one histogram, each as the pieces along which there are enough records.

    A point of a running statistic has the same statistic of x in its window, so a slope causes no
    bias where the records thin out on one side.
    """

    @blas_alone()
    def __init__(self, histogram: Histogram) -> None:
        self._histogram, self._windows = histogram, _windows_of(histogram)
        self._across = self._windows.weights * histogram.counts.sum(axis=1)

    @cached_property
    def _up(self) -> Floats:
        """The weight in each window of each bin of y."""
        return self._windows.weights @ self._histogram.counts

    @cached_property
    def _medians(self) -> Floats:
        x, y, _ = self._histogram
        return np.vstack((quantiles(x, self._across, 0.5), quantiles(y, self._up, 0.5))).T

    @blas_alone()
    def line(self, method: str) -> list[Floats]:
        """Return the line of "median", "mean" or "linear"."""
        (x, y, counts), windows = self._histogram, self._windows
        if method == "linear":
            return _fit(self._histogram, windows)
        if method == "median":
            return _pieces(self._medians, windows, FEWEST_RECORDS)
        sums = np.column_stack((self._across @ x.means, windows.weights @ (counts @ y.means)))
        return _pieces(sums / self._across.sum(axis=1, keepdims=True), windows, FEWEST_RECORDS)

    @blas_alone()
    def band(self, share: float) -> list[tuple[Floats, Floats]]:
        """Return the lower and the upper edge of the middle `share` of the records.

        They are quantiles of the distances from the running median, so that a slope does not widen
        the band. They stay within the quantiles of y itself, which respect any bound that it has.
        """
        (x, y, _), (middles, medians) = self._histogram, self._medians.T
        centres = _continued(x.means, np.maximum.accumulate(middles), medians)
        bins, residuals = _residuals(self._histogram, centres)
        shares = (1 - share) / 2, (1 + share) / 2
        edges = medians + quantiles(bins, self._windows.weights @ residuals, *shares)
        edges = edges.clip(*quantiles(y, self._up, *shares))
        fewest = max(FEWEST_RECORDS, round(2 / (1 - share)))  # So a record lies beyond each edge.
        pieces = _pieces(np.column_stack((middles, *edges)), self._windows, fewest)
        return [(piece[:, :2], piece[:, ::2]) for piece in pieces]


def _windows_of(histogram: Histogram) -> Windows:
    """Return windows that are equally wide on an axis half way between linear and ranks.

    They are halved while that foretells the ranks of y better, where they keep enough records.
    """
    bins, held = histogram.x, histogram.counts.sum(axis=1)
    total, span = held.sum(), bins.greatest[-1] / 2 - bins.least[0] / 2 or 1.0
    reach = max(_REACH * total**-0.2, 0.75 * FEWEST_RECORDS / total)
    linear = (bins.means / 2 - bins.least[0] / 2) / span
    places = (linear + (np.cumsum(held) - held / 2) / total) / 2

    gaps = (bins.least[1:] / 2 - bins.greatest[:-1] / 2) / span
    around = sliding_window_view(np.pad(gaps, (2, 3)), 5)[: len(gaps), [0, 1, 3, 4]].max(axis=1)
    is_cut = (gaps > reach / 2) & (gaps > _GAP_FACTOR * around) & (len(gaps) > 1)
    runs = np.append(0, np.cumsum(is_cut | (np.diff(bins.sections) != 0)))
    distances = abs(places - places[:, np.newaxis]) / reach + (runs != runs[:, np.newaxis])
    in_rows = histogram.counts.sum(axis=0)
    ranks = histogram.counts @ (np.cumsum(in_rows) - in_rows / 2) / (held * total)

    def error(weights: Floats) -> float:
        """Return how badly each bin's mean rank follows from those of the other bins around it."""
        others, sums = weights @ held - held, weights @ (held * ranks) - held * ranks
        foretold = np.where(others > 0.01, sums / others.clip(0.01), 0.5)
        return float(held @ (ranks - foretold) ** 2)

    weights = (1 - distances).clip(0)
    for halvings in range(1, _MOST_HALVINGS + 1):
        narrow = (1 - distances * 2**halvings).clip(0)
        is_full = (narrow @ held >= _AMPLE) & (narrow.sum(axis=1) > 1.2)
        narrow[~is_full] = weights[~is_full]
        if error(narrow) >= _CLEAR_GAIN * error(weights):
            break
        weights = narrow
    return Windows(weights, (weights > 0) @ held, runs)


def _continued(at: Floats, x: Floats, y: Floats) -> Floats:
    """Interpolate a line, and continue each end at the slope of an equally long part before it."""
    at, x = (each / (abs(at).max() or 1) for each in (at, x))  # Or a slope might overflow.
    ends = at.clip(x[0], x[-1])
    return np.asarray(2 * np.interp(ends, x, y) - np.interp(2 * ends - at, x, y))


def _residuals(histogram: Histogram, centres: Floats) -> tuple[Bins, Floats]:
    """Count the records again in each bin of x, by how far their y lies from that bin's centre."""
    columns, rows = np.nonzero(histogram.counts)
    values = histogram.y.means[rows] - centres[columns]
    edges = np.unique(values[:: len(values) // _RESIDUAL_BINS + 1])
    edges = np.union1d(edges, (values.min(), values.max(), np.nextafter(values.max(), np.inf)))
    keys = columns * (len(edges) - 1) + edges.searchsorted(values, "right") - 1
    counts = np.bincount(keys, histogram.counts[columns, rows], len(centres) * (len(edges) - 1))
    bins = Bins(edges[:-1], edges[1:], edges[:-1], np.zeros(len(edges) - 1, np.intp))
    return bins, counts.astype(np.float64).reshape(len(centres), -1)


def _fit(histogram: Histogram, windows: Windows) -> list[Floats]:
    """Return the least-squares line, from the first window with enough records to the last."""
    x, y, counts = histogram
    held = counts.sum(axis=1)
    enough = np.flatnonzero(windows.records >= min(FEWEST_RECORDS, held.sum() / 3))
    if len(held) < 2 or len(enough) == 0:
        return []
    mean_x, mean_y = held @ x.means / held.sum(), counts.sum(axis=0) @ y.means / held.sum()
    scale = abs(x.means - mean_x).max()  # The squares of large values would overflow.
    offsets = (x.means - mean_x) / scale
    slope = offsets @ counts @ (y.means - mean_y) / (held @ offsets**2)
    ends = np.array([x.least[enough[0]], x.greatest[enough[-1]]])
    line = np.column_stack((ends, mean_y + slope * ((ends - mean_x) / scale)))
    return [line] if ends[0] < ends[1] else []


def _pieces(points: Floats, windows: Windows, fewest: int) -> list[Floats]:
    """Split the windows' points where records are too few. Points of equal x become their mean."""
    is_known = windows.records >= fewest
    numbers, pieces = (windows.runs + np.cumsum(~is_known))[is_known], []
    for piece in np.split(points[is_known], np.flatnonzero(np.diff(numbers)) + 1):
        firsts = np.flatnonzero(np.diff(piece[:, 0], prepend=-np.inf) > 0)
        if len(firsts) > 1:
            sizes = np.diff(firsts, append=len(piece))
            pieces.append(np.add.reduceat(piece, firsts) / sizes[:, np.newaxis])
    return pieces
