"""Helpers for arrays that may be on a GPU, and the lazy import of CuPy."""

import contextlib
import ctypes
import ctypes.util
import functools
import importlib
import math
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.partitioned.array import PartitionedArray
from gpu_gsp.errors import GSPError, gist

_DRIVER = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
# Signs of a GPU: the driver's device file, that of a Jetson, and the driver that WSL passes in.
_NVIDIA_FILES = [*map(Path, ("/dev/nvidiactl", "/dev/nvmap", f"/usr/lib/wsl/lib/{_DRIVER}"))]
_PCI_DEVICES, _NVIDIA, _DISPLAY = Path("/sys/bus/pci/devices"), "0x10de", "0x03"
_DLPACK_GPUS = 2, 13  # CUDA memory, and CUDA managed memory.
_SHORT_FLOAT = re.compile(r"(torch\.)?(bfloat16|float8_)")
_WIDEST_TABLE = 1 << 20  # Integers of a narrower span are ranked without a sort.
_OUT_OF_MEMORY = 2  # The error code in both CUDA's runtime API and its driver API.

INSTALL_HINT = (
    "Install gpu-gsp with its extra [cuda12] or [cuda13], whichever version nvidia-smi shows. "
    "Cards older than Turing need [cuda12]."
)


class NoCudaError(GSPError):
    """CUDA cannot be used in this process. The message names the cause and the cure."""


class NoGpuError(NoCudaError):
    """There is no NVIDIA driver, or it finds no GPU. The machine may simply have none."""


class DeviceFullError(GSPError, MemoryError):
    """A GPU has too little memory for the work."""


@contextlib.contextmanager
def reporting_full(gpu: int | None) -> Iterator[None]:
    """Turn each of the ways in which CuPy runs out of memory into `DeviceFullError`."""
    try:
        yield
    except DeviceFullError:
        raise
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, MemoryError) or getattr(error, "status", 0) == _OUT_OF_MEMORY:
            raise DeviceFullError(
                f"GPU {gpu} ran out of memory. Free some, choose another device, "
                "or use the backend 'cpu'."
            ) from error
        raise


@contextlib.contextmanager
def at_home(array: Any) -> Iterator[None]:
    """Make the GPU that holds `array` current inside the block. For a host array, do nothing.

    This is for work outside any backend. Running out of GPU memory raises `DeviceFullError`.
    """
    if (gpu := gpu_of(array)) is None:
        yield
        return
    with reporting_full(gpu), array.device:
        yield


def load_cupy() -> ModuleType:
    """Import CuPy, or raise `NoCudaError`. The import is slow, so the driver is checked first."""
    if sys.modules.get("cupy") is None:
        try:
            ctypes.CDLL(_DRIVER)
        except OSError:
            raise NoGpuError(
                f"There is no NVIDIA driver ({_DRIVER}). If the machine has an NVIDIA card, "
                "install its driver, or start the container with --gpus all."
            ) from None
    try:
        return importlib.import_module("cupy")
    except ImportError as error:
        found = "is not installed" if error.name == "cupy" else f"does not load ({gist(error)})"
        raise NoCudaError(f"CuPy {found}. {INSTALL_HINT}") from error


def has_nvidia_gpu() -> bool:
    """Tell whether the machine shows an NVIDIA GPU, whether or not it can be used."""
    if sys.platform == "win32":  # Windows installs the driver by itself.
        return ctypes.util.find_library(_DRIVER) is not None
    return any(path.exists() for path in _NVIDIA_FILES) or _lists_nvidia_gpu(_PCI_DEVICES)


@functools.cache  # Every plot asks, and reading the devices takes a millisecond.
def _lists_nvidia_gpu(devices: Path) -> bool:
    try:
        return any(
            (it / "vendor").read_text().strip() == _NVIDIA
            and (it / "class").read_text().startswith(_DISPLAY)
            for it in devices.iterdir()
        )
    except OSError:
        return False


def is_on_gpu(values: Any) -> bool:
    """Tell whether something is an array of any library in a GPU's memory."""
    if hasattr(values, "__dlpack_device__") and not hasattr(values, "__arrow_c_array__"):
        return values.__dlpack_device__()[0] in _DLPACK_GPUS
    return hasattr(values, "__cuda_array_interface__")


def exportable(values: Any) -> Any:
    """Drop the gradients of a tensor, and widen floats that NumPy lacks. Leave all else alone."""
    if not hasattr(type(values), "__dlpack__"):
        return values
    values = values.detach() if hasattr(type(values), "detach") else values  # As in PyTorch.
    if _SHORT_FLOAT.match(str(getattr(values, "dtype", ""))):
        return values.float() if hasattr(values, "float") else values.astype(np.float32)
    return values


