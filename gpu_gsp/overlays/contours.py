"""`Contours`: outlines of the densest regions that hold given shares of the records."""

import math
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.errors import BadValueError
from gpu_gsp.overlays.base import Overlay, Subject, is_number, register, require_quantities
from gpu_gsp.overlays.histogram import Bins, Histogram, quantiles
from gpu_gsp.render.paths import Path, joined
from gpu_gsp.threads import blas_alone

MOST_LEVELS = 12
FEWEST_RECORDS = 10

_BINS = 256, 256
_WIDEST, _THINNEST = 1.5, 0.55  # In points: the innermost outline, and the outermost.
_STEP = 1 / 3  # In bandwidths: the least distance between the points at which density is found.
_AROUND = np.array([-4.0, -3.0, -2.2, -1.5, -0.8, 0.8, 1.5, 2.2, 3.0, 4.0])  # In bandwidths.
_IQR_OF_NORMAL = 1.349
_LEAST_SHRINKING = 0.3  # Of the bandwidths, for a correlation.


class _Grid(NamedTuple):
    """The points of one axis at which the density is found.

    Attributes
    ----------
    kernels
        `(points, pools)`: the kernel of each pool of neighbouring bins, at each point.
    firsts, homes
        Each pool's first bin, and the point that it lies at.
    """

    points: Floats
    kernels: NDArray[np.float32]
    firsts: NDArray[np.intp]
    homes: NDArray[np.intp]


@register
@dataclass(frozen=True, eq=False, repr=False)
class Contours(Overlay):
    """Outlines of the densest regions, by a kernel density estimate of all records' true values.

    Parameters
    ----------
    levels : float or list of float
        The share of the records that each outline holds. There can be 12.
    by_color : bool
        Whether each category of the colours gets outlines of its own.
    color, width, style, label : optional
        As for `Line`. The width is that of the innermost outline.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).normal(size=(2, 1_000))
    >>> gsp.scatter(x=x, y=y, overlays=[gsp.Contours((0.5, 0.9))]).save("contours.png")
    """

    levels: Any = (0.5, 0.9, 0.99)
    by_color: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        levels = [*self.levels] if np.iterable(self.levels) else [self.levels]
        are_shares = all(is_number(level) and 0 < level < 1 for level in levels)
        if not (are_shares and 1 <= len(levels) <= MOST_LEVELS):
            raise BadValueError(
                f"The levels of Contours must be 1 to {MOST_LEVELS} shares between 0 and 1, such "
                f"as (0.5, 0.9), not {reprlib.repr(self.levels)}."
            )
        by_color = checks.flag("The by_color of Contours", self.by_color)
        self._keep(levels=(*sorted({*map(float, levels)}),), by_color=by_color)

    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield the outlines of each group, the innermost first."""
        require_quantities("Contours need", plot)
        groups, is_drawn = plot.groups(_BINS, self.by_color, within_xlim=False), False
        thinning = np.geomspace(1, _THINNEST / _WIDEST, max(len(self.levels), 3))
        for color, histogram in groups:
            stroke = self._stroke(plot.theme, _WIDEST, color=color)
            found = outlines(histogram, self.levels)
            for level, points, share in zip(self.levels, found, thinning, strict=False):
                whose = self._label("each colour" if color else "the records")
                label = f"{100 * level:g}% of {whose}" * bool(whose)
                yield Path(points, stroke._replace(width=share * stroke.width), label)
                is_drawn = True
        if groups and not is_drawn:
            plot.note(
                f"Contours need at least {FEWEST_RECORDS} records, with several values of x and y."
            )


@blas_alone()
def outlines(histogram: Histogram, levels: Sequence[float]) -> list[Floats]:
    """Return the outline of each level, or none if the records are too few or lie on a level line.

    An outline follows the density that just its share of the records reach or exceed.
    """
    from contourpy import contour_generator

    x, y, counts = histogram
    if counts.sum() < FEWEST_RECORDS or min(counts.shape) < 2:
        return []
    held = counts.sum(axis=1), counts.sum(axis=0)
    across, up = map(_grid, (x, y), held, _bandwidths(histogram))
    pooled = np.add.reduceat(np.add.reduceat(counts, across.firsts), up.firsts, axis=1)
    density = across.kernels @ pooled.astype(np.float32) @ up.kernels.T

    is_taken = pooled > 0
    at_records = density[across.homes][:, up.homes][is_taken]
    falling = np.argsort(-at_records)
    heights, weights = at_records[falling], pooled[is_taken][falling]
    shares = (np.cumsum(weights) - weights / 2) / weights.sum()
    # Lowered a little, so that an outline around equal piles has them inside.
    thresholds = 0.999 * np.interp(levels, shares, heights)
    tracer = contour_generator(across.points, up.points, density.T, line_type="Separate")
    return [joined(tracer.lines(threshold)) for threshold in thresholds]  # type: ignore[arg-type]


def _bandwidths(histogram: Histogram) -> tuple[float, float]:
    """Return Scott's rule for a product kernel, with a spread that outliers do not inflate."""
    x, y, counts = histogram
    total, spreads, scores = counts.sum(), [], []
    for bins, held in ((x, counts.sum(axis=1)), (y, counts.sum(axis=0))):
        span = bins.means[-1] / 2 - bins.means[0] / 2
        offsets = (bins.means - held / total @ bins.means) / span
        deviation = math.sqrt(held @ offsets**2 / total)
        low, high = quantiles(bins, held[np.newaxis], 0.25, 0.75)[:, 0]
        spreads.append(min(deviation * span, (high - low) / _IQR_OF_NORMAL or math.inf))
        scores.append(offsets / deviation)
    square = min((scores[0] @ counts @ scores[1] / total) ** 2, 1.0)  # Of the correlation.
    factor = max((1 - square) ** (5 / 12) / (1 + square / 2) ** (1 / 6), _LEAST_SHRINKING)
    return spreads[0] * factor * total ** (-1 / 6), spreads[1] * factor * total ** (-1 / 6)


