"""The option `aspect`: linear axes on which the units of x and y have a given ratio of lengths."""

import math
import re
from fractions import Fraction

import numpy as np

from gpu_gsp.data.column import Column
from gpu_gsp.data.guess import GEOGRAPHIC
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.planning.sizes import CELLS_A_RECORD
from gpu_gsp.layout.points import Dimension, Points

_MOST_OBLONG = Fraction(4)  # An automatic size's longer side over its shorter one, at most.
_BLOCKS, _MOST_CELLS = (48, 48), 10
_LEAST_USED = 1e-6  # The share of an axis that padding must leave.
_MOST_DEGREES = 360, 90  # Of longitude, and of latitude.
_HIGHEST_LATITUDE = 80  # Nearer to a pole, no one aspect is true.


def check_units(x: Dimension, y: Dimension) -> None:
    """Require axes whose units can be compared."""
    for column in (x.column, y.column):
        if column.kind != "number":
            raise BadValueError(
                f"An aspect needs numbers on both axes, but {column.name!r} is a {column.kind} "
                "column."
            )


def has_degrees(column: Column, axis: int) -> bool:
    """Tell by its name and its values whether a column has longitudes (0) or latitudes (1)."""
    if column.kind != "number" or not re.fullmatch(GEOGRAPHIC[axis], column.name, re.IGNORECASE):
        return False
    return bool(max(map(abs, column.extent or (0,))) <= _MOST_DEGREES[axis])


def map_aspect(south: float, north: float) -> float:
    """Return the aspect at which a map between two latitudes has true shapes in its middle."""
    return round(1 / math.cos(math.radians(min(abs(south + north) / 2, _HIGHEST_LATITUDE))), 2)


def _true_shape(points: Points, aspect: float) -> Fraction | None:
    """Return the width over the height of the axes at an aspect, or None if one has no length.

    Margins are included. Fractions cannot overflow, as floats would on the widest ranges.
    """
    width, height = (
        (Fraction(axis.high) - Fraction(axis.low)) / Fraction(1 - sum(axis.margins))
        for axis in (points.x, points.y)
    )
    return width / height / Fraction(aspect) if width and height else None


def natural_shape(points: Points, aspect: float) -> float | None:
    """Return the width over the height of a plot area that the points fill. None if any will do."""
    shape = _true_shape(points, aspect)
    return None if shape is None else max(float(min(shape, _MOST_OBLONG)), 1 / float(_MOST_OBLONG))


def cells_a_record(points: Points) -> float:
    """Return the cells that each record needs on linear axes, or else crowds swell and merge.

    That is how much denser than the mean the surroundings of the median record are, within bounds.
    """
    if len(points) == 0:
        return CELLS_A_RECORD
    counts = np.sort(points.backend.download(points.tally(0.0, _BLOCKS)), axis=None)
    median = counts[np.cumsum(counts).searchsorted(len(points) / 2)]
    return float(np.clip(median * counts.size / len(points), CELLS_A_RECORD, _MOST_CELLS))


def padding_for(points: Points, aspect: float, span: tuple[int, int]) -> tuple[float, float]:
    """Return the shares of x and of y to leave free at both ends, on axes of so many pixels."""
    if (shape := _true_shape(points, aspect)) is None:
        return 0.0, 0.0
    ratio = shape * span[1] / span[0]
    x, y = (
        (1 - max(float(min(used, Fraction(1))), _LEAST_USED)) / 2 for used in (ratio, 1 / ratio)
    )
    return x, y
