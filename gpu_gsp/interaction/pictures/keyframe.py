"""What the points of a scatter plot glide between: a keyframe for each layout.

The arrays have a row for each point, and stay on the backend.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Curve, Grid, cell_numbers
from gpu_gsp.interaction.view import View
from gpu_gsp.layout.axes.family import NO_MARGINS, Margins, Warp
from gpu_gsp.layout.axes.scale import place_of, straight
from gpu_gsp.layout.axes.stretch import LINEAR, Stretch
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.mixing import random_keys
from gpu_gsp.layout.smoothing.run import Draft
from gpu_gsp.layout.solid import are_surrounded
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.steps.shading import dots_of, looks_of

_DEPTH_BITS = 14  # Of a point's rank. The next bit puts a point that is not selected behind.


class Axes(NamedTuple):
    """The settings that shape the axes before distortion is applied."""

    stretches: tuple[Stretch, Stretch] = LINEAR, LINEAR
    margins: Margins = NO_MARGINS
    spreads_ties: bool = False
    aspect: object = None

    @classmethod
    def of(cls, options: Options, chosen: Warp | None = None) -> "Axes | None":
        """Return a layout's axis settings, or None if they are automatic and not yet `chosen`."""
        if chosen is None and not options.asked_warp.is_fixed:
            return None
        _, stretches, margins, _ = chosen or options.asked_warp.start
        aspect = options.aspect and (options.aspect, options.size)
        return cls(stretches, margins, options.chosen_spread_ties, aspect)

    @property
    def stretch(self) -> float:
        """Where the slider of the stretch stands."""
        return Warp(stretches=self.stretches).stretch


class Base(NamedTuple):
    """A host copy of the curve and zero of a `Coordinate`: one axis before distortion."""

    curve: Curve
    zero: int

    def position(self, value: Fraction) -> float:
        """Return where a data value lies on the axis, from 0 to 1."""
        is_constant = self.curve.knots[0] == self.curve.knots[-1]
        return 0.5 if is_constant else place_of(self.curve, value - self.zero)


def bases_of(points: Points) -> tuple[Base, ...]:
    """Return the x and y axes before distortion, which position the ticks while they move."""
    return tuple(Base(axis.curve or straight(axis), axis.zero) for axis in (points.x, points.y))


@dataclass(frozen=True, eq=False)
class Keyframe:
    """Where the points lie in one layout.

    Attributes
    ----------
    places
        `(n, 4)` uint16: x and y at distortion 0, then at distortion 1, in 1 / `FINE` of an axis.
    shifts
        `(n, 2)` int16: twice the cells from each point's origin to its cell. 1 is added to the
        first if the point lies inside a solid crowd.
    looks
        `(n, 2)` int16: the tone of each point, and the rim of its dot in 8ths of a pixel.
    is_counted
        Whether its axes are counted, so that the places of ties may not be spread.
    """

    view: View
    distortion: float
    grid: Grid
    axes: Axes | None
    bases: tuple[Base, ...]
    places: Array
    shifts: Array
    looks: Array
    is_counted: bool = False

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return int(self.places.nbytes + self.shifts.nbytes + self.looks.nbytes)


def keyframe_of(
    view: View, layout: Draft, looks: Array, warp: Warp | None, earlier: Keyframe | None
) -> Keyframe:
    """Return the keyframe of a layout. `warp` is None if the layout is unfinished.

    `earlier` is one of the same points and classes, whose places serve if it has the same axes.
    """
    (points, distortion, grid, moves), axes = layout, Axes.of(view.options, warp)
    backend = points.backend
    # A map has its true aspect only while its size is automatic.
    is_alike = earlier and earlier.is_counted == points.x.is_counted
    if (
        earlier
        and is_alike
        and axes
        and earlier.axes == axes
        and view.agrees(earlier.view, {"size"})
    ):
        places = earlier.places
    else:
        places = backend.xp.empty((len(points), 4), np.uint16)
        for n, axis in enumerate((*points.positions(0.0, (1, 1)), *points.positions(1.0, (1, 1)))):
            places[:, n] = axis

    origins = moves.origins
    # A layout has its own origins in bands and intervals. The shader knows only the points'.
    if any(axis.bands or axis.intervals for axis in (points.x, points.y)):
        origins = backend.take(points.origins(distortion, grid), moves.order)
    in_order = 2 * (moves.cells - origins)
    in_order[:, 0] += are_surrounded(backend, moves.cells, grid).astype(np.int16)
    shifts = backend.xp.empty((len(points), 2), np.int16)
    backend.put(shifts, moves.order, in_order)
    return Keyframe(
        view, distortion, grid, axes, bases_of(points), places, shifts, looks, points.x.is_counted
    )


def point_looks(result: Result) -> Array:
    """Return the `looks` of a keyframe, from the cells that the points have in a finished plot."""
    placed, backend = result.placed, result.data.points.backend
    dots = dots_of(result.data, result.layout, result.flat().color_indices)
    in_order, looks = (backend.xp.zeros((len(placed.points), 2), np.int16) for _ in range(2))
    cells = cell_numbers(placed.cells, placed.grid[0]).astype(np.intp)
    for n, image in enumerate(looks_of(result.data, result.raster(), dots)):
        if image is not None:
            in_order[:, n] = image.reshape(-1)[cells]
    backend.put(looks, placed.order, in_order)
    return looks


def color_indices_of(result: Result) -> Array:
    """Return each point's index into the colours of the result's raster, grey or not."""
    data, backend = result.data, result.data.points.backend
    indices = backend.take(backend.upload(data.shown.color_indices), data.shown.classes)
    if data.selected is None:
        return indices
    return indices + (1 - data.selected) * (len(result.raster().colors) // 2)


def vertex_styles(result: Result) -> Array:
    """Return `(n, 2)` uint16: each point's colour index, and its depth, the least on top."""
    data, priority = result.data, result.placed.request.priority
    backend = data.points.backend
    if priority.shuffled:
        depths = random_keys(backend, len(data.points)) >> (31 - _DEPTH_BITS)
    else:
        depths = (priority.values * ((1 << _DEPTH_BITS) / priority.levels)).astype(np.int32)
    if data.selected is not None:
        depths += (1 - data.selected) << _DEPTH_BITS
    styles = backend.xp.empty((len(data.points), 2), np.uint16)
    styles[:, 0], styles[:, 1] = color_indices_of(result), depths
    return styles
