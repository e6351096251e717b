"""Choose between OpenGL and the CPU."""

from gpu_gsp.data.device import gpu_of, has_nvidia_gpu
from gpu_gsp.errors import warn_once
from gpu_gsp.render import cpu
from gpu_gsp.render.gl import offscreen
from gpu_gsp.render.gl.context import NoGLError, headless_on
from gpu_gsp.render.layers import paint_layers
from gpu_gsp.render.raster import Image, Raster

RENDERERS = ("auto", "gl", "cpu")


def render(raster: Raster, renderer: str, device: int | None) -> Image:
    """Draw the plot area, on the GPU that holds it or else on `device`.

    "auto" uses OpenGL if a GPU is behind it: our own code beats a software renderer. If there is no
    OpenGL at all on a machine with an NVIDIA GPU, it says so once.
    """
    image = _draw_cells(raster, renderer, device)
    return paint_layers(image, raster.layers) if raster.layers else image


def _draw_cells(raster: Raster, renderer: str, device: int | None) -> Image:
    if renderer != "cpu" and raster.exact is None:  # The shader knows only a palette.
        gpu = gpu_of(raster.color_indices)
        try:
            headless = headless_on(device if gpu is None else gpu)
            if renderer == "gl" or not offscreen.is_software(headless):
                return offscreen.draw(headless, raster)
        except NoGLError as error:
            if renderer == "gl":
                raise
            if gpu is not None or has_nvidia_gpu():
                warn_once(f"Drawing on the CPU, which gives the same picture. {error}")
    return cpu.draw(raster.on_host())
