"""Draw a raster into the window. It is shaded once, and each frame only copies the result.

The copy is a framebuffer blit from a texture in the window's own layout: BGRA, top row first. A
software renderer then copies memory, which is some 30 times as fast as running any shader. moderngl
offers neither that layout nor a blit with an offset, so three functions are called directly.
"""

import ctypes
from typing import Any

import glfw
import numpy as np

from gpu_gsp.data.device import gpu_of
from gpu_gsp.frontends.desktop.screen.bridge import Bridge
from gpu_gsp.render import cpu
from gpu_gsp.render.gl.cell_pass import CellPass
from gpu_gsp.render.gl.context import names_software
from gpu_gsp.render.raster import Image, Raster

_TEXTURE_2D, _RGBA, _BGRA, _UNSIGNED_BYTE = 0x0DE1, 0x1908, 0x80E1, 0x1401
_READ_FRAMEBUFFER, _COLOR_BUFFER_BIT, _NEAREST = 0x8CA8, 0x4000, 0x2600
_SWAPPED = [2, 1, 0, 3]  # RGBA to BGRA.

Corners = tuple[int, int, int, int]  # Left, bottom, right and top in the framebuffer.


def _gl_function(name: str, *arguments: Any) -> Any:
    convention: Any = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
    return convention(None, *arguments)(glfw.get_proc_address(name))


class AreaPass:
    """Keeps the last raster's pixels in a texture, and copies them to the window."""

    def __init__(self, context: Any, bridge: Bridge) -> None:
        self._context, self._bridge = context, bridge
        self._cells = CellPass(context, bridge.staging)
        self._is_software = names_software(context.info["GL_RENDERER"])
        self._tex_image = _gl_function("glTexImage2D", *[ctypes.c_int] * 8, ctypes.c_void_p)
        self._bind = _gl_function("glBindFramebuffer", *[ctypes.c_int] * 2)
        self._blit = _gl_function("glBlitFramebuffer", *[ctypes.c_int] * 10)
        self._texture: Any = None
        self._target: Any = None
        self._raster: Raster | None = None
        self._paper: tuple[float, ...] = ()

    def load(self, raster: Raster, renderer: str, paper: tuple[float, ...]) -> None:
        """Shade a raster, unless it is the last one.

        `renderer` is the value of that option. `paper` shows through translucent colours.
        """
        if raster is self._raster and paper == self._paper:
            return
        self._raster, self._paper, raster = raster, paper, _opaque(raster, paper)
        self._resize(raster.size)
        is_on_host = gpu_of(raster.color_indices) is None
        if renderer == "cpu" or (renderer == "auto" and self._is_software and is_on_host):
            swapped = np.ascontiguousarray(raster.colors[:, _SWAPPED])
            self._store(cpu.draw(raster._replace(colors=swapped, exact=None).on_host()))
        elif is_on_host:
            self._shade(raster)
        else:
            self._bridge.send(lambda: self._shade(raster), lambda: self._shade(raster.on_host()))

    def draw(self, corners: Corners) -> None:
        """Stretch the loaded raster between two corners, within the scissor box.

        There is no smoothing: a blend of two records' colours would be a colour that neither has.
        """
        left, bottom, right, top = corners
        self._bind(_READ_FRAMEBUFFER, self._target.glo)
        self._blit(0, 0, *self._texture.size, left, top, right, bottom, _COLOR_BUFFER_BIT, _NEAREST)
        self._bind(_READ_FRAMEBUFFER, 0)

    def _resize(self, size: tuple[int, int]) -> None:
        if self._texture is None or self._texture.size != size:
            for old in filter(None, (self._target, self._texture)):
                old.release()
            self._texture = self._context.texture(size, 4)
            self._store(None)
            self._target = self._context.framebuffer(self._texture)

    def _store(self, pixels: Image | None) -> None:
        """Give the texture its layout, and any BGRA pixels."""
        self._texture.use(0)
        address = None if pixels is None else pixels.ctypes.data
        self._tex_image(
            _TEXTURE_2D, 0, _RGBA, *self._texture.size, 0, _BGRA, _UNSIGNED_BYTE, address
        )

    def _shade(self, raster: Raster) -> None:
        context, window = self._context, self._context.fbo
        try:
            self._target.use()
            context.enable_only(context.NOTHING)
            self._cells.draw(raster, (0, raster.size[1]), up=-1)
        finally:
            window.use()


def _opaque(raster: Raster, paper: tuple[float, ...]) -> Raster:
    """Return a raster whose colours are laid over the paper, since a blit does not blend."""
    alpha = raster.colors[:, 3:] / 255
    colors = np.rint(alpha * raster.colors + (1 - alpha) * 255 * np.array(paper)).astype(np.uint8)
    colors[:, 3] = 255
    if alpha[0, 0] < 1:  # The paper already has the background's colour.
        colors[0] = np.rint(255 * np.array(paper))
    return raster._replace(colors=colors)
