"""One full-screen pass over per-cell textures. Files and the window are both drawn by it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import UNIT
from gpu_gsp.data.device import at_home, gpu_of, module_of
from gpu_gsp.render.gl.interop import Staging
from gpu_gsp.render.gl.shaders import compile_program
from gpu_gsp.render.raster import Raster

_COLORS_IN_ROW = 256
_TYPES = {"color_indices": "u2", "colors": "f1", "normals": "i2", "dots": "u2", "tones": "i1"}


def color_table(colors: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Reshape `(k, 4)` colours into a texture with 256 in each row, as the shaders read them."""
    return np.resize(colors, (len(colors) // _COLORS_IN_ROW + 1, _COLORS_IN_ROW, 4))


def _texels(name: str, array: Any) -> Any:
    """Return an array of a raster in the shape of its texture."""
    if name == "colors":
        return color_table(array)
    if name != "normals" or gpu_of(array) is None:
        return array
    # A GPU has no texels of three components. NVIDIA's driver would add the fourth on the host.
    with at_home(array):
        padded = module_of(array).zeros((*array.shape[:2], 4), array.dtype)
        padded[..., :3] = array
    return padded


class CellPass:
    """Runs shaders/cells.frag. It keeps the last raster's textures until `release`."""

    def __init__(self, context: Any, staging: Staging) -> None:
        self._context, self._staging = context, staging
        self._passes: dict[tuple[str, ...], Any] = {}  # Keyed by the shader's `#define`s.
        self._textures: dict[str, tuple[Any, Any]] = {}  # By name: (source array, texture).

    def draw(self, raster: Raster, corner: tuple[int, int], up: int) -> None:
        """Draw a raster into the current viewport.

        `corner` is the bottom left corner of the grid, in framebuffer pixels. `up` is 1 if the
        framebuffer's rows run up the picture, and -1 if they run down.
        """
        shading = raster.shading
        parts = {"SHADED": shading, "DOTS": raster.dots, "TONED": raster.tones}
        full_screen = self._pass(tuple(name for name in parts if parts[name] is not None))
        program = full_screen.program
        arrays = raster._replace(exact=None).images() | {"colors": raster.colors}
        if shading:
            program["unit"], program["light"] = UNIT, shading.light
            program["ambient"] = shading.ambient
        if raster.dots is not None:
            program["is_round"] = raster.is_round
        if raster.tones is not None:
            program["ink"] = raster.ink
        for unit, (name, array) in enumerate(arrays.items()):
            self._texture(name, array).use(unit)
            program[name] = unit
        program["point_size"], program["corner"], program["up"] = raster.point_size, corner, up
        full_screen.render(vertices=3)

    def release(self) -> None:
        """Free the textures, as moderngl frees nothing by itself."""
        while self._textures:
            self._textures.popitem()[1][1].release()

    def _pass(self, parts: tuple[str, ...]) -> Any:
        if parts not in self._passes:
            program = compile_program(self._context, "fullscreen.vert", "cells.frag", *parts)
            self._passes[parts] = self._context.vertex_array(program, [])
        return self._passes[parts]

    def _texture(self, name: str, array: Any) -> Any:
        """Return the texture for a sampler. It is uploaded anew only if `array` is a new object."""
        source, texture = self._textures.get(name, (None, None))
        if source is array:
            return texture
        if texture is not None:
            texture.release()
        texels, context = _texels(name, array), self._context
        components = texels.shape[2] if texels.ndim == 3 else 1
        texture = context.texture(texels.shape[1::-1], components, dtype=_TYPES[name])
        texture.filter = context.NEAREST, context.NEAREST
        self._textures[name] = array, texture
        is_on_host = gpu_of(texels) is None
        texture.write(np.ascontiguousarray(texels) if is_on_host else self._staging.fill(texels))
        return texture
