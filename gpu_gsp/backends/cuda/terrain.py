"""The host's side of terrain.cu."""

import cupy
import numpy as np

from gpu_gsp.backends import protocol
from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import MOST_BLURRED, Array

_MACROS = (
    *("UNIT", "FINE", "DENSITY_UNIT", "HEIGHT_UNIT", "BLURRED_UNIT"),
    *("DENSITY_NOISE", "SLOPE_NOISE", "FINE_GAIN", "COARSE_GAIN", "FOOT"),
)
MODULE = Module("terrain.cu", tuple(f"{name}={getattr(protocol, name)}" for name in _MACROS))


def blur(image: Array, radius: int, scale: int) -> Array:
    """See `Backend.blur`."""
    rows, columns = image.shape
    image = cupy.clip(image.astype(np.int32, copy=False), 0, MOST_BLURRED // scale) * scale
    for is_down in (1, 1, 0, 0):
        source, image = image, cupy.empty(image.shape, np.int32)
        MODULE.launch("average", image.size, source, columns, rows, radius, is_down, image)
    return image


def heights(x: Array, y: Array, fine: Array, coarse: Array, capacity: int) -> Array:
    """See `Backend.heights`."""
    (rows, columns), out = fine.shape, cupy.empty(len(x), np.int32)
    ground = cupy.empty(fine.shape, np.float32)
    MODULE.launch("ground", fine.size, fine, coarse, fine.size, capacity, ground)
    MODULE.launch("interpolate", len(x), x, y, len(x), ground, columns, rows, out)
    return out


def terrain(canvas: Array, fine: Array, coarse: Array) -> Array:
    """See `Backend.terrain`."""
    (rows, columns), tilts = canvas.shape, cupy.zeros((*canvas.shape, 3), np.int16)
    MODULE.launch("tilt", canvas.size, canvas, fine, coarse, columns, rows, tilts)
    return tilts