def as_cupy(values: Any) -> Any:
    """Return an array for which `is_on_gpu` holds as a CuPy array, without a copy if possible."""
    cupy, values = load_cupy(), exportable(values)
    if isinstance(values, cupy.ndarray):
        return values
    return cupy.from_dlpack(values) if hasattr(values, "__dlpack__") else cupy.asarray(values)


def module_of(array: Any) -> Any:
    """Return the module `cupy` for a CuPy array, and `numpy` for a NumPy or partitioned one."""
    is_numpy = isinstance(array, np.ndarray | np.generic | PartitionedArray)
    return np if is_numpy else sys.modules["cupy"]


def gpu_of(array: Any) -> int | None:
    """Return the CUDA device number of a CuPy array, or None for an array on the host."""
    return None if module_of(array) is np else int(array.device.id)


def wait_for(array: Any) -> None:
    """Synchronise this thread's CUDA stream if `array` is on a GPU, so any stream may use it."""
    if gpu_of(array) is not None:
        module_of(array).cuda.get_current_stream().synchronize()


def index_of(mask: Any, count: int) -> Any:
    """Return an index that selects the rows flagged by `mask`, which number `count`.

    On the host that is the mask itself. On a GPU it is the row numbers, since indexing with a mask
    would make CuPy wait for the GPU to count them.
    """
    if gpu_of(mask) is None:
        return mask
    return module_of(mask).argsort((~mask).view(np.uint8), kind="stable")[:count]


def rank(values: Any) -> tuple[Any, Any]:
    """Return the distinct values in rising order, and each value's index among them.

    All NaN count as one value, which comes last.
    """
    xp = module_of(values)
    if values.dtype.kind == "i" and len(values) and not isinstance(values, PartitionedArray):
        low, high = (end.item() for end in all_to_host([values.min(), values.max()]))
        if high - low < min(len(values), _WIDEST_TABLE):  # A table is far quicker than a sort.
            offsets = values.astype(np.int64, copy=False) - low
            is_there = xp.zeros(high - low + 1, bool)
            is_there[offsets] = True
            distinct = (xp.flatnonzero(is_there) + low).astype(values.dtype)
            if len(distinct) == len(is_there):
                return distinct, offsets
            return distinct, (xp.cumsum(is_there, dtype=np.int32) - 1)[offsets]
    if gpu_of(values) is not None and values.dtype.kind == "f":
        # CuPy sorts by bits, so a NaN with its sign set, as from 0 / 0, would come first. Its
        # `unique` would then merge the least value into it.
        values = xp.where(values != values, math.nan, values)
    distinct, indices = xp.unique(values, return_inverse=True)
    return distinct, indices


def are_equal(one: Any, other: Any) -> bool:
    """Tell whether two arrays have the same shape and values. On one GPU, they stay there."""
    if gpu_of(one) is None or gpu_of(one) != gpu_of(other):
        return np.array_equal(to_host(one), to_host(other), equal_nan=True)
    with at_home(one):
        return one.shape == other.shape and bool(
            ((one == other) | ((one != one) & (other != other))).all()
        )


def take_to_host(array: Any, rows: NDArray[np.intp]) -> NDArray[Any]:
    """Return `array[rows]` as a NumPy array. From a GPU, only those rows come down."""
    with at_home(array):
        return to_host(array[module_of(array).asarray(rows)])


def to_host(array: Any) -> NDArray[Any]:
    """Return a NumPy or CuPy array as a NumPy array."""
    on_host: NDArray[Any] = array if module_of(array) is np else array.get()
    return on_host


def all_to_host(arrays: Sequence[Any]) -> list[NDArray[Any]]:
    """Return several arrays as NumPy arrays, in one transfer, so the GPU is waited for once."""
    on_gpu = [array for array in arrays if gpu_of(array) is not None and array.size]
    if len(on_gpu) < 2:
        return [*map(to_host, arrays)]
    cupy = module_of(on_gpu[0])
    with at_home(on_gpu[0]):
        pieces = [cupy.ascontiguousarray(it.reshape(-1)).view(np.uint8) for it in on_gpu]
        joined = cupy.concatenate(pieces).get()
    found, start = [], 0
    for array in arrays:
        if gpu_of(array) is not None:
            own, start = joined[start : start + array.nbytes], start + array.nbytes
            array = np.require(own.view(array.dtype), requirements=["ALIGNED"]).reshape(array.shape)
        found.append(array)
    return found
