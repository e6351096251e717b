"""Convert an array of RGB or RGBA rows to a column of hex codes, for literal colours."""

from typing import Any

import numpy as np

from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.from_arrays import categories
from gpu_gsp.data.device import as_cupy, is_on_gpu, to_host
from gpu_gsp.errors import BadValueError


def from_color_rows(values: Any, name: str) -> Column | None:
    """Return the column of `(n, 3)` or `(n, 4)` numbers, or None if the values are anything else.

    Floats go from 0 to 1. Integers go up to 255, unless all are 0 or 1. A row with NaN is missing.
    """
    missing = np.zeros(1, bool)
    try:
        rows = to_host(as_cupy(values)) if is_on_gpu(values) else _as_rows(values)
        if isinstance(rows, list):
            length = max(len(row) for row in rows if np.ndim(row))
            missing = np.array([not np.ndim(row) for row in rows])
            rows = np.array([row if np.ndim(row) else [0] * length for row in rows])
    except (TypeError, ValueError):
        return None
    if rows.ndim != 2 or rows.shape[1] not in (3, 4) or rows.dtype.kind not in "iuf":
        return None
    missing = missing | np.isnan(rows).any(axis=1)
    rows = np.where(missing[:, np.newaxis], rows.dtype.type(0), rows) if missing.any() else rows
    is_bytes = rows.dtype == np.uint8 or (rows.dtype.kind != "f" and rows.max(initial=0) > 1)
    if rows.min(initial=0) < 0 or rows.max(initial=0) > (255 if is_bytes else 1):
        raise BadValueError(
            f"The colours in {name!r} go from {rows.min():g} to {rows.max():g}. They must be "
            "floats from 0 to 1, or integers from 0 to 255."
        )
    rgba = np.full((len(rows), 4), 255, np.uint8)
    rgba[:, : rows.shape[1]] = rows if is_bytes else np.rint(rows * 255.0)
    distinct, codes = np.unique(rgba.view(">u4").ravel(), return_inverse=True)
    digits = distinct.astype(">u4").tobytes().hex("#", 4)
    labels = ("#" + digits.replace("#", " #")).split() if len(rows) else []
    return categories(name, np.where(missing, -1, codes), labels)


def _as_rows(values: Any) -> Any:
    """Return a matrix as an array, and a series of rows as a list. Other series give no rows."""
    if not isinstance(values, list | tuple) and len(getattr(values, "shape", (0,))) > 1:
        return np.asarray(values)
    if hasattr(values, "to_pylist"):
        values = values.to_pylist()
    first = next((it for it in values if it is not None and not isinstance(it, float)), None)
    if first is None or not np.ndim(first):
        return np.empty(0)
    return values.to_list() if hasattr(values, "to_list") else list(values)
