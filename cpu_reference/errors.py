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


def neighbours_kept(positions: NDArray[Any], cells: NDArray[Any], count: int) -> float:
    """Of the `count` records nearest to each one's cell, the share that were as near before."""

    def distances(points: NDArray[Any]) -> NDArray[np.float64]:
        between = np.linalg.norm(points[:, None] - points[None, :], axis=2)
        return np.asarray(between + np.diag(np.full(len(points), np.inf)))

    before, after = distances(positions), distances(cells)
    limit = np.sort(before, axis=1)[:, [count - 1]]
    return float((np.take_along_axis(before, after.argsort(axis=1)[:, :count], 1) <= limit).mean())
