"""The option `aspect`: linear axes on which the units of x and y have a given ratio of lengths."""

import numpy as np

from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.points import Dimension, Points
from gpu_gsp.plots.steps.sizing import CELLS_A_RECORD

_MOST_OBLONG = 4.0  # An automatic size is at most so many times as wide as high, or the reverse.
_BLOCKS, _MOST_CELLS = (48, 48), 10
_LEAST_USED = 1e-6  # The share of an axis that padding must leave.


def check_units(x: Dimension, y: Dimension) -> None:
    """Require axes whose units can be compared."""
    for column in (x.column, y.column):
        if column.kind != "number":
            raise BadValueError(
                f"An aspect needs numbers on both axes, but {column.name!r} is a {column.kind} "
                "column."
            )


def _length(axis: Coordinate) -> float:
    """Return half the units that an axis spans, margins included. The whole might overflow."""
    return (axis.high / 2 - axis.low / 2) / (1 - sum(axis.margins))


def natural_shape(points: Points, aspect: float) -> float | None:
    """Return the width over the height of a plot area that the points fill. None if any will do."""
    width, height = _length(points.x), _length(points.y) * aspect
    if not (width and height):
        return None
    return min(max(width / height, 1 / _MOST_OBLONG), _MOST_OBLONG)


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
    across, up = _length(points.x) / span[0], _length(points.y) * aspect / span[1]
    if not (across and up):
        return 0.0, 0.0
    x, y = ((1 - max(each / max(across, up), _LEAST_USED)) / 2 for each in (across, up))
    return x, y
