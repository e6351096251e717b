"""Dots: round markers in place of square cells, and halos around records that have free space.

A dot's size follows the crowding around it. Each pixel names the cell whose dot covers it, so the
same dots serve any colours.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import (
    CENTRE_STEPS,
    DOT_SPAN,
    FINE,
    MOST_REACH,
    OWNER_BITS,
    SUBPIXELS,
    Array,
    Backend,
)
from gpu_gsp.layout.placement import Placed

LEAST_MARKER = 3  # Smaller points cannot look round.

# Crowding is the taken cells around a record, on its fullest side, or the edge of a cloud would
# look heavy. A halo of a fixed size has the area of its cell, times the taken share to a power.
_POWER, _REACH, _LONE_RADIUS = -0.42, 7, 1.8  # The reach is in cells, and the radius in pixels.
# A halo that grows is a rim around its cell, so that ink follows density as in an ordinary plot.
# Only a record with very few neighbours has a larger one. Both go by a power of the scale.
_RIM, _RIM_GROWTH = 0.5, 0.2
_GROWN_RADIUS, _LONE_GROWTH, _LARGEST_RADIUS = 2.0, 0.85, 14.0
_WIDE_REACH, _SHRINKING = 12, -0.3  # In pixels; the power of the neighbours within that reach.
_BOLD = 1.5, -0.15  # For bold dots: a factor on the radius, and the power of the neighbours.
_SOFT_EDGE = 0.43  # The pixels beyond a dot's radius over which it fades out.


class DotStyle(NamedTuple):
    """How the records of a picture are drawn.

    Attributes
    ----------
    is_round
        Whether markers replace the square cells.
    has_halos
        Whether records with free space around them are drawn larger.
    scale
        How many times as wide as the smallest automatic one the picture is, if halos grow with it.
    is_bold
        Whether those halos are larger, and shrink less among neighbours.
    """

    point_size: int
    is_round: bool = False
    has_halos: bool = True
    scale: float | None = None
    is_bold: bool = False

    @property
    def reach(self) -> int:
        """The radius in cells within which crowding is measured."""
        if self.scale is None:
            return _REACH
        return min(math.ceil(_WIDE_REACH * self.scale / self.point_size), MOST_REACH)

    @property
    def radii(self) -> NDArray[np.int32]:
        """The table for `Backend.dot_radii`: a dot's radius, by the taken cells around it."""
        return _radii(self)

    @property
    def is_seen(self) -> bool:
        """Whether any dot differs from its square cell."""
        beyond = self.radii.max() / SUBPIXELS > (self.point_size + 1) / 2
        return self.is_round or bool(self.has_halos and beyond)


@functools.lru_cache(16)
def _radii(style: DotStyle) -> NDArray[np.int32]:
    side, cells = style.point_size, (2 * style.reach + 1) * (style.reach + 1)
    taken = np.maximum(np.arange(cells + 1) - 0.5, 0.5)
    if style.scale:
        factor, power = _BOLD if style.is_bold else (1.0, _SHRINKING)
        lone = min(factor * _GROWN_RADIUS * style.scale**_LONE_GROWTH, _LARGEST_RADIUS)
        rim = side / 2 + _RIM * style.scale**_RIM_GROWTH
        radii = np.maximum(lone * np.maximum(taken, 1) ** power * style.has_halos, rim)
    else:
        radii = np.minimum(side * np.sqrt((taken / (cells - 0.5)) ** _POWER / np.pi), _LONE_RADIUS)
    return np.asarray((radii + _SOFT_EDGE) * SUBPIXELS, np.int32)


class Dots(NamedTuple):
    """The results of the backend's `dot_radii`, `part_markers` if it has run, and `dots`."""

    radii: Array
    centres: Array | None
    pixels: Array

    def rims(self, point_size: int) -> Array:
        """Return by how much each cell's dot exceeds half a point, in 8ths of a pixel, as int32."""
        beyond = self.radii.astype(np.int32) - int((point_size / 2 + _SOFT_EDGE) * SUBPIXELS)
        return beyond * (beyond > 0) * 8 // SUBPIXELS


def draw_dots(
    backend: Backend,
    canvas: Array,
    style: DotStyle,
    placed: Placed | None = None,
    tones: Array = None,
) -> Dots | None:
    """Return the dots of a painted canvas, or None if the square cells are all there is to see.

    Markers lie at the positions of the `placed` records, and without those anywhere in their cells.
    So do those of an ordered placement with shared cells, which must follow from counts alone.
    Cells whose `tones` are pale do not crowd others, or a skirt would get a ring of thin dots.
    """
    if not style.is_seen:
        return None
    radii, centres = backend.dot_radii(canvas, tones, style.reach, style.radii), None
    if style.is_round:
        if placed and placed.request.placement.is_ordered and placed.capacity > 1:
            placed = None
        wanted = (canvas > 0).astype(np.uint16) if placed is None else _wanted_centres(placed)
        centres = backend.part_markers(wanted, _limit(style.point_size))
    return Dots(radii, centres, backend.dots(radii, centres, style.point_size))


def _limit(point_size: int) -> int:
    """Return how far a marker may lie from the middle of its cell: up to its outermost pixels."""
    return CENTRE_STEPS // 2 * (point_size - 1) // point_size


def _wanted_centres(placed: Placed) -> Array:
    """Paint where in its cell each record wants its marker, as `Backend.part_markers` takes it.

    That is the place nearest to its position. It has no wish if it was moved beyond the next
    cell, or across a band.
    """
    backend, points, (positions, cells) = placed.points.backend, placed.points, placed.sample()
    words = []
    for n, (axis, at) in enumerate(zip((points.x, points.y), positions, strict=True)):
        away = at // (FINE // CENTRE_STEPS) - cells[:, n].astype(np.int32) * CENTRE_STEPS
        is_near = (away >= -CENTRE_STEPS) & (away < 2 * CENTRE_STEPS) & (axis.bands is None)
        words.append((backend.xp.clip(away, 0, CENTRE_STEPS) + 1) * is_near + 1)
    return backend.paint(cells, words[0] | words[1] << 8, placed.grid, placed.capacity)


def owner_of(dot: int, cell: tuple[int, int]) -> tuple[int, int]:
    """Return the cell whose dot covers a pixel, given its entry in `Dots.pixels` and its cell."""
    down, left = divmod(dot % (1 << OWNER_BITS), 1 << (OWNER_BITS // 2))
    return cell[0] + DOT_SPAN - left, cell[1] + DOT_SPAN - down
