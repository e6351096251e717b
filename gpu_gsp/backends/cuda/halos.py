"""The host's side of halos.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import COLOR_BITS, HALO_REACH, SUBPIXELS, Array, halo_span

MODULE = Module("halos.cu", (f"{HALO_REACH=}", f"{SUBPIXELS=}", f"{COLOR_BITS=}"))


def halos(canvas: Array, point_size: int, radii: Array) -> Array:
    """See `Backend.halos`."""
    (rows, columns), span = canvas.shape, halo_span(radii, point_size)
    sizes = cupy.empty(canvas.shape, np.int32)
    MODULE.launch("size_dots", canvas.size, canvas, columns, rows, cupy.asarray(radii), sizes)
    out = cupy.empty((rows * point_size, columns * point_size), np.uint16)
    MODULE.launch("draw_dots", out.size, canvas, sizes, columns, rows, point_size, span, out)
    return out
