"""Choose the backend that a user names, and check a GPU against the CPU before it is trusted."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import (
    INSTALL_HINT,
    DeviceFullError,
    NoCudaError,
    NoGpuError,
    gpu_of,
    has_nvidia_gpu,
)
from gpu_gsp.errors import gist, warn_once

# Work whose results all backends must agree on. It yields each with its name.
Trial = Callable[[Backend], Iterator[tuple[str, Array]]]

_faults: dict[int | None, str] = {}  # For each GPU, why it failed its trial; empty if it passed.


def choose_backend(
    name: str, device: int | None, trial: Trial, columns: Iterable[Column] = ()
) -> Backend:
    """Open the backend "cpu", "cuda" or "auto". "auto" is a GPU that passes `trial`, or the CPU.

    Without a `device`, the GPU is the one that holds the `columns`. A warning says why the CPU
    computes, unless the machine has no NVIDIA GPU at all.
    """
    if name == "cpu":
        return get_backend("cpu")
    if device is None:
        gpus = (gpu_of(column.values) for column in columns)
        device = next((gpu for gpu in gpus if gpu is not None), None)
    try:
        backend = get_backend("cuda", device)
        if backend.device not in _faults:
            _faults[backend.device] = _find_fault(backend, trial)
        if fault := _faults[backend.device]:
            raise NoCudaError(f"GPU {backend.device} {fault}")
        return get_backend("cuda", device, hands_over=name == "auto")
    except (NoCudaError, DeviceFullError) as error:
        if name == "cuda":
            raise
        is_absent = isinstance(error, NoGpuError) and not has_nvidia_gpu()
        return get_backend("cpu") if is_absent else fall_back(error)


def fall_back(cause: Exception) -> Backend:
    """Return the CPU's backend, and say once why the GPU is not used."""
    warn_once(f"Computing on the CPU, which gives the same layout. {cause}", type(cause))
    return get_backend("cpu")


def _find_fault(backend: Backend, trial: Trial) -> str:
    try:
        with backend.active():
            found = [backend.download(array) for _, array in trial(backend)]
    except DeviceFullError:
        raise  # There may be room next time.
    except Exception as error:  # CuPy's errors have no common base.
        return f"cannot run the kernels ({gist(error)}). {INSTALL_HINT}"
    for ours, (name, expected) in zip(found, trial(get_backend("cpu")), strict=True):
        if not np.array_equal(ours, expected):
            return (
                f"and the CPU disagree on a test layout, first in {name}. "
                "Please report `gpu-gsp doctor --benchmark`."
            )
    return ""