def _grid(bins: Bins, held: Floats, bandwidth: float) -> _Grid:
    """Pool the bins that are much narrower than the kernel, and add points around the gaps.

    A kernel is widened to its bin, and to the gap between rounded values, which would otherwise
    each get an outline.
    """
    firsts = _thinned(bins.means, np.full(len(held), _STEP * bandwidth))
    pooled = np.add.reduceat(held, firsts)
    means = np.add.reduceat(held / held.sum() * bins.means, firsts) / (pooled / held.sum())
    gaps = np.diff(means, prepend=-np.inf), np.diff(means, append=np.inf)
    nearest = np.nan_to_num(np.minimum(*gaps), posinf=0)
    widths = np.maximum(bandwidth, nearest * (0.7 if len(means) > 2 else 0.2))

    around = (means + _AROUND[:, np.newaxis] * widths).ravel()
    spacing = np.tile(_STEP * widths, len(_AROUND))
    after = means.searchsorted(around).clip(1, len(means) - 1)
    is_free = np.minimum(abs(around - means[after]), abs(around - means[after - 1])) > 2 * spacing
    rising = np.argsort(around[is_free])
    around, spacing = around[is_free][rising], spacing[is_free][rising]
    points = np.union1d(means, around[_thinned(around, spacing)])

    distances = ((points[:, np.newaxis] - means) / widths).clip(-9, 9).astype(np.float32)
    kernels = np.exp(-0.5 * distances**2) * (bandwidth / widths).clip(1e-9).astype(np.float32)
    kernels[abs(distances) > 6] = 0  # Subnormal products would be very slow.
    return _Grid(points, kernels, firsts, points.searchsorted(means))


def _thinned(values: Floats, spacing: Floats) -> NDArray[np.intp]:
    """Return the indices of those rising values that lie their spacing beyond the last one kept."""
    kept, last = [], -math.inf
    for index, (value, least) in enumerate(zip(values.tolist(), spacing.tolist(), strict=True)):
        if value - last >= least:
            kept.append(index)
            last = value
    return np.array(kept, np.intp)
