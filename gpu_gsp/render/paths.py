"""The lines, bands and dots that overlays draw, and their way from data units to pixels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Curve, Floats
from gpu_gsp.render.colors import Color

GAP = np.full((1, 2), np.nan)  # The row of `Path.points` at which the pen is lifted.

_STEP = 3.0  # On a warped axis, a line gets a vertex about every so many pixels.
_TOLERANCE = 0.05  # The pixels by which dropping vertices may move a line.


class Stroke(NamedTuple):
    """How a path is drawn. Lengths are in points, and grow with the text.

    Attributes
    ----------
    dashes
        The lengths of a dash and of the gap after it, and so on. Empty for a solid line.
    casing
        The colour of a wider line beneath, which sets the line off from the records.
    shape
        "line"; "area", which is filled and has no line; or "dots", of the diameter `width`.
    is_smooth
        Whether its edges blend into what lies under them.
    """

    color: Color
    width: float
    dashes: tuple[float, ...] = ()
    casing: Color | None = None
    shape: str = "line"
    is_smooth: bool = True

    @property
    def casing_width(self) -> float:
        """The width of its casing, which hides few records."""
        return min(self.width + 1.2, 2.2 * self.width)


class Path(NamedTuple):
    """Vertices as `(n, 2)`, with a row of NaN between separate pieces.

    Paths with the same `label` share a legend entry, and an empty one has none. The vertices are in
    data units, where an infinity stands for the end of an axis, unless they are `in_pixels`.
    """

    points: Floats
    stroke: Stroke
    label: str = ""
    in_pixels: bool = False

    def pieces(self) -> list[Floats]:
        """Return the connected runs of vertices."""
        cuts = np.flatnonzero(np.isnan(self.points[:, 0])).tolist()
        runs = zip([-1, *cuts], [*cuts, len(self.points)], strict=True)
        return [self.points[start + 1 : stop] for start, stop in runs if stop > start + 1]


def sample_of(stroke: Stroke, box: tuple[float, float, float, float]) -> Path:
    """Return what stands for a stroke in a legend, within a left, bottom, right and top."""
    left, bottom, right, top = box
    x, y = (left + right) / 2, (bottom + top) / 2
    points = {
        "line": [(left, y), (right, y)],
        "area": [(left, bottom), (right, bottom), (right, top), (left, top)],
        "dots": [(x, y)],
    }
    return Path(np.array(points[stroke.shape]), stroke._replace(casing=None, is_smooth=True))


def joined(pieces: Sequence[Floats]) -> Floats:
    """Return runs of vertices as the points of one path."""
    return np.vstack([part for piece in pieces for part in (GAP, piece)][1:] or [GAP[:0]])


def extended(at: Floats, knots: Floats, values: Floats) -> Floats:
    """Interpolate, and beyond the knots extrapolate at the mean slope."""
    slope = (values[-1] - values[0]) / (knots[-1] - knots[0])
    return np.asarray(np.interp(at, knots, values) + (at - at.clip(knots[0], knots[-1])) * slope)


def project(path: Path, axes: Sequence[Curve], size: tuple[int, int]) -> Path:
    """Map a path to pixels by a curve for each axis, and cut it to a plot area of that size.

    The knots of a curve rise. A straight line between two vertices bends as the axes do.
    """
    breaks = [_breaks(curve, length) for curve, length in zip(axes, size, strict=True)]
    points = path.points.copy()
    for values, own in zip(points.T, breaks, strict=True):
        values[values == -np.inf], values[values == np.inf] = own[0], own[-1]
    with np.errstate(all="ignore"):
        if path.stroke.shape != "dots":
            points = _subdivided(points, breaks)
        pixels = np.column_stack([extended(points[:, n], *axes[n]) for n in (0, 1)])
    inside = pixels.clip(0, size)
    if path.stroke.shape != "area":
        inside[~(abs(inside - pixels) <= _TOLERANCE).all(axis=1)] = np.nan
    inside = inside if path.stroke.shape == "dots" else _simplified(inside)
    return path._replace(points=inside, in_pixels=True)


def _breaks(curve: Curve, length: int) -> Floats:
    """Return the rising values at the ends of an axis, and where a line must bend between them."""
    knots, places = curve
    is_straight = abs(places - np.interp(knots, knots[[0, -1]], places[[0, -1]])).max() < _TOLERANCE
    pixels = np.linspace(0, length, 2 if is_straight else math.ceil(length / _STEP) + 1)
    way = 1 if places[0] < places[-1] else -1
    return np.sort(extended(pixels, places[::way], knots[::way]))


def _subdivided(points: Floats, breaks: Sequence[Floats]) -> Floats:
    """Add a vertex wherever a segment that is not parallel to an axis crosses a break of either.

    A parallel one stays straight, so it gets vertices only at the ends of the axis.
    """
    starts, stops = points[:-1], points[1:]
    is_drawn = ~np.isnan(starts + stops).any(axis=1)
    is_slanted = (starts != stops).all(axis=1)
    segments, shares, added = [np.arange(len(points))], [np.zeros(len(points))], [points]
    for axis, own in enumerate(breaks):
        for cuts, chosen in ((own, is_slanted), (own[[0, -1]], ~is_slanted)):
            ends = np.sort(np.column_stack((starts[:, axis], stops[:, axis])))
            first, stop = cuts.searchsorted(ends[:, 0], "right"), cuts.searchsorted(ends[:, 1])
            counts = np.maximum(stop - first, 0) * (is_drawn & chosen)
            owners = np.repeat(np.arange(len(starts)), counts)
            at = cuts[np.arange(len(owners)) - (np.cumsum(counts) - counts - first)[owners]]
            steps = stops[owners] - starts[owners]
            along = (at - starts[owners, axis]) / steps[:, axis]
            crossings = starts[owners] + along[:, np.newaxis] * steps
            crossings[:, axis] = at
            segments, shares, added = [*segments, owners], [*shares, along], [*added, crossings]
    order = np.lexsort((np.concatenate(shares), np.concatenate(segments)))
    return np.vstack(added)[order]


def _simplified(pixels: Floats) -> Floats:
    """Drop the vertices that lie on a straight line, and those that begin no segment."""
    from matplotlib.path import Path as Simplifier

    line = Simplifier(pixels)
    line.should_simplify, line.simplify_threshold = True, _TOLERANCE
    line = line.cleaned(simplify=True, remove_nans=True)
    points, codes = np.asarray(line.vertices), np.asarray(line.codes)
    is_line = codes == Simplifier.LINETO
    is_kept = is_line | np.roll(is_line, -1)
    points, starts = points[is_kept], np.flatnonzero(~is_line[is_kept])
    return np.asarray(np.insert(points, starts[1:], np.nan, axis=0))
