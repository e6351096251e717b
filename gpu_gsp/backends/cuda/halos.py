"""Draw dots around lone records on the GPU, with the kernels of halos.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module, constants
from gpu_gsp.backends.protocol import Array, halo_span

MODULE = Module("halos.cu", constants("HALO_REACH", "SUBPIXELS", "COLOR_BITS"))


def halos(canvas: Array, point_size: int, radii: Array) -> Array:
    """Return a uint16 for each pixel: `cover << COLOR_BITS | colour index` of its dot, or 0."""
    (rows, columns), span = canvas.shape, halo_span(radii, point_size)
    radii = cupy.asarray(radii)
    counts, sizes = cupy.empty((canvas.size, 2), np.int16), cupy.empty(canvas.shape, np.int32)
    MODULE.launch("count_across", canvas.size, canvas, columns, rows, counts)
    MODULE.launch("size_dots", canvas.size, canvas, counts, columns, rows, radii, sizes)
    out = cupy.empty((rows * point_size, columns * point_size), np.uint16)
    MODULE.launch("draw_dots", out.size, canvas, sizes, columns, rows, point_size, span, out)
    return out
