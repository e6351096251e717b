"""The headless OpenGL renderer, which draws a large picture in square chunks."""

import contextlib
import functools
from typing import Any

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.protocol import DOT_SPAN
from gpu_gsp.data.device import gpu_of
from gpu_gsp.errors import warn_once
from gpu_gsp.render.gl.cell_pass import CellPass
from gpu_gsp.render.gl.context import Headless, may_use_glx, names_software
from gpu_gsp.render.gl.interop import InteropError, Staging
from gpu_gsp.render.raster import Image, Raster

CHUNK = 2_048  # Pixels on a side of a chunk. It bounds memory, and is within any driver's limits.


def describe(headless: Headless) -> str:
    """Name the device that draws, and its version of OpenGL."""
    info = headless.run(lambda context: context.info)
    return f"{info['GL_RENDERER']}, OpenGL {info['GL_VERSION']}"


def is_software(headless: Headless) -> bool:
    """Tell whether this OpenGL runs on the CPU."""
    return names_software(describe(headless))


def draw(headless: Headless, raster: Raster) -> Image:
    """Return the picture of the plot area. GPU arrays skip the host if CUDA can reach OpenGL.

    In one process CUDA reaches either EGL or GLX, whichever it meets first. A window has more need
    of it, so it is not used here if a window may open.
    """
    if gpu_of(raster.color_indices) is not None and headless.reaches_cuda and not may_use_glx():
        try:
            return headless.run(lambda context: _draw(context, raster))
        except InteropError as error:
            headless.reaches_cuda = False
            warn_once(error.notice)
    on_host = raster.on_host()
    return headless.run(lambda context: _draw(context, on_host))


@functools.cache
def _cell_pass(context: Any) -> CellPass:
    return CellPass(context, Staging(context))


@functools.cache
def _idle_target(context: Any) -> Any:
    """A framebuffer to leave bound: moderngl goes back to the last one, even if it was released."""
    return context.simple_framebuffer((1, 1))


def _draw(context: Any, raster: Raster) -> Image:
    (width, height), side = raster.size, raster.point_size
    image = memory.empty((height, width, 4), np.uint8)
    margin = 0 if raster.dots is None else min(DOT_SPAN, DOT_SPAN // side + 1)  # As dots reach.
    step = max(1, CHUNK // side - 2 * margin)
    for bottom in range(0, height, step * side):
        for left in range(0, width, step * side):
            column, row = max(left // side - margin, 0), max(bottom // side - margin, 0)
            cells = raster.cut((column, row), (step + 2 * margin, step + 2 * margin))
            top = max(0, height - bottom - step * side)
            chunk = image[top : height - bottom, left : left + step * side]
            _draw_chunk(context, cells, (left - column * side, bottom - row * side), chunk)
    return image


def _draw_chunk(context: Any, raster: Raster, start: tuple[int, int], out: Image) -> None:
    """Draw the pixels of a raster from `start` on, which counts from the bottom left."""
    height, width = out.shape[:2]
    if raster.color_indices.size == 0:  # The chunk lies beyond the grid.
        out[:] = raster.colors[0]
        return
    with contextlib.ExitStack() as cleanup:
        cell_pass, storage = _cell_pass(context), context.renderbuffer((width, height))
        target = context.framebuffer(storage)
        for step in (cell_pass.release, storage.release, target.release, _idle_target(context).use):
            cleanup.callback(step)
        target.use()
        cell_pass.draw(raster, (-start[0], height + start[1]), up=-1)  # The top row is read first.
        pixels = out if out.flags.c_contiguous else memory.empty(out.shape, out.dtype)
        target.read_into(pixels, components=4)
        if pixels is not out:
            out[:] = pixels
