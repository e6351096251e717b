"""Draw halos and round markers on the GPU, with the kernels of dots.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module, constants
from gpu_gsp.backends.protocol import MARKER_ROUNDS, PALE_TONE, Array

_MACROS = "SUBPIXELS", "OWNER_BITS", "DOT_SPAN", "CENTRE_STEPS", "MARKER_GAP"
MODULE = Module("dots.cu", constants(*_MACROS))


def dot_radii(canvas: Array, tones: Array | None, reach: int, radii: Array) -> Array:
    """Return the radius of each taken cell's dot as uint16, and 0 for an empty cell."""
    (rows, columns), radii = canvas.shape, cupy.asarray(radii)
    crowd = (canvas != 0 if tones is None else (canvas != 0) & (tones > PALE_TONE)).view(np.uint8)
    counts, out = cupy.empty((canvas.size, 2), np.int16), cupy.empty(canvas.shape, np.uint16)
    MODULE.launch("count_across", canvas.size, crowd, columns, rows, reach, counts)
    table = radii, len(radii) - 1
    MODULE.launch("size_dots", out.size, canvas, crowd, counts, columns, rows, reach, *table, out)
    return out


def part_markers(wanted: Array, limit: int) -> Array:
    """Return the centre of each taken cell's marker, with a byte for x and one for y."""
    rows, columns = wanted.shape
    centres, spare = (cupy.empty(wanted.shape, np.uint16) for _ in range(2))
    MODULE.launch("start_markers", wanted.size, wanted, columns, rows, limit, centres)
    for _ in range(MARKER_ROUNDS):
        MODULE.launch("push_markers", wanted.size, centres, columns, rows, limit, spare)
        centres, spare = spare, centres
    return centres


def dots(radii: Array, centres: Array | None, point_size: int) -> Array:
    """Return a uint16 for each pixel: `cover << OWNER_BITS | owner` of its dot, or 0."""
    (rows, columns), is_round = radii.shape, centres is not None
    keys = cupy.zeros((rows * point_size, columns * point_size), np.int32)
    shapes = radii, centres if is_round else radii, int(is_round)
    MODULE.launch("stamp_dots", radii.size, *shapes, columns, rows, point_size, keys)
    out = cupy.empty(keys.shape, np.uint16)
    MODULE.launch("cover_pixels", keys.size, keys, keys.size, out)
    return out
