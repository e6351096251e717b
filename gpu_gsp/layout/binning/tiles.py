"""Paint tiles: rectangles that each show a histogram, with its bins along a snaking path."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.layout.binning.bins import Integers
from gpu_gsp.layout.binning.shares import share_out


class Tiles(NamedTuple):
    """The tiles to paint. Each array has one row for each tile.

    Attributes
    ----------
    corners
        The x and y of the bottom left corner.
    sides
        The width and the height.
    counts
        The count in each bin of the tile's histogram.
    """

    corners: Integers
    sides: Integers
    counts: Integers


def pixel_shares(tiles: Tiles) -> Integers:
    """Return how many pixels of its tile each count gets. Every tile must have a record."""
    tile, bin_ = np.nonzero(tiles.counts)
    pixels = np.zeros_like(tiles.counts)
    pixels[tile, bin_] = share_out(tiles.counts[tile, bin_], tile, tiles.sides.prod(axis=1))
    return pixels


def paint_tiles(
    canvas: NDArray[np.uint16], tiles: Tiles, color_indices: Integers, by_rows: bool
) -> None:
    """Paint the tiles into `canvas`. `color_indices` has the same shape as `tiles.counts`.

    The path starts at the bottom left. It goes up the first column and down the second, or with
    `by_rows` right along the first row and left along the second.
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
