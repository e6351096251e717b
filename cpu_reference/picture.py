"""The picture of a layout: square cells, halos around lone records, and round markers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

STEPS = 63  # Distances and covers are counted in 63rds of a pixel.


def picture(
    cells: NDArray[Any],
    order: NDArray[Any],
    colors: NDArray[np.uint8],
    background: tuple[int, int, int, int],
    size: tuple[int, int],
    point_size: int,
) -> NDArray[np.uint8]:
    """Draw each record as a square of its RGBA colour. The first placed in a cell is the one seen.

    The grid starts at the bottom left. The result has its top row first.
    """
    image = np.full((size[1], size[0], 4), background, np.uint8)
    for record in order[::-1]:
        left, bottom = cells[record] * point_size
        image[bottom : bottom + point_size, left : left + point_size] = colors[record]
    return image[::-1]


def _fullest_half(cell: NDArray[Any], cells: NDArray[Any], reach: int) -> int:
    near = (cells - cell)[(abs(cells - cell) <= reach).all(axis=1)]
    return int(max(*(near <= 0).sum(axis=0), *(near >= 0).sum(axis=0)))


def fixed_radii(cells: NDArray[Any], point_size: int) -> NDArray[np.float64]:
    """The radii of halos that do not grow with the picture, in pixels.

    A dot's area is `crowding^-0.42` cells. Crowding is the share of taken cells in the fullest
    half (15×8 cells) of the square within 7 cells.
    """
    taken = np.array([_fullest_half(cell, cells, 7) for cell in cells])
    areas = point_size**2 * ((taken - 0.5) / (15 * 8 - 0.5)) ** -0.42
    return np.asarray(np.minimum(np.sqrt(areas / np.pi), 1.8))


def grown_radii(
    cells: NDArray[Any], point_size: int, size: tuple[int, int], is_pale: Any = False
) -> NDArray[np.float64]:
    """The radii of dots that grow with the picture: a rim around a cell, or more if it is lone.

    Pale records crowd no other, and are never lone.
    """
    scale = max(1, math.sqrt(size[0] * size[1] / (900 * 600)))
    reach = min(math.ceil(12 * scale / point_size), 21)
    crowd = cells[~np.broadcast_to(is_pale, len(cells))]
    taken = np.array([_fullest_half(cell, crowd, reach) for cell in cells])
    lone = min(2 * scale**0.85, 14) * np.maximum(taken - 0.5, 1) ** -0.3 * np.logical_not(is_pale)
    return np.asarray(np.maximum(lone, point_size / 2 + 0.5 * scale**0.2))


def marker_centres(
    positions: NDArray[Any], cells: NDArray[Any], point_size: int
) -> NDArray[np.float64]:
    """Where the markers of records in distinct cells lie, in cells. They move in 64ths of one.

    Each starts as near to its position as its cell allows. Along an axis on which that is more
    than a cell away, it starts at a hash of its cell. Six times, markers that are nearer to each
    other than 54 steps then share what is lacking.
    """
    limit, hashes = 32 * (point_size - 1) // point_size, []
    for column, row in cells.tolist():
        hashed = ((row << 16 | column) + 1) * 0x9E3779B1 % 2**32
        hashed = (hashed ^ hashed >> 15) * 0x2C1B3C6D % 2**32
        hashes.append((hashed >> 16 & 0xFF, hashed >> 24))
    away = np.floor(64 * positions) - 64 * cells
    by_chance = np.array(hashes) * (2 * limit + 1) // 256 - limit
    offsets = np.where((away >= -64) & (away < 128), away - 32, by_chance).clip(-limit, limit)
    for _ in range(6):
        between = (64 * cells + offsets)[:, np.newaxis] - (64 * cells + offsets)
        apart = np.maximum(np.sqrt((between**2).sum(axis=2, keepdims=True)), 1e-9)
        pushes = np.trunc(between * (np.maximum(54 - apart, 0) / (2 * apart)))
        offsets = (offsets + pushes.sum(axis=1)).clip(-limit, limit)
    return np.asarray(cells + 0.5 + offsets / 64)


def with_dots(
    image: NDArray[np.uint8],
    cells: NDArray[Any],
    colors: NDArray[np.uint8],
    radii: NDArray[Any],
    point_size: int,
    centres: NDArray[Any] | None = None,
) -> NDArray[np.uint8]:
    """Add dots to an opaque picture of whole cells, given the records that it shows.

    Without `centres` they are halos, which lie on empty cells only. A dot fades out over 0.43
    pixels beyond its radius. The deepest dot gets a pixel. Of equally deep ones it is the lowest,
    and then the leftmost.
    """
    result, (up, across) = image[::-1].copy(), np.indices(image.shape[:2])
    is_free = np.ones(np.array(image.shape[:2]) // point_size, bool)
    if centres is None:
        centres, is_free[tuple(cells.T[::-1])] = cells + 0.5, False
    is_free, deepest = is_free[up // point_size, across // point_size], np.zeros(up.shape)
    for record in np.lexsort(cells.T):
        x, y = centres[record] * point_size - 0.5
        depth = int((radii[record] + 0.43) * STEPS) - np.floor(np.hypot(across - x, up - y) * STEPS)
        wins = np.nonzero(is_free & (depth > deepest))
        deepest[wins], share = depth[wins], np.minimum(depth[wins], STEPS)[:, None] / STEPS
        result[wins] = np.rint(share * colors[record] + (1 - share) * image[::-1][wins])
    return result[::-1]
