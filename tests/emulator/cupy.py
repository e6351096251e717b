"""What the package sees as `cupy`. A test checks every name and parameter here against CuPy."""

from types import SimpleNamespace

import numpy as np

from tests.emulator import kernels, machine
from tests.emulator.arrays import call, computed, contents, ndarray, radix_order

__version__ = "emulated"
HELPERS = {"HELPERS", "SimpleNamespace", "kernels", "machine", "np"}
HELPERS |= {"call", "computed", "contents", "radix_order"}
RawModule = kernels.RawModule

int16, int32, int64, uint64, float64 = np.int16, np.int32, np.int64, np.uint64, np.float64

_GPU = {"name": b"Emulated card", "major": 7, "minor": 5, "totalGlobalMem": 2**33}

cuda = SimpleNamespace(
    Device=machine.Device,
    Stream=machine.Stream,
    Graph=machine.Graph,
    get_current_stream=machine.get_current_stream,
    alloc_pinned_memory=lambda size: bytearray(size),
    set_allocator=lambda allocator: None,  # There is no pool to switch off.
    runtime=SimpleNamespace(
        getDevice=lambda: machine.current.device,
        getDeviceCount=lambda: machine.state.gpus,
        getDeviceProperties=lambda device: _GPU,
        deviceGetAttribute=lambda attrib, device: getattr(machine.state.card, attrib),
        cudaDevAttrMultiProcessorCount="processors",
        cudaDevAttrMaxThreadsPerBlock="threads",
        cudaDevAttrMaxSharedMemoryPerBlockOptin="shared_bytes",
        driverGetVersion=lambda: 12_040,
    ),
)


class _Foreign:
    def __init__(self, interface):
        self.__array_interface__ = interface


def asarray(a, dtype=None, order=None):
    if not isinstance(a, ndarray) and hasattr(a, "__cuda_array_interface__"):
        interface = a.__cuda_array_interface__
        a = ndarray(np.asarray(_Foreign(interface)), interface["device"])
    if not isinstance(a, ndarray):
        machine.count("bytes up", np.asarray(a, dtype).nbytes)
        return computed(np.array(a, dtype, order=order))
    array = np.asarray(a._array, dtype, order)
    is_here = array is a._array and a.device.id == machine.current.device
    return a if is_here else computed(array.copy())


def from_dlpack(array):
    return ndarray(np.from_dlpack(array), array.__dlpack_device__()[1])


def ascontiguousarray(a):
    return a if contents(a).flags.c_contiguous else call(np.ascontiguousarray, a)


def empty(shape, dtype=float):
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8)[:] = 0xA5  # So that a read before a write shows.
    machine.allocate()
    return ndarray(array)


def zeros(shape, dtype=float):
    return computed(np.zeros(shape, dtype))


def full(shape, fill_value, dtype=None):
    return computed(np.full(shape, fill_value, dtype))


def arange(start, *, dtype=None):
    return computed(np.arange(start, dtype=dtype))


def concatenate(tup):
    return call(np.concatenate, tuple(tup))


def stack(tup):
    return call(np.stack, tuple(tup))


def cumsum(a, axis=None, dtype=None):
    return call(np.cumsum, a, axis=axis, dtype=dtype)


def repeat(a, repeats, axis=None):
    return call(np.repeat, a, repeats, axis=axis)


def take(a, indices):
    return call(np.take, a, indices)


def sort(a):
    return call(lambda array: array[radix_order(array)], a)


def argsort(a, axis=-1, kind=None):
    if kind not in (None, "stable"):
        raise ValueError("kind can only be None or 'stable'")
    return call(radix_order, a, axis=axis)


def searchsorted(a, v, side="left"):
    if not isinstance(v, ndarray):
        raise NotImplementedError("Only int or ndarray are supported for v")
    return call(np.searchsorted, a, v, side=side)


def where(condition, x, y):
    return call(np.where, condition, x, y)


def clip(a, a_min, a_max):
    return call(np.clip, a, a_min, a_max)


def count_nonzero(a):
    return call(np.count_nonzero, a)


def flatnonzero(a):
    machine.count("synchronisations")
    return call(np.flatnonzero, a)


def unique(ar, *, return_inverse=False):
    machine.count("synchronisations")
    found = call(_unique, ar)
    return found if return_inverse else found[0]


def _unique(array):
    """As in CuPy, whatever follows a NaN in the sorted values counts as equal to it."""
    order = radix_order(array)
    rising, inverse = array[order], np.empty(len(array), np.intp)
    is_new = np.ones(len(array), bool)
    is_new[1:] = (rising[1:] != rising[:-1]) & (rising[:-1] == rising[:-1])
    inverse[order] = np.cumsum(is_new) - 1
    return rising[is_new], inverse


def _log10(array):
    """As in CUDA, scale the natural logarithm after rounding it. So the last bit may be wrong."""
    return (np.log(array) / np.log(np.longdouble(10))).astype(float)


def _ufunc(function):
    return lambda *operands: call(function, *operands)


floor, frexp, isfinite, isinf, log10, maximum = map(
    _ufunc, (np.floor, np.frexp, np.isfinite, np.isinf, _log10, np.maximum)
)
