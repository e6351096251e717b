"""Draw a histogram into a rectangle: its bins follow each other along a snake."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.layout.binning.bins import Integers
from gpu_gsp.layout.binning.shares import share_out


class Tiles(NamedTuple):
    """For each rectangle: its bottom left corner and its sides, as x and y; and its counts."""

    corners: Integers
    sides: Integers
    counts: Integers


def pixel_shares(tiles: Tiles) -> Integers:
    """Return the pixels of each count. No tile may be empty."""
    tile, bin_ = np.nonzero(tiles.counts)
    pixels = np.zeros_like(tiles.counts)
    pixels[tile, bin_] = share_out(tiles.counts[tile, bin_], tile, tiles.sides.prod(axis=1))
    return pixels


def paint_tiles(
    canvas: NDArray[np.uint16], tiles: Tiles, color_indices: Integers, by_rows: bool
) -> None:
    """Fill the tiles, with a colour index for each count. The snake starts at the bottom left.

    It goes up the first column and down the second, or with `by_rows` right and then left.
    """
    pixels = pixel_shares(tiles)
    shapes, shape_of = np.unique(tiles.sides, axis=0, return_inverse=True)
    for shape, (width, height) in enumerate(shapes.tolist()):
        alike = shape_of.ravel() == shape
        snakes = np.repeat(color_indices[alike].astype(np.uint16), pixels[alike].ravel())
        lines = snakes.reshape((-1, height, width) if by_rows else (-1, width, height))
        lines[:, 1::2] = lines[:, 1::2, ::-1]
        pictures = lines if by_rows else lines.transpose(0, 2, 1)
        for (left, bottom), picture in zip(tiles.corners[alike].tolist(), pictures, strict=True):
            canvas[bottom : bottom + height, left : left + width] = picture
