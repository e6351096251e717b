"""Halos: a record with free space around it is drawn as a round dot, on empty pixels only."""

import functools

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import COLOR_BITS, HALO_REACH, SUBPIXELS, Array, Backend, halo_span
from gpu_gsp.data.device import to_host

# A dot's area, in cells, is the occupied share of the cells around it to this power. Above -1, ink
# still rises with density. The fullest side counts, or the edge of a cloud would look heavy.
_POWER = -0.42
_LARGEST_RADIUS = 1.8  # In pixels. So a point of 4 pixels or more needs no halo, and gets none.
_SOFT_EDGE = 0.43  # The pixels beyond a dot's radius over which it fades out.


@functools.cache
def dot_radii(point_size: int) -> NDArray[np.int32]:
    """Return a dot's radius, in 1 / `SUBPIXELS` of a pixel, by the occupied cells around it.

    This is the table that `Backend.halos` takes as `radii`.
    """
    cells = (2 * HALO_REACH + 1) * (HALO_REACH + 1)
    crowding = np.maximum(np.arange(cells + 1) - 0.5, 0.5) / (cells - 0.5)
    radii = point_size * np.sqrt(crowding**_POWER / np.pi)
    radii = np.minimum(radii, _LARGEST_RADIUS)
    return np.asarray((radii + _SOFT_EDGE) * SUBPIXELS, np.int32)


def draw_halos(backend: Backend, canvas: Array, point_size: int) -> Array | None:
    """Return the `Backend.halos` of a painted canvas, or None if points are too large for any."""
    radii = dot_radii(point_size)
    return backend.halos(canvas, point_size, radii) if halo_span(radii, point_size) else None


def owner_of(canvas: Array, point_size: int, pixel: tuple[int, int]) -> tuple[int, int] | None:
    """Return the cell whose halo covers a pixel, or None. Both count from the bottom left."""
    reach = HALO_REACH + halo_span(dot_radii(point_size), point_size)
    left, bottom = (max(0, at // point_size - reach) for at in pixel)
    right, top = (at // point_size + reach + 1 for at in pixel)
    # Draw the halos around the pixel again, with each cell's number in place of its colour.
    is_taken = to_host(canvas[bottom:top, left:right]) > 0
    numbers = (np.arange(1, is_taken.size + 1).reshape(is_taken.shape) * is_taken).astype(np.uint16)
    halos = get_backend("cpu").halos(numbers, point_size, dot_radii(point_size))
    found = int(halos[pixel[1] - bottom * point_size, pixel[0] - left * point_size])
    row, column = divmod(found % (1 << COLOR_BITS) - 1, is_taken.shape[1])
    return (left + column, bottom + row) if found else None
