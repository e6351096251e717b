"""The axes of a page: ticks for every zoom, and where values lie on these axes and on linear ones.

A page stores no position but a record's cell. It looks the others up from the record's values.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import to_host
from gpu_gsp.frontends.web.page.blocks import Blocks, Integers
from gpu_gsp.interaction.pictures.builder import BAR_LENGTH
from gpu_gsp.interaction.pictures.ticks import Guides, moves_between, ruler_for
from gpu_gsp.layout.axes.scale import Scale, places_on, straight
from gpu_gsp.render.scene import Axis, Tick
from gpu_gsp.render.ticks import axis_title, choose_ticks

_ZOOMS = 0.25, 0.5, 1, 2, 4, 8, 16
_SHORTEST, _LONGEST = 200, 20_000  # Pixels of an axis for which further ticks are chosen.
_LAST_PLACE = 65_535


class TickSet(NamedTuple):
    """The ticks for an axis of `length` pixels, and their positions on the linear axis."""

    length: float
    ticks: list[Tick]
    ordinary: list[float]


class PageAxis(NamedTuple):
    """A `FixedAxis`, with ticks for several lengths, and those of the ordinary plot.

    `ordinary_moves` lead from this axis to that of the ordinary plot, if overlays need them.
    """

    title: str
    ticks: list[Tick]
    is_inverted: bool
    zooms: list[TickSet]
    ordinary: TickSet | None
    ordinary_moves: list[float] | None


class Knots(NamedTuple):
    """Some records in the order of their values, and their places on both axes, in 1 / 65,535.

    Each cell of either axis has its first and its last record here, so the others can be
    interpolated to within a cell.
    """

    records: Integers
    warped: Integers
    ordinary: Integers


def page_axis(
    axis: Axis, role: str, span: int, *, zooms: bool, slides: bool, has_paths: bool
) -> PageAxis:
    """Choose the ticks of an axis that spans so many pixels, as `Scene.map_axes` asks."""
    scale, is_sliding = axis.scale, slides and role != "color"
    linear = Scale(scale.coordinate.plain, 0.0, scale.cells)

    def choose(length: float, on: Scale) -> TickSet:
        chosen = choose_ticks(axis._replace(scale=on), ruler_for(length, role == "x"))
        warped, ordinary = [it.position for it in chosen], list[float]()
        if is_sliding:
            values = [*map(on.value, warped)]
            warped = [*map(scale.position, values)] if on is linear else warped
            ordinary = _within_margins(scale, np.array([*map(linear.position, values)])).tolist()
        warped, ordinary = (
            [round(1 - at if axis.is_inverted else at, 6) for at in it] for it in (warped, ordinary)
        )
        ticks = [Tick(at, tick.label) for at, tick in zip(warped, chosen, strict=True)]
        return TickSet(length, ticks, ordinary)

    own = span or BAR_LENGTH
    lengths = [span * zoom for zoom in _ZOOMS if zooms and _SHORTEST <= span * zoom <= _LONGEST]
    sets = {length: choose(length, scale) for length in sorted({own, *lengths})}
    ordinary = choose(min(own, 900), linear) if is_sliding else None
    moves = None
    if is_sliding and has_paths and (guides := Guides.of(scale)):
        values = (scale.value(at) for at in guides.chosen.tolist())
        after = _within_margins(scale, np.array([*map(linear.position, values)]))
        moves = moves_between(guides.chosen, after, axis.is_inverted)
    title, ticks = axis_title(axis), sets[own].ticks
    return PageAxis(title, ticks, axis.is_inverted, [*sets.values()], ordinary, moves)


def store_knots(blocks: Blocks, axis: Axis, values: Any, records: NDArray[np.intp]) -> Knots:
    """Add the knots of an axis. Each of its points has a value, and a record on the page."""
    scale, plain = axis.scale, axis.scale.coordinate.plain
    values, firsts = np.unique(to_host(values), return_index=True)
    warped = ordinary = np.full(len(values), 0.5)
    if scale.low < scale.high:
        warped = scale.positions(values - scale.coordinate.zero)
        ordinary = _within_margins(scale, places_on(straight(plain), values))
    steps = np.floor(warped * scale.cells) + np.floor(ordinary * scale.cells)
    is_kept = (np.diff(steps, prepend=-1) != 0) | (np.diff(steps, append=-1) != 0)
    places = (1 - it[is_kept] if axis.is_inverted else it[is_kept] for it in (warped, ordinary))
    arrays = records[firsts[is_kept]], *(np.rint(it.clip(0, 1) * _LAST_PLACE) for it in places)
    return Knots(*(blocks.add_integers("the axes", it) for it in arrays))


def _within_margins(scale: Scale, shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """Spread shares between the margins of a scale, so that an axis with no warp stays put."""
    start, end = scale.coordinate.margins
    return start + (1 - start - end) * shares
