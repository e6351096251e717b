"""Ticks that can slide along their axis as it warps."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.interaction.pictures.keyframe import Base
from gpu_gsp.layout.axes.scale import Scale, places_on, straight
from gpu_gsp.render import text
from gpu_gsp.render.scene import Axis, FixedAxis, Tick
from gpu_gsp.render.ticks import Ruler, axis_title, choose_ticks

# In pixels at a text scale of 1.
TEXT_SIZE = 12.0
_SPACING = {True: 56.0, False: 40.0}  # Between ticks, by whether the axis is horizontal.
_GAP = 10.0
_LINE = 1.4 * TEXT_SIZE
_EVEN = np.linspace(0, 1, 97)  # The positions of an axis that overlays follow while it warps.


class SlidingTick(NamedTuple):
    """A tick that can be positioned at any distortion.

    `room` is the pixels that its label needs along the axis. `stored` is the nearest number to
    `value` that `Coordinate.values` could hold. The last three fields are its positions, from 0 to
    1, at distortion 0, at the layout's distortion, and at distortion 1.
    """

    label: str
    room: float
    value: Fraction
    stored: int | float
    undistorted: float
    chosen: float
    equalised: float


class Guides(NamedTuple):
    """Many values along an axis, less `zero`, with the three positions of a `SlidingTick`."""

    stored: NDArray[Any]
    zero: int
    undistorted: Floats
    chosen: Floats
    equalised: Floats

    @classmethod
    def of(cls, scale: Scale) -> "Guides | None":
        """Return guides that lie evenly along a scale, or None if it has just one value."""
        if scale.low == scale.high:
            return None
        coordinate, dtype = scale.coordinate, scale.curve.knots.dtype
        number = round if dtype == np.int64 else float
        stored = np.array([number(scale.value(at) - coordinate.zero) for at in _EVEN], dtype)
        scales = Scale(coordinate, 0.0, scale.cells), scale, Scale(coordinate, 1.0, scale.cells)
        return cls(stored, coordinate.zero, *(each.positions(stored) for each in scales))


class SlidingTicks(NamedTuple):
    """An axis whose ticks were chosen for one distortion. `title` is `name` with any unit.

    The ticks keep their positions from the low end. Its methods give those in the picture. It has
    `guides` if there are overlays to move with it.
    """

    name: str
    title: str
    distortion: float
    ticks: list[SlidingTick]
    is_inverted: bool
    guides: Guides | None = None

    def at(
        self, distortion: float, bases: Sequence[tuple[Base, float]] = ()
    ) -> Iterator[tuple[float, SlidingTick]]:
        """Yield each tick with its position at a distortion.

        `bases` are undistorted axes with weights that sum to 1. If given, their blend replaces the
        axis that the ticks were chosen on, as when the stretch is changing.
        """
        for tick in self.ticks[:: -1 if self.is_inverted else 1]:
            slope = tick.equalised - tick.undistorted
            bend = sum(share * (it.position(tick.value) - tick.undistorted) for it, share in bases)
            position = tick.chosen + (distortion - self.distortion) * slope
            position += (1 - distortion) * bend
            yield 1 - position if self.is_inverted else position, tick

    def moves(self, distortion: float, bases: Sequence[tuple[Base, float]]) -> list[float] | None:
        """Return `FixedAxis.moves` for the arguments of `at`."""
        if self.guides is None or (distortion == self.distortion and not bases):
            return None
        stored, zero, undistorted, chosen, equalised = self.guides
        now = chosen + (distortion - self.distortion) * (equalised - undistorted)
        for (curve, own_zero), share in bases:
            values = (stored + (zero - own_zero)).astype(curve.knots.dtype)
            now += (1 - distortion) * share * (places_on(curve, values) - undistorted)
        return moves_between(chosen, now, self.is_inverted)

    def slid_to(self, scale: Scale) -> "SlidingTicks":
        """Return the same ticks on a scale that differs only in its stretch and its distortion.

        That is far quicker than choosing new ones.
        """
        coordinate, distortion = scale.coordinate, scale.distortion
        curve = coordinate.curve or straight(coordinate)
        if coordinate.low == coordinate.high:
            return self
        values = np.array([tick.stored for tick in self.ticks], curve.knots.dtype)
        ticks = [
            SlidingTick(*tick[:4], at, at + distortion * (tick.equalised - at), tick.equalised)
            for tick, at in zip(self.ticks, places_on(curve, values).tolist(), strict=True)
        ]
        return self._replace(distortion=distortion, ticks=ticks)

    def at_rest(self) -> FixedAxis:
        """Return the axis with its ticks where they were chosen."""
        ticks = [Tick(at, tick.label) for at, tick in self.at(self.distortion)]
        return FixedAxis(self.title, ticks, self.is_inverted)


def moves_between(before: Floats, after: Floats, is_inverted: bool) -> list[float]:
    """Return `FixedAxis.moves`, given two positions from the low end for each of rising values."""
    moves = np.interp(_EVEN, np.r_[-1e-9, before, 1 + 1e-9], np.r_[0, after, 1])
    return [*(1 - moves[::-1] if is_inverted else moves).round(5).tolist()]


def ruler_for(length: float, is_horizontal: bool) -> Ruler:
    """Return the room that ticks need on an axis of that many pixels."""
    return Ruler(_SPACING[is_horizontal] / length, lambda it: _room(it, is_horizontal) / length)


def _room(label: str, is_horizontal: bool) -> float:
    return text.width(label, TEXT_SIZE) + _GAP if is_horizontal else _LINE


def choose_sliding_ticks(axis: Axis, length: float, is_horizontal: bool) -> SlidingTicks:
    """Choose the ticks for an axis of that many pixels."""
    scale = axis.scale
    linear, equalised = (Scale(scale.coordinate, end, scale.cells) for end in (0.0, 1.0))
    ticks, number = [], round if scale.coordinate.values.dtype == np.int64 else float
    for position, label in choose_ticks(axis, ruler_for(length, is_horizontal)):
        value, room = scale.value(position), _room(label, is_horizontal)
        ends = linear.position(value), equalised.position(value)
        stored = number(value - scale.coordinate.zero)
        ticks.append(SlidingTick(label, room, value, stored, ends[0], position, ends[1]))
    return SlidingTicks(axis.title, axis_title(axis), scale.distortion, ticks, axis.is_inverted)
