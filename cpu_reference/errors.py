"""Measures of a layout's quality: the papers' two errors, and three of how truthful it is."""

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
    """The share of each record's `count` nearest neighbours that were as near before placement.

    Neighbours are found among `cells`, and checked against the original `positions`.
    """

    def distances(points: NDArray[Any]) -> NDArray[np.float64]:
        between = np.linalg.norm(points[:, None] - points[None, :], axis=2)
        return np.asarray(between + np.diag(np.full(len(points), np.inf)))

    before, after = distances(positions), distances(cells)
    limit = np.sort(before, axis=1)[:, [count - 1]]
    return float((np.take_along_axis(before, after.argsort(axis=1)[:, :count], 1) <= limit).mean())


def false_structure(cells: NDArray[Any], colors: NDArray[Any]) -> float:
    """How far colours that were given at random seem to follow position. A truthful picture has 1.

    It is the chi-square of the colours' counts in blocks of cells that hold 8 records or more, over
    its degrees of freedom: the worse of blocks of 4×4 and of 16×16. Colours count from 0.
    """
    found = [0.0]
    for side in (4, 16):
        blocks = np.unique((cells // side) @ (1, 2**15), return_inverse=True)[1]
        counts = np.zeros((blocks.max() + 1, colors.max() + 1))
        np.add.at(counts, (blocks, colors), 1)
        counts = counts[counts.sum(axis=1) >= 8]
        if len(counts) > 1:
            expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
            freedom = (len(counts) - 1) * (counts.shape[1] - 1)
            found.append(float(((counts - expected) ** 2 / expected).sum() / freedom))
    return max(found)
