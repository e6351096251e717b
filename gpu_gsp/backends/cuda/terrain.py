"""Find the density relief and the tone on the GPU, with the kernels of terrain.cu and tone.cu.

`Backend.heights`, `Backend.terrain` and `Backend.tones` have the formulas.
"""

import cupy
import numpy as np

from gpu_gsp.backends import protocol
from gpu_gsp.backends.cuda.kernels import Module, constants
from gpu_gsp.backends.protocol import Array

_MACROS = (
    *("UNIT", "FINE", "BLOCK_BITS", "DENSITY_UNIT", "HEIGHT_UNIT", "BLURRED_UNIT"),
    *("DENSITY_NOISE", "SLOPE_NOISE", "FINE_GAIN", "COARSE_GAIN", "FOOT"),
)
_SEGMENT = 8  # The entries that one thread blurs.
MODULE = Module("terrain.cu", (*constants(*_MACROS), f"SEGMENT={_SEGMENT}"))
_TONE_MACROS = (
    *("TONE_BITS", "MOST_LOAD", "MOST_BLURRED", "DENSITY_UNIT", "HEIGHT_UNIT", "LOOSE"),
    *("BLOCK_NOISE", "CELL_NOISE", "COARSE_SLOPE", "PALE_LOAD", "DEEP_LOAD", "PALEST", "DEEPEST"),
    "HALF_DEEP",
)
TONE_MODULE = Module("tone.cu", constants(*_TONE_MACROS))


def _scaled(image: Array, scale: int) -> Array:
    """Return `image * scale`, clipped to the range from 0 to `MOST_BLURRED`."""
    return cupy.clip(image, 0, protocol.MOST_BLURRED // scale) * scale


def _blur(image: Array, radii: tuple[int, int]) -> tuple[Array, Array]:
    """Return a fine and a coarse box blur of an int32 image: twice down, then twice across."""
    (rows, columns), source = image.shape, image
    buffers = [cupy.empty((2, rows, columns), np.int32) for _ in range(2)]
    for is_down, target in zip((1, 1, 0, 0), buffers * 2, strict=True):
        segments = -(-rows // _SEGMENT) * columns if is_down else -(-columns // _SEGMENT) * rows
        arguments = source, int(source is image), columns, rows, *radii, is_down, target
        MODULE.launch("average", 2 * segments, *arguments)
        source = target
    return source[0], source[1]


def soften(counts: Array) -> Array:
    """Blur an int32 image at a radius of 1."""
    return _blur(_scaled(counts, 1), (1, 1))[0]


def heights(x: Array, y: Array, counts: Array, capacity: int) -> Array:
    """Return 1 plus the height at each position, from the `counts` of origins in each block."""
    density = _scaled(counts, protocol.DENSITY_UNIT >> (2 * protocol.BLOCK_BITS))
    fine, coarse = _blur(density, protocol.DENSITY_RADII)
    (rows, columns), out = fine.shape, cupy.empty(len(x), np.int32)
    ground = cupy.empty(fine.shape, np.float32)
    MODULE.launch("ground", fine.size, fine, coarse, fine.size, capacity, ground)
    MODULE.launch("interpolate", len(x), x, y, len(x), ground, columns, rows, out)
    return out


def terrain(canvas: Array) -> Array:
    """Return each cell's normal minus (0, 0, 1), for a canvas of painted `heights`."""
    raised = _scaled(canvas.astype(np.int32) - 1, protocol.BLURRED_UNIT // protocol.HEIGHT_UNIT)
    fine, coarse = _blur(raised, protocol.HEIGHT_RADII)
    (rows, columns), normals = canvas.shape, cupy.zeros((*canvas.shape, 3), np.int16)
    MODULE.launch("find_normals", canvas.size, canvas, fine, coarse, columns, rows, normals)
    return normals


def tones(counts: Array, canvas: Array) -> tuple[Array, Array]:
    """Return each cell's tone as int8, and 1 plus its height as uint16. An empty cell has zeros."""
    grid, scale = canvas.shape[::-1], protocol.DENSITY_UNIT >> (2 * protocol.BLOCK_BITS)
    blocks = protocol.block_grid(grid)
    records, taken = (cupy.empty(blocks[::-1], np.int32) for _ in range(2))
    TONE_MODULE.launch("sum_blocks", records.size, counts, canvas, *grid, scale, records, taken)
    blurs = (*_blur(records, protocol.DENSITY_RADII), *_blur(taken, protocol.DENSITY_RADII))
    loads, slopes = (cupy.empty(blocks[::-1], np.float32) for _ in range(2))
    TONE_MODULE.launch("block_loads", loads.size, *blurs, *blocks, loads, slopes)
    out = cupy.empty(canvas.shape, np.int8), cupy.empty(canvas.shape, np.uint16)
    TONE_MODULE.launch("cell_tones", canvas.size, counts, canvas, loads, slopes, *grid, *out)
    return out
