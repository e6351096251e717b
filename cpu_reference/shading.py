"""Bump-mapped diffuse shading: the records of one origin are a hill."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def slopes(
    origins: NDArray[Any], cells: NDArray[Any], squeezes: NDArray[Any]
) -> NDArray[np.float64]:
    """Each record's offset from its origin, divided by its pile's radius plus 3 cells.

    Both are measured after applying the record's matrix in `squeezes`, which makes its cluster's
    ellipse a circle. The radius is the pile's longest offset, rounded down to 1/16 of a cell.
    """
    offsets = np.einsum("rij,rj->ri", squeezes, cells - origins)
    lengths = np.hypot(*offsets.T)
    reach = [lengths[(origins == origin).all(axis=1)].max() for origin in origins]
    return np.asarray(offsets / (np.floor(np.multiply(reach, 16)) / 16 + 3)[:, None])


def brightness(
    cells: NDArray[Any], slopes: NDArray[Any], light_angles: NDArray[Any], ambient: float
) -> NDArray[np.float64]:
    """The factor on the colour of each record. Only the records that are seen are given.

    Each has its own light, at an angle in radians and 15° from overhead. The diffuse term is
    smoothed over 3 cells, and fades near records that are at their origin. Those keep their colour.
    """
    normals = np.column_stack((2 * slopes, np.ones(len(slopes))))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    slant = math.radians(15)
    towards_light = normals[:, 0] * np.cos(light_angles) + normals[:, 1] * np.sin(light_angles)
    diffuse = (towards_light * math.sin(slant) + normals[:, 2] * math.cos(slant)) / math.cos(slant)

    is_moved = slopes.any(axis=1)
    factors = np.ones(len(cells))
    for record in np.flatnonzero(is_moved):
        weights = np.maximum(4 - np.abs(cells - cells[record]), 0).prod(axis=1)
        weights = weights / weights.sum()
        smoothed = 1 + (diffuse @ weights - 1) * (is_moved @ weights) ** 3
        factors[record] = ambient + (1 - ambient) * np.clip(smoothed, 0, 1)
    return factors
