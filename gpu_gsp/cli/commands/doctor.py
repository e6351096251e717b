"""`gpu-gsp doctor`: what this machine will use, and how to get something better."""

import platform
import sys

from gpu_gsp import __version__, checks
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.choose import choose_backend
from gpu_gsp.cli.flags import Switch
from gpu_gsp.cli.gpu_benchmark import compare_backends
from gpu_gsp.data.device import DeviceFullError, NoCudaError
from gpu_gsp.layout.trial import trial_layouts
from gpu_gsp.render.gl import offscreen
from gpu_gsp.render.gl.context import CONTAINER_HINT, NoGLError, headless_on

_GET_HARDWARE_GL = (
    "This OpenGL runs on the CPU, so the renderer 'auto' draws files with the quicker 'cpu'. "
    "If the machine has a GPU, install its maker's driver with EGL. " + CONTAINER_HINT
)


def doctor(
    *,
    benchmark: Switch = False,
    records: int = 1_000_000,
    device: int | None = None,
) -> None:
    """Show which backend and renderer are in use, and what to install for better ones.

    Parameters
    ----------
    benchmark
        Also compare the GPU's layouts with the CPU's cell for cell, and time both.
    records
        The records in each layout of the benchmark.
    device
        The CUDA number of the GPU to examine.
    """
    device, records = checks.device(device), checks.whole("--records", records, 100, 50_000_000)
    system = f"Python {platform.python_version()} on {sys.platform} {platform.machine()}"
    _report("gpu-gsp", f"{__version__}, {system}")
    cpu = f"cpu ({get_backend('cpu').describe()})"
    try:
        gpu = choose_backend("cuda", device, trial_layouts)
    except (NoCudaError, DeviceFullError) as error:
        _report("backend", cpu, str(error))
    else:
        _report("backend", f"cuda ({gpu.describe()})", f"and {cpu}")
        device = gpu.device
    _report("renderer", *_renderer(device))
    if benchmark:
        compare_backends(records, device)


def _report(topic: str, *lines: str) -> None:
    print(f"{topic:<9}", f"\n{'':<10}".join(lines), flush=True)


def _renderer(gpu: int | None) -> list[str]:
    """Return the lines that name the renderer, with advice if a better one can be had."""
    try:
        device = offscreen.describe(headless_on(gpu))
    except NoGLError as error:
        return ["cpu", str(error)]
    return [f"gl ({device})", *[_GET_HARDWARE_GL] * offscreen.is_software(headless_on(gpu))]
