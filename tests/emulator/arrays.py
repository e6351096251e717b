"""Device arrays. NumPy does their work, but they never mix with NumPy's own."""

import operator
from types import SimpleNamespace

import numpy as np

from tests.emulator import machine

KINDS = "biufc"


def contents(operand):
    """Return what NumPy should compute with, in place of an operand of a CuPy function."""
    if isinstance(operand, ndarray):
        if operand._device != machine.current.device:
            raise ValueError("The array resides on a device other than the current one.")
        return operand._array
    if isinstance(operand, np.ndarray | list):
        raise TypeError(f"Unsupported type {type(operand)}")
    if isinstance(operand, int) and not -(2**63) <= operand < 2**63:
        raise OverflowError("Python int too large to convert to C long")
    return tuple(map(contents, operand)) if isinstance(operand, tuple) else operand


def computed(result):
    """Wrap the result of one call of the library, which costs an allocation and a launch."""
    machine.count("library calls")
    machine.allocate()
    if isinstance(result, tuple):
        return tuple(ndarray(np.asarray(part)) for part in result)
    return ndarray(np.asarray(result))


def call(function, *operands, **keywords):
    with np.errstate(all="ignore"):  # A GPU warns of nothing.
        return computed(function(*map(contents, operands), **keywords))


def radix_order(array, axis=-1):
    """Sort stably by bits, as CuPy does: a NaN comes first if its sign is set, and else last."""
    order = np.argsort(array, axis, kind="stable")
    if array.dtype.kind != "f":
        return order
    is_first = (np.isnan(array) & np.signbit(array))[order]
    return np.concatenate((order[is_first], order[~is_first]))


def _has_mask(index):
    parts = index if isinstance(index, tuple) else (index,)
    return any(isinstance(part, ndarray) and part.dtype == bool for part in parts)


class ndarray:  # noqa: N801
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, array, device=None):
        if array.dtype.kind not in KINDS:
            raise ValueError(f"Unsupported dtype {array.dtype}")
        self._array = array
        self._device = machine.current.device if device is None else device

    dtype = property(lambda self: self._array.dtype)
    shape = property(lambda self: self._array.shape)
    T = property(lambda self: ndarray(self._array.T, self._device))
    ndim = property(lambda self: self._array.ndim)
    size = property(lambda self: self._array.size)
    nbytes = property(lambda self: self._array.nbytes)
    device = property(lambda self: machine.Device(self._device))
    data = property(lambda self: SimpleNamespace(ptr=self._array.ctypes.data))

    @property
    def __cuda_array_interface__(self):
        return self._array.__array_interface__ | {"version": 3, "device": self._device}

    def __dlpack__(self, **keywords):
        return self._array.__dlpack__(**keywords)

    def __dlpack_device__(self):
        return 2, self._device

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __iter__(self):
        raise TypeError("Iterating would synchronise for every element.")

    def __len__(self):
        return len(self._array)

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    def __getitem__(self, index):
        if _has_mask(index):
            machine.count("synchronisations")  # The size of the result comes to the host.
        parts = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, ndarray | np.ndarray | list) for part in parts):
            return call(operator.getitem, self, index)
        return ndarray(self._array[index if ... in parts else (*parts, ...)], self._device)

    def __setitem__(self, index, value):
        machine.count("synchronisations", _has_mask(index))
        machine.count("library calls")
        contents(self)[contents(index)] = contents(value)

    def get(self):
        machine.count("synchronisations")
        machine.count("bytes down", self.nbytes)
        return self._array.copy()

    def set(self, arr, stream):
        """Copy from pinned memory, which a GPU may read until the next synchronisation."""
        assert (arr.dtype, arr.shape) == (self.dtype, self.shape)
        machine.count("bytes up", arr.nbytes)
        contents(self)[...] = arr
        machine.state.copies.append((arr, arr.copy()))

    def astype(self, dtype, order="K", *, copy=True):
        if not copy and self.dtype == dtype:
            return self
        return call(np.ndarray.astype, self, dtype=dtype, order=order)

    def reshape(self, *shape):
        return ndarray(self._array.reshape(*shape), self._device)

    def copy(self):
        return call(np.copy, self)

    def view(self, dtype):
        return ndarray(self._array.view(dtype), self._device)

    def sort(self):
        machine.count("library calls")
        contents(self)[...] = self._array[radix_order(self._array)]

    def min(self):
        return call(np.min, self)

    def max(self):
        return call(np.max, self)

    def sum(self, axis=None):
        return call(np.sum, self, axis)

    def any(self):
        return call(np.any, self)

    def all(self):
        return call(np.all, self)


def _binary(function, reflected=False):
    def apply(self, other):
        if isinstance(other, int) and self.dtype.kind in "iu":
            self.dtype.type(other)  # CuPy, unlike NumPy, compares only with what fits the type.
        return call(function, *((other, self) if reflected else (self, other)))

    return apply


for _name in (
    "add",
    "sub",
    "mul",
    "truediv",
    "floordiv",
    "mod",
    "pow",
    "and",
    "or",
    "xor",
    "lshift",
    "rshift",
):
    _function = getattr(operator, f"__{_name}__")
    setattr(ndarray, f"__{_name}__", _binary(_function))
    setattr(ndarray, f"__r{_name}__", _binary(_function, reflected=True))
for _name in ("lt", "le", "gt", "ge", "eq", "ne"):
    setattr(ndarray, f"__{_name}__", _binary(getattr(operator, _name)))
ndarray.__abs__ = lambda self: call(abs, self)
ndarray.__neg__ = lambda self: call(operator.neg, self)
ndarray.__invert__ = lambda self: call(operator.invert, self)
