"""The two errors of a layout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def displacement_error(undistorted: NDArray[Any], cells: NDArray[Any]) -> float:
    """The mean distance from a record's undistorted cell to its final cell."""
    return float(np.linalg.norm(cells - undistorted, axis=1).mean())


def overlap_error(cells: NDArray[Any]) -> float:
    """The share of records that share their cell."""
    counts = np.unique(cells, axis=0, return_counts=True)[1]
    return float(counts[counts > 1].sum() / len(cells))
