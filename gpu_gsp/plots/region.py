"""Which rows lie in a region of the data: between limits, or inside a lasso."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.analysis.values import as_floats
from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import at_home, to_host
from gpu_gsp.errors import BadValueError

Mask = NDArray[np.bool_]


def between(chosen: Mask, columns: Mapping[str, Column], role: str, ends: Any) -> Mask:
    """Keep the chosen rows whose value lies in `(low, high)`, ends included."""
    column = _axis(columns, role)
    with at_home(column.values):
        outside = column.outside(column.limits(role, ends))
        return chosen if outside is None else chosen & ~to_host(outside)


def in_lasso(chosen: Mask, columns: Mapping[str, Column], corners: Any) -> Mask:
    """Keep the chosen rows inside a polygon, whose edges are straight on linear axes."""
    from matplotlib.path import Path

    listed = list(corners) if np.iterable(corners) else []
    if len(listed) < 3:
        raise BadValueError("lasso must be at least three corners, each a pair (x, y).")
    pairs = [checks.pair("Each corner of lasso", corner, "(0, 100)") for corner in listed]
    rows, outline, points = np.flatnonzero(chosen), [], []
    for role, given in zip("xy", zip(*pairs, strict=True), strict=True):
        column = _axis(columns, role).on(get_backend("cpu"))
        at = np.array([column.encode("lasso", value) for value in given])
        values = column.values[rows].astype(np.result_type(column.values, at))
        outline.append(as_floats(at.astype(values.dtype), at[0]))
        points.append(as_floats(values, at[0]))
    kept = np.zeros_like(chosen)
    kept[rows] = Path(np.column_stack(outline)).contains_points(np.column_stack(points))
    return kept


def _axis(columns: Mapping[str, Column], role: str) -> Column:
    if role not in columns:
        raise BadValueError("Bars have no y to select by.")
    return columns[role]
