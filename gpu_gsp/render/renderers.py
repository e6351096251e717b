"""Choose between OpenGL and the CPU."""

import functools

from gpu_gsp.errors import warn
from gpu_gsp.render import cpu, gl
from gpu_gsp.render.context import NoGLError
from gpu_gsp.render.raster import Image, Raster

RENDERERS = ("auto", "gl", "cpu")


def render(raster: Raster, renderer: str) -> Image:
    """Draw the plot area. "auto" uses OpenGL if it can, and else says once why not."""
    if renderer != "cpu":
        try:
            return gl.draw(raster)
        except NoGLError as error:
            if renderer == "gl":
                raise
            _announce(str(error))
    return cpu.draw(raster)


@functools.cache
def _announce(reason: str) -> None:
    warn(f"Drawing on the CPU, which gives the same picture. {reason}")
