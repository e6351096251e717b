"""`gpu-gsp doctor`: what this machine will use, and how to get something better."""

import platform
import sys

from gpu_gsp import __version__
from gpu_gsp.render import gl
from gpu_gsp.render.context import NoGLError

_SOFTWARE_RENDERERS = ("llvmpipe", "softpipe", "swrast", "software")
_GET_HARDWARE_GL = (
    "This OpenGL runs on the CPU. If the machine has a GPU, install its maker's driver with EGL. "
    "In an NVIDIA container, add 'graphics' to NVIDIA_DRIVER_CAPABILITIES."
)


def doctor() -> None:
    """Show which backend and renderer are in use, and what to install for better ones."""
    system = f"Python {platform.python_version()} on {sys.platform} {platform.machine()}"
    print(f"gpu-gsp   {__version__}, {system}")
    for topic, (in_use, *advice) in (("backend", _backend()), ("renderer", _renderer())):
        print(f"{topic:<9} {in_use}")
        for line in advice:
            print(f"{'':<9} {line}")


def _backend() -> list[str]:
    import numba

    from gpu_gsp.backends.cpu.threads import thread_count

    return [f"cpu (Numba {numba.__version__}, {thread_count()} threads)"]


def _renderer() -> list[str]:
    try:
        device = gl.describe()
    except NoGLError as error:
        return ["cpu", str(error)]
    is_software = any(word in device.lower() for word in _SOFTWARE_RENDERERS)
    return [f"gl ({device})", *[_GET_HARDWARE_GL] * is_software]
