"""The points that are animated while a layout changes, and their keyframe in each layout."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import FINE, Array, Curve, Grid, cell_numbers
from gpu_gsp.interaction.view import View
from gpu_gsp.layout.axes.family import NO_MARGINS, Margins, Warp
from gpu_gsp.layout.axes.scale import place_of, straight
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.run import Draft
from gpu_gsp.plots.options import Options

_PROBE = 128  # Bins on a side of the 2D histogram that tells isolated points from crowds.
_LONE_SHARE = 0.25  # The largest share of a subset that goes to the points of the emptiest bins.
_BUCKET_BITS = 12  # Points sorted into 16 × 16 buckets draw twice as fast in software OpenGL.


@dataclass(frozen=True, eq=False)
class PointCloud:
    """The points to animate: all of a plot's, or a fixed subset that has every outlier.

    Attributes
    ----------
    members
        The index of each among the plot's points.
    places
        `(m, 4)`: x and y on linear axes, then on equalised axes, in 1 / `FINE` of an axis.
    stands_for
        The number of the plot's points that each one represents.
    """

    members: NDArray[np.int32]
    places: NDArray[np.uint16]
    stands_for: NDArray[np.float32]


class Axes(NamedTuple):
    """The settings that shape the axes before distortion is applied."""

    stretch: float = 0.0
    margins: Margins = NO_MARGINS
    spreads_ties: bool = False

    @classmethod
    def of(cls, options: Options, chosen: Warp | None = None) -> "Axes | None":
        """Return a layout's axis settings, or None if they are automatic and not yet `chosen`."""
        if chosen is None and options.distortion == "auto":
            return None
        _, stretch, margins, _ = chosen or options.asked_warp.start
        return cls(stretch, margins, options.chosen_spread_ties)


class Base(NamedTuple):
    """A host copy of the curve and zero of a `Coordinate`: one axis before distortion."""

    curve: Curve
    zero: int

    def position(self, value: Fraction) -> float:
        """Return where a data value lies on the axis, from 0 to 1."""
        is_constant = self.curve.knots[0] == self.curve.knots[-1]
        return 0.5 if is_constant else place_of(self.curve, value - self.zero)


@dataclass(frozen=True, eq=False)
class Keyframe:
    """Where the points of a cloud lie in one layout.

    Attributes
    ----------
    shifts
        `(m, 2)`: how far each point lies from its origin, in cells.
    bends
        `(m, 2)`: how far `axes` move each point from its place on linear axes, in 2 / `FINE` of
        an axis. None if they move no point.
    bases
        The x and y axes before distortion, which position the ticks during a glide.
    """

    view: View
    distortion: float
    grid: Grid
    shifts: NDArray[np.int16]
    axes: Axes | None = Axes()  # noqa: RUF009
    bends: NDArray[np.int16] | None = None
    bases: tuple[Base, ...] = ()

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.shifts.nbytes * (1 if self.bends is None else 2)


def gather_cloud(points: Points, most: int) -> PointCloud:
    """Return a cloud of about `most` of the points, or of all if there are no more."""
    backend, total = points.backend, len(points)
    members, stands_for = np.arange(total, dtype=np.int32), np.ones(total, np.float32)
    if total > most:
        members, stands_for = _subset(points, most)
    chosen = backend.upload(members)
    linear, equalised = _positions(points, chosen, 0.0), _positions(points, chosen, 1.0)
    places = np.column_stack(linear + equalised).astype(np.uint16)
    buckets = (places[:, :2] >> 1) + (places[:, 2:] >> 1) >> _BUCKET_BITS
    by_bucket = np.argsort(buckets[:, 1] << (16 - _BUCKET_BITS) | buckets[:, 0], kind="stable")
    return PointCloud(members[by_bucket], places[by_bucket], stands_for[by_bucket])


def _positions(points: Points, members: Array, distortion: float) -> list[Array]:
    """Return x and y of some points at a distortion, on the host, in 1 / `FINE` of an axis."""
    backend, axes = points.backend, points.positions(distortion, (1, 1))
    return [backend.download(backend.take(axis, members)) for axis in axes]


def _subset(points: Points, most: int) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """Sample at most `most` points, and return their indices and how many each represents.

    All points of the emptiest bins are kept. The others are a stratified random sample.
    """
    backend, total = points.backend, len(points)
    bins = cell_numbers(points.origins(0.5, (_PROBE, _PROBE)), _PROBE)
    counts = backend.download(backend.count(bins, _PROBE**2))
    rising = np.sort(counts)
    is_lone_bin = counts < rising[np.searchsorted(np.cumsum(rising), _LONE_SHARE * most, "right")]
    is_lone = is_lone_bin.take(backend.download(bins))
    lone = np.flatnonzero(is_lone)

    # Draw one point at random from each equal run of rows, in case the rows repeat a pattern.
    runs = most - len(lone)
    starts = np.arange(runs + 1) * total // runs
    drawn = np.random.default_rng(0).integers(starts[:-1], starts[1:])
    drawn = drawn[~is_lone[drawn]]
    stands_for = np.repeat(np.array([1, total / runs], np.float32), (len(lone), len(drawn)))
    return np.concatenate((lone, drawn)).astype(np.int32), stands_for


def keyframe_of(
    view: View, cloud: PointCloud, layout: Draft, grid: Grid, warp: Warp | None
) -> Keyframe:
    """Return a cloud's keyframe for a layout. `warp` is None if the layout is unfinished."""
    (points, distortion, moves), backend = layout, layout.points.backend
    members, both = backend.upload(cloud.members), (points.x, points.y)

    def of_members(in_order: Array) -> NDArray[np.int16]:
        by_point: Array = backend.xp.empty((len(points), 2), np.int16)
        backend.put(by_point, moves.order, in_order)
        return backend.download(backend.take(by_point, members))

    if all(axis is axis.plain for axis in both):
        shifts, bends = of_members(moves.cells - moves.origins), None
    else:
        curved_places = np.column_stack(_positions(points, members, 0.0))
        linear, equalised = np.hsplit(cloud.places, 2)
        bends = ((curved_places - linear) >> 1).astype(np.int16)
        # Measure shifts from the origins that the shader computes, which differ from the layout's
        # because the cloud's equalised positions have no spread ties.
        origins = ((1 - distortion) * curved_places + distortion * equalised) * grid // FINE
        shifts = (of_members(moves.cells) - origins).astype(np.int16)
    bases = tuple(Base(axis.curve or straight(axis), axis.zero) for axis in both)
    return Keyframe(view, distortion, grid, shifts, Axes.of(view.options, warp), bends, bases)
