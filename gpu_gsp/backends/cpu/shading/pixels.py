"""The CPU renderer's kernel: from colour indices to shaded pixels, as in shaders/cells.frag.

Each thread takes some rows of cells. It looks up a row's colours, shades them, enlarges each cell
to a square of pixels, and draws the halos over the empty ones.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.simd import LANES
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import row_parts, run_all

_BYTE, _ALPHA_SHIFT = 0xFF, 24
_RUN = 16 * LANES  # Cells that are skipped together if they are level.


class Layers(NamedTuple):
    """The inputs of a picture. A colour is RGBA in one int32. An unused array has no rows.

    Attributes
    ----------
    color_indices
        The colour index of each cell, as `(rows, columns)`.
    tints
        The colour of each colour index and, at higher indices, of each value in `halos`.
    normals
        Each cell's normal minus (0, 0, 1), times `UNIT`, as `(rows, 3 × columns)`.
    light
        The direction towards the light, divided by `UNIT`; and then the ambient share.
    halos
        The result of `Backend.halos`, with an entry for each pixel.
    """

    color_indices: Array
    tints: Array
    normals: Array
    light: Array
    halos: Array


@helper
def _shade(normals: Array, light: Array, brightness: Array, line: Array) -> None:
    """Darken the colours in `line` by the diffuse term of their normals, unless all are level.

    `brightness` is scratch space. All arithmetic is in float32.
    """
    tilted = np.int16(0)
    for at in range(len(normals)):
        tilted = np.int16(tilted | normals[at])
    if not tilted:
        return
    one, to_x, to_y, to_z, ambient = np.float32(1), light[0], light[1], light[2], light[3]
    for column in range(len(normals) // 3):
        u, v, w = normals[3 * column], normals[3 * column + 1], normals[3 * column + 2]
        brightness[column] = np.float32(u) * to_x + np.float32(v) * to_y + np.float32(w) * to_z
    for at in range(0, len(line), LANES):
        diffuse = simd.minimum(simd.maximum(simd.load(brightness, at) + 1, 0), 1)
        factor, colors = diffuse * (one - ambient) + ambient, simd.load(line, at)
        shaded = colors >> _ALPHA_SHIFT << _ALPHA_SHIFT
        for shift in (0, 8, 16):
            level = simd.as_floats((colors >> shift) & _BYTE) * factor + 0.5
            shaded = shaded | simd.truncate(level) << shift
        simd.store(line, at, shaded)


@kernel
def _draw(
    layers: Layers, side: int, first: int, stop: int, brightness: Array, line: Array, out: Array
) -> None:
    """Draw the rows of cells from `first` to `stop`. `out` has its top row first."""
    color_indices, tints, normals, light, halos = layers
    columns = color_indices.shape[1]
    for row in range(first, stop):
        own = color_indices[row]
        if side == 1 and len(halos):  # Halos lie on empty cells, which are level.
            for column in range(columns):
                line[column] = tints[max(own[column], halos[np.uint64(row), column])]
        else:
            for column in range(columns):
                line[column] = tints[own[column]]
        for at in range(0, columns if len(normals) else 0, _RUN):
            _shade(normals[row][3 * at : 3 * (at + _RUN)], light, brightness, line[at : at + _RUN])
        for y in range(row * side, (row + 1) * side):
            pixels = out[len(out) - 1 - y]
            if side == 1:
                for column in range(columns):
                    pixels[column] = line[column]
                continue
            for column in range(columns):
                for x in range(column * side, (column + 1) * side):
                    pixels[np.uint64(x)] = line[column]
            for x in range(columns * side if len(halos) else 0):
                halo = halos[np.uint64(y), x]
                is_bare = -np.int32(halo == 0)  # As a mask, so that no branch is needed.
                pixels[x] = (tints[halo] & ~is_bare) | (pixels[x] & is_bare)


def draw_pixels(layers: Layers, side: int, size: tuple[int, int]) -> Array:
    """Return `(height, width)` colours. The cells start at the bottom left, `side` pixels wide."""
    (rows, columns), (width, height) = layers.color_indices.shape, size
    pixels = memory.empty((height, width), np.int32)
    pixels[: height - rows * side] = pixels[:, columns * side :] = layers.tints[0]

    def draw_part(part: slice) -> None:
        length = -(-columns // LANES) * LANES
        lines = np.zeros(length, np.float32), np.zeros(length, np.int32)
        _draw(layers, side, part.start, part.stop, *lines, pixels)

    run_all(draw_part, row_parts(rows, columns))
    return pixels
