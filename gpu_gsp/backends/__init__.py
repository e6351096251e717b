"""Backends run the heavy steps of a plot on the CPU or on a GPU. `protocol` lists those steps."""

from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.device import NoGpuError, load_cupy
from gpu_gsp.errors import BadValueError, gist

BACKENDS = ("auto", "cuda", "cpu")


def get_backend(name: str, device: int | None = None, hands_over: bool = False) -> Backend:
    """Open the backend "cpu" or "cuda". Its module is imported only now, since that is slow.

    `device` is the number of the GPU, by default CuPy's current one. With `hands_over`, the GPU
    leaves an ordered placement to the CPU if that would be faster. Raise `NoCudaError` if CUDA
    cannot be used, and `BadValueError` if there is no such device.
    """
    if name == "cpu":
        from gpu_gsp.backends.cpu import CpuBackend

        return CpuBackend()

    runtime = load_cupy().cuda.runtime
    try:
        gpus = runtime.getDeviceCount()
        current = runtime.getDevice()
    except RuntimeError as error:
        raise NoGpuError(f"CUDA finds no card ({gist(error)}). {_cure(str(error))}") from error
    if device is not None and device >= gpus:
        raise BadValueError(f"There is no device {device}. CUDA sees {gpus}, numbered from 0.")
    from gpu_gsp.backends.cuda import CudaBackend

    return CudaBackend(
        current if device is None else device, hands_over, lambda: get_backend("cpu")
    )


def _cure(failure: str) -> str:
    """Return the advice that fits the text of a CUDA error."""
    if "InsufficientDriver" in failure:
        return "Install a newer NVIDIA driver, or the CuPy for the CUDA that nvidia-smi shows."
    if "InitializationError" in failure:
        return "If this process was forked, start it with the 'spawn' method."
    return "Check nvidia-smi and CUDA_VISIBLE_DEVICES."
