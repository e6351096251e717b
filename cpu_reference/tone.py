"""Tone: the true density at each cell darkens or pales the record that is seen there."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_reference.relief import Image, blur, gradient

_TRACE = 1 / 1_024  # Added to both sides of a ratio of blurs, so that empty ground has the load 1.


def _with_detail(fine: Image, coarse: Image, noise: Image, squared_slope: Image) -> Image:
    """The coarse load, moved to the fine one as far as the evidence for that exceeds the noise."""
    evidence = (fine - coarse) ** 2 + squared_slope
    kept = evidence / np.maximum(noise * (fine + coarse), 1e-9) - 1
    return np.asarray(coarse + np.clip(kept, 0, 1) * (fine - coarse))


def _in_blocks(image: Image) -> Image:
    even = np.pad(image, [(0, length % 2) for length in image.shape])
    return np.asarray(even.reshape(len(even) // 2, 2, -1, 2).mean(axis=(1, 3)))


def _around(image: Image) -> Image:
    """The mean of the 3×3 cells around each, with the weights 1, 2, 1 along both axes."""
    near = np.lib.stride_tricks.sliding_window_view(np.pad(image, 1), (3, 3))
    return np.asarray((near * np.outer([1, 2, 1], [1, 2, 1])).sum(axis=(2, 3)) / 16)


def loads(origins: NDArray[Any], cells: NDArray[Any], grid: tuple[int, int]) -> Image:
    """At each cell, the records that belong around it over the cells that are taken there."""
    records, taken = np.zeros((2, *grid[::-1]))
    np.add.at(records, tuple(origins.T[::-1]), 1)
    taken[tuple(cells.T[::-1])] = 1

    def in_blur(radius: int) -> tuple[Image, Image, Image]:
        held, share = (blur(_in_blocks(image), radius) + _TRACE for image in (records, taken))
        return held / share, (2 * gradient(held - share) / share) ** 2, share

    (fine, fine_slope, share), (coarse, slope, _) = in_blur(1), in_blur(4)
    load = _with_detail(fine, coarse, 0.1 / share, 4 * slope.sum(axis=0))
    slope = fine_slope.sum(axis=0)
    for axis, length in enumerate(records.shape):  # Between the centres of the blocks.
        own = np.arange(length) // 2
        other = np.clip(own + np.where(np.arange(length) % 2, 1, -1), 0, own[-1])
        load = 0.75 * load.take(own, axis) + 0.25 * load.take(other, axis)
        slope = slope.take(own, axis)
    share = np.maximum(_around(taken), 1 / 16)
    load = _with_detail(_around(records) / share, load, 0.65 / share, slope)
    return np.where((records == 1) & (share <= 10 / 16), 1, load)


def heights(loads: Image) -> Image:
    """About the logarithm of a load above 1.1, and else 0."""
    return np.asarray(8 * (np.maximum(loads / 1.1, 1) ** (1 / 8) - 1))


def tones(loads: Image) -> Image:
    """The share of ink that is mixed into a colour; or below 0, that of the background."""
    filled, height = np.minimum(loads / 0.95, 1), heights(loads)
    return np.asarray(0.66 * height / (height + 1.5) - 0.78 * (1 - filled) * (1 - filled / 2))


def toned(
    colors: NDArray[Any], tones: NDArray[Any], light: NDArray[Any], background: Any, ink: int
) -> NDArray[np.uint8]:
    """Opaque colours with their tones. Depth comes first, then the light, and then paleness."""
    levels, tones = colors[:, :3].astype(float), tones[:, np.newaxis]
    levels = (levels + np.maximum(tones, 0) * (ink - levels)) * light[:, np.newaxis]
    levels += np.maximum(-tones, 0) * (np.array(background[:3]) - levels)
    return np.column_stack((np.rint(levels), colors[:, 3])).astype(np.uint8)
