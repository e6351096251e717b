"""Find a CUDA GPU among EGL's devices, which are numbered differently."""

import ctypes
from typing import Any

_EGL_CUDA_DEVICE_NV = 0x323A
_MOST_DEVICES = 256

_Boolean, _Int, _Device = ctypes.c_uint, ctypes.c_int, ctypes.c_void_p
_QUERY_DEVICES = ctypes.CFUNCTYPE(_Boolean, _Int, ctypes.POINTER(_Device), ctypes.POINTER(_Int))
_QUERY_ATTRIBUTE = ctypes.CFUNCTYPE(_Boolean, _Device, _Int, ctypes.POINTER(ctypes.c_ssize_t))


def cuda_numbers() -> list[int | None]:
    """Return the CUDA number of each EGL device in turn; None for one that CUDA does not see."""
    query_devices = _function("eglQueryDevicesEXT", _QUERY_DEVICES)
    query_attribute = _function("eglQueryDeviceAttribEXT", _QUERY_ATTRIBUTE)
    devices, count = (_Device * _MOST_DEVICES)(), _Int()
    if not (query_devices and query_attribute and query_devices(_MOST_DEVICES, devices, count)):
        return []
    number = ctypes.c_ssize_t()
    return [
        number.value if query_attribute(device, _EGL_CUDA_DEVICE_NV, number) else None
        for device in devices[: count.value]
    ]


def _function(name: str, prototype: Any) -> Any:
    """Return an EGL extension function as a ctypes `prototype`, or None if it is unavailable."""
    try:
        find = ctypes.CDLL("libEGL.so.1").eglGetProcAddress
    except OSError:
        return None
    find.restype = ctypes.c_void_p
    address = find(name.encode())
    return prototype(address) if address else None
