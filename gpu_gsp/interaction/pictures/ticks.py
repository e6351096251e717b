"""Ticks that can slide along their axis as it warps."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from gpu_gsp.interaction.pictures.cloud import Base
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.render import text
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.ticks import Ruler, choose_ticks

# In the pixels of a window that is not scaled.
TEXT_SIZE = 12.0
_SPACING = {True: 56.0, False: 40.0}  # On a level axis, and on an upright one.
_GAP = 10.0
_LINE = 1.4 * TEXT_SIZE


class SlidingTick(NamedTuple):
    """A tick's label, the room that it needs, its value, and its place at three distortions."""

    label: str
    room: float
    value: Fraction
    undistorted: float
    chosen: float
    equalised: float


class SlidingTicks(NamedTuple):
    """The ticks of an axis, as chosen for one distortion."""

    distortion: float
    ticks: list[SlidingTick]

    def at(
        self, distortion: float, bases: Sequence[tuple[Base, float]] = ()
    ) -> Iterator[tuple[float, SlidingTick]]:
        """Yield each tick's position at any distortion, from its own axis or a blend of others."""
        for tick in self.ticks:
            slope = tick.equalised - tick.undistorted
            bend = sum(share * (it.position(tick.value) - tick.undistorted) for it, share in bases)
            yield (
                tick.chosen + (distortion - self.distortion) * slope + (1 - distortion) * bend,
                tick,
            )


def choose_sliding_ticks(axis: Axis, length: float, is_level: bool) -> SlidingTicks:
    """Choose the ticks for an axis of that many pixels."""

    def room(label: str) -> float:
        return text.width(label, TEXT_SIZE) + _GAP if is_level else _LINE

    scale = axis.scale
    linear, equalised = (Scale(scale.coordinate, end, scale.cells) for end in (0.0, 1.0))
    ruler = Ruler(_SPACING[is_level] / length, lambda label: room(label) / length)
    ticks = []
    for position, label in choose_ticks(axis, ruler):
        value = scale.value(position)
        ends = linear.position(value), equalised.position(value)
        ticks.append(SlidingTick(label, room(label), value, ends[0], position, ends[1]))
    return SlidingTicks(scale.distortion, ticks)


def ticks_of(scene: Scene, scale: float) -> tuple[SlidingTicks, SlidingTicks]:
    """Choose the ticks of both axes, for a window whose text is enlarged by `scale`."""
    return (
        choose_sliding_ticks(scene.x, scene.span[0] / scale, is_level=True),
        choose_sliding_ticks(scene.y, scene.span[1] / scale, is_level=False),
    )
