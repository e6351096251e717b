"""`Trend`: a running median or mean, or a linear fit, with a band of quantiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.errors import BadValueError
from gpu_gsp.overlays.base import Overlay, Subject, is_number, register, require_quantities
from gpu_gsp.overlays.histogram import Bins, Histogram, quantiles
from gpu_gsp.render.paths import Path, joined

METHODS = {"median": "running median", "mean": "running mean", "linear": "linear fit"}
FEWEST_RECORDS = 10  # In a window. With fewer, the trend stops.

_BINS = 320, 400
_REACH = 0.25  # Over the fifth root of the records: the share of the axis on each side of a window.
_MOST_HALVINGS, _CLEAR_GAIN = 4, 0.9  # Each must leave no more than this share of the error.
_AMPLE = 30  # The weight of the records that a narrowed window keeps.
_GAP_FACTOR = 4  # A gap in x breaks the line if it is so much wider than the gaps beside it.
_WIDTH, _EDGE_SHARE, _BAND_ALPHA = 1.5, 0.35, 40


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


@register
@dataclass(frozen=True, eq=False, repr=False)
class Trend(Overlay):
    """How y changes with x, from the true values of all records. It stops where they are too few.

    Parameters
    ----------
    method : {"median", "mean", "linear"}
        A running median or mean, or a least-squares line. A log axis has it fitted to logarithms.
    band : float, optional
        Shades where the middle share of the records lies, such as 0.9. That is their spread, and
        not a confidence interval.
    by_color : bool
        Whether each category of the colours gets a trend of its own.
    color, width, style, label : optional
        As for `Line`.

    Examples
    --------
    >>> x = np.arange(200.0)
    >>> gsp.scatter(x=x, y=np.sin(x / 20), overlays=[gsp.Trend(band=0.9)]).save("trend.png")
    """

    method: str = "median"
    band: float | None = None
    by_color: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("Trend's method", self.method, METHODS)
        self._keep(by_color=checks.flag("Trend's by_color", self.by_color))
        if self.band is not None and not (is_number(self.band) and 0 < self.band < 1):
            raise BadValueError(
                f"Trend's band must be a share between 0 and 1, such as 0.9, not {self.band!r}."
            )

    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield all bands, and then all lines."""
        require_quantities("A trend needs", plot)
        lines, is_fit = [], self.method == "linear"
        # A window depends on no record beyond the limits of x, but a fit does.
        groups = plot.groups(_BINS, self.by_color, within_xlim=not is_fit)
        for color, histogram in groups:
            windows, stroke = windows_of(histogram), self._stroke(plot.theme, _WIDTH, color=color)
            if self.band and (edges := band_of(histogram, windows, self.band)):
                label = f"middle {100 * self.band:g}%" * (self.label != "")
                area = stroke._replace(color=(*stroke.color[:3], _BAND_ALPHA), shape="area")
                outlines = [np.vstack((low, high[::-1], low[:1])) for low, high in edges]
                yield Path(joined(outlines), area._replace(casing=None), label)
                thin = stroke._replace(width=_EDGE_SHARE * stroke.width, dashes=())
                yield Path(joined([edge for pair in edges for edge in pair]), thin)
            pieces = fit(histogram, windows) if is_fit else running(histogram, windows, self.method)
            lines += [Path(joined(pieces), stroke, self._label(METHODS[self.method]))] * bool(
                pieces
            )
        if groups and not lines:
            plot.note(
                f"There are too few records for a trend. It needs {FEWEST_RECORDS} near each "
                "other, with several values of x."
            )
        yield from lines


def windows_of(histogram: Histogram) -> Windows:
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


def running(histogram: Histogram, windows: Windows, method: str) -> list[Floats]:
    """Return the pieces of a running median or mean.

    Each point has the same statistic of x in its window, so a slope causes no bias where the
    records thin out on one side.
    """
    x, y, counts = histogram
    across = windows.weights * counts.sum(axis=1)
    if method == "mean":
        sums = across @ x.means, windows.weights @ (counts @ y.means)
        points = np.column_stack(sums) / across.sum(axis=1, keepdims=True)
    else:
        both = quantiles(x, across, 0.5), quantiles(y, windows.weights @ counts, 0.5)
        points = np.column_stack(both)
    return _pieces(points, windows, FEWEST_RECORDS)


def band_of(histogram: Histogram, windows: Windows, share: float) -> list[tuple[Floats, Floats]]:
    """Return the lower and the upper edge of each piece of the middle `share` of the records.

    They are quantiles of the distances from the running median, so that a slope does not widen
    the band. They stay within the quantiles of y itself, which respect any bound that it has.
    """
    x, y, counts = histogram
    up, shares = windows.weights @ counts, ((1 - share) / 2, (1 + share) / 2)
    middles = np.maximum.accumulate(quantiles(x, windows.weights * counts.sum(axis=1), 0.5))
    medians = quantiles(y, up, 0.5)
    bins, residuals = _residuals(histogram, _continued(x.means, middles, medians))
    around = windows.weights @ residuals
    low, high = (quantiles(y, up, it) for it in shares)
    ends = ((medians + quantiles(bins, around, it)).clip(low, high) for it in shares)
    fewest = max(FEWEST_RECORDS, round(2 / (1 - share)))  # So that a record lies beyond each edge.
    pieces = _pieces(np.column_stack((middles, *ends)), windows, fewest)
    return [(piece[:, :2], piece[:, ::2]) for piece in pieces]


def _continued(at: Floats, x: Floats, y: Floats) -> Floats:
    """Interpolate a line, and continue each end at the slope of an equally long part before it."""
    ends = at.clip(x[0], x[-1])
    return np.asarray(2 * np.interp(ends, x, y) - np.interp(2 * ends - at, x, y))


def _residuals(histogram: Histogram, centres: Floats) -> tuple[Bins, Floats]:
    """Count the records again in each bin of x, by how far their y lies from that bin's centre."""
    columns, rows = np.nonzero(histogram.counts)
    values = histogram.y.means[rows] - centres[columns]
    edges = np.unique(values[:: len(values) // _BINS[1] + 1])
    edges = np.union1d(edges, (values.min(), values.max(), np.nextafter(values.max(), np.inf)))
    keys = columns * (len(edges) - 1) + edges.searchsorted(values, "right") - 1
    counts = np.bincount(keys, histogram.counts[columns, rows], len(centres) * (len(edges) - 1))
    bins = Bins(edges[:-1], edges[1:], edges[:-1], np.zeros(len(edges) - 1, np.intp))
    return bins, counts.astype(np.float64).reshape(len(centres), -1)


def fit(histogram: Histogram, windows: Windows) -> list[Floats]:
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
