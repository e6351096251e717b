"""The relief of density: each record carries the density at its position to its cell."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float64]  # By row from the bottom, then by column.


def blur(image: Image, radius: int) -> Image:
    """A box blur: the mean over `2 × radius + 1` entries, twice along each axis.

    The image is padded with zeros. At a radius of 1, the middle entry counts double.
    """
    for axis in (0, 0, 1, 1):
        steps = np.arange(image.shape[axis])
        apart = abs(steps[:, None] - steps)
        box = (apart <= radius) / (2 * radius + 1)
        weights = np.maximum(2 - apart, 0) / 4 if radius == 1 else box
        image = weights @ image if axis == 0 else image @ weights
    return image


def density(positions: NDArray[Any], grid: tuple[int, int]) -> Image:
    """The density in each block of 2×2 cells, in records to a cell.

    Fine detail is kept as far as it exceeds three standard errors.
    """
    counts = np.zeros((np.array(grid[::-1]) + 1) // 2)
    np.add.at(counts, tuple(positions.astype(int).T[::-1] // 2), 1 / 4)
    fine, coarse = blur(counts, 1), blur(counts, 4)
    noise = 0.16 * np.maximum(fine, coarse)
    kept = np.maximum(1 - noise / np.maximum((fine - coarse) ** 2, 1e-12), 0)
    return np.asarray(coarse + kept * (fine - coarse))


def heights(positions: NDArray[Any], grid: tuple[int, int], capacity: int) -> NDArray[np.float64]:
    """About the logarithm of each record's density over the capacity, and 0 where there is room."""
    ground = 8 * (np.maximum(density(positions, grid) / capacity, 1) ** (1 / 8) - 1)
    # The weight of each column and row of blocks in each record's bilinear interpolation.
    across, up = (
        np.maximum(1 - abs(np.clip(at - 0.5, 0, blocks - 1)[:, None] - np.arange(blocks)), 0)
        for at, blocks in zip(positions.T / 2, ground.shape[::-1], strict=True)
    )
    return np.asarray(((up @ ground) * across).sum(axis=1))


def gradient(image: Image) -> NDArray[np.float64]:
    """The slopes across and up. At the border, a cell stands in for its missing neighbour."""
    wide = np.pad(image, 1, "edge")
    return np.stack((wide[1:-1, 2:] - wide[1:-1, :-2], wide[2:, 1:-1] - wide[:-2, 1:-1])) / 2


def brightness(
    cells: NDArray[Any], heights: NDArray[Any], grid: tuple[int, int], angles: Any, ambient: float
) -> NDArray[np.float64]:
    """The factor on the colour of each record that is seen, under a light 35° from overhead.

    Slight slopes of the fine relief are noise, and fade. So does all shade on level ground, and
    where the cells around a record are not solid.
    """
    at, ground, taken = tuple(cells.T[::-1]), np.zeros(grid[::-1]), np.zeros(grid[::-1])
    ground[at], taken[at] = heights, 1
    fine = gradient(blur(ground, 2))
    steepness = (fine**2).sum(axis=0)
    u, v = 5 * fine * steepness / (steepness + 0.02**2) + 16 * gradient(blur(ground, 16))
    facing = -(u[at] * np.cos(angles) + v[at] * np.sin(angles)) * math.sqrt(0.5)
    diffuse = (1 + facing) / np.sqrt(1 + u[at] ** 2 + v[at] ** 2)

    around = np.lib.stride_tricks.sliding_window_view(np.pad(taken, 1, "edge"), (3, 3))
    solid = np.clip((around.sum(axis=(2, 3)) - 4) / 4, 0, 1)
    strength = (solid * np.minimum(blur(ground, 2) / 0.1, 1))[at]
    return np.asarray(ambient + (1 - ambient) * np.clip(1 + strength * (diffuse - 1), 0, 1))
