"""Select the records whose own values lie in a range of an axis or of the colour bar."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from gpu_gsp.analysis.values import in_words
from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column, Limits, union
from gpu_gsp.interaction import selecting
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.view import Mask
from gpu_gsp.render.scene import Axis

_MOST_NAMED = 4  # Categories in a description.


def along(picture: Picture, role: str, start: float, stop: float) -> Mask:
    """Return a mask of the rows between two positions on an axis or the colour bar.

    Positions run from 0 at the picture's left or bottom to 1. A bin or a band that the range
    touches is taken whole, and so is all that lies beyond an end of the colour bar. But for bins,
    only this one column decides: a row need not be in view.
    """
    axis, (start, stop) = picture.axes[role], sorted((start, stop))
    if role != "color" and picture.layout.bin_grid:
        width, height = picture.raster.size
        if role == "x":
            corners = (int(start * width), 0), (int(stop * width), height - 1)
        else:
            corners = (0, int((1 - stop) * height)), (width - 1, int((1 - start) * height))
        return selecting.inside(picture, selecting.rectangle(*corners))
    if role != "color":
        n = "xy".index(role)
        start, stop = (at * picture.scene.size[n] / picture.scene.span[n] for at in (start, stop))
    if axis.is_inverted:
        start, stop = 1 - stop, 1 - start
    column, only = axis.column.on(get_backend("cpu")), picture.plot._spec.rows
    left_out = union(column.missing, column.outside(_limits(axis, start, stop, role == "color")))
    rows = np.ones(len(column), bool) if only is None else only
    return rows if left_out is None else rows & ~left_out


def _limits(axis: Axis, start: float, stop: float, is_open: bool) -> Limits:
    """Return the values of an axis's column at two positions, which count from its low end.

    With `is_open`, a position at an end gives no limit.
    """
    scale = axis.scale
    if bands := scale.coordinate.bands:
        starts, stops = scale.positions(bands.edges).T
        if (is_touched := (starts <= stop) & (stops >= start)).any():
            start, stop = min(start, starts[is_touched][0]), max(stop, stops[is_touched][-1])
    first, last = scale.position(scale.low), scale.position(scale.high)
    if stop < first or start > last:  # The range lies in a margin.
        return 1, 0
    low: Fraction | None = scale.value(start) if start > first or not is_open else None
    high: Fraction | None = scale.value(stop) if stop < last or not is_open else None
    is_float = axis.column.values.dtype.kind == "f"
    up: Any = float if is_float else math.ceil
    down: Any = float if is_float else math.floor
    return None if low is None else up(low), None if high is None else down(high)


def describe(column: Column, rows: Mask) -> str:
    """Say which values some rows have, as in "price from 12 to 45"."""
    column = column.on(get_backend("cpu"))
    values = column.values[rows if column.missing is None else rows & ~column.missing]
    parts = []
    if len(values) and column.kind == "category":
        codes = np.flatnonzero(np.bincount(values))
        parts = [column.labels[code] for code in codes[:_MOST_NAMED]]
        parts += [f"{len(codes) - _MOST_NAMED:,} more"] * (len(codes) > _MOST_NAMED)
    elif len(values):
        low, high = (in_words(column, end.item()) for end in (values.min(), values.max()))
        parts = [low if low == high else f"from {low} to {high}"]
    parts += ["missing"] * (len(values) < int(np.count_nonzero(rows)))
    return f"{column.name} {', '.join(parts)}"
