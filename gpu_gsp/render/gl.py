"""The OpenGL renderer: one full-screen pass over per-cell textures, a tile at a time."""

import contextlib
import functools
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import UNIT
from gpu_gsp.data.device import card_of
from gpu_gsp.errors import warn_once
from gpu_gsp.render.context import Headless
from gpu_gsp.render.interop import InteropError, copy_to_buffer
from gpu_gsp.render.raster import Image, Raster

TILE = 2_048  # Pixels on a side of one pass. It bounds memory, and lies within any driver's limits.
_COLORS_IN_ROW = 256

_INSTALLED_SHADERS = Path(__file__).parents[1] / "shaders"
_SHADERS = (
    _INSTALLED_SHADERS if _INSTALLED_SHADERS.is_dir() else Path(__file__).parents[2] / "shaders"
)


def describe(headless: Headless) -> str:
    """Name the device that draws, and its version of OpenGL."""
    info = headless.run(lambda context: context.info)
    return f"{info['GL_RENDERER']}, OpenGL {info['GL_VERSION']}"


def draw(headless: Headless, raster: Raster) -> Image:
    """Return the picture of the plot area. Cells on a GPU stay there if OpenGL can reach them."""
    if card_of(raster.swatches) is not None and headless.reaches_cuda:
        try:
            return headless.run(lambda context: _draw(context, raster))
        except InteropError as error:
            headless.reaches_cuda = False
            warn_once(f"Pictures pass through the host, as CUDA cannot reach OpenGL: {error}.")
    on_host = raster.on_host()
    return headless.run(lambda context: _draw(context, on_host))


@functools.cache
def _cell_pass(context: Any, is_shaded: bool) -> Any:
    names = "fullscreen.vert", "cells.frag"
    vertex, fragment = ((_SHADERS / name).read_text(encoding="utf-8") for name in names)
    if is_shaded:
        fragment = fragment.replace("\n", "\n#define SHADED\n", 1)  # After the version.
    return context.vertex_array(context.program(vertex, fragment), [])


@functools.cache
def _idle_target(context: Any) -> Any:
    """A framebuffer to leave bound: moderngl goes back to the last one, even if it was released."""
    return context.simple_framebuffer((1, 1))


def _draw(context: Any, raster: Raster) -> Image:
    (width, height), side = raster.size, raster.point_size
    image = np.empty((height, width, 4), np.uint8)
    step = max(1, TILE // side)
    for bottom in range(0, height, step * side):
        for left in range(0, width, step * side):
            row, column = bottom // side, left // side
            cells = raster.cut(slice(row, row + step), slice(column, column + step))
            top = max(0, height - bottom - step * side)
            tile = image[top : height - bottom, left : left + step * side]
            _draw_tile(context, cells, tile)
    return image


def _draw_tile(context: Any, raster: Raster, out: Image) -> None:
    height, width = out.shape[:2]
    if raster.swatches.size == 0:  # The tile lies beyond the grid.
        out[:] = raster.colors[0]
        return
    colors = np.resize(raster.colors, (len(raster.colors) // _COLORS_IN_ROW + 1, _COLORS_IN_ROW, 4))

    textures = [("swatches", raster.swatches, 1, "u2"), ("colors", colors, 4, "f1")]
    if shading := raster.shading:
        textures.append(("tilts", shading.tilts, 3, "i2"))

    with contextlib.ExitStack() as cleanup:

        def own(resource: Any) -> Any:  # moderngl frees nothing by itself.
            cleanup.callback(resource.release)
            return resource

        cell_pass = _cell_pass(context, is_shaded=shading is not None)
        program = cell_pass.program
        for unit, (name, array, components, dtype) in enumerate(textures):
            texture = own(context.texture(array.shape[1::-1], components, dtype=dtype))
            if card_of(array) is None:
                texture.write(np.ascontiguousarray(array))
            else:
                buffer = own(context.buffer(reserve=array.nbytes))
                copy_to_buffer(array, buffer)
                texture.write(buffer)
            texture.filter = context.NEAREST, context.NEAREST
            texture.use(unit)
            program[name] = unit
        if shading:
            program["unit"], program["light"] = UNIT, shading.light
            program["ambient"] = shading.ambient
        program["point_size"] = raster.point_size
        program["corner"], program["up"] = (0, height), -1  # So that the top row is read first.

        target = own(context.framebuffer(own(context.renderbuffer((width, height)))))
        target.use()
        cleanup.callback(_idle_target(context).use)
        cell_pass.render(vertices=3)
        pixels = out if out.flags.c_contiguous else np.empty_like(out, order="C")
        target.read_into(pixels, components=4)
        if pixels is not out:
            out[:] = pixels
