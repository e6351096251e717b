"""Large arrays on huge pages.

The first touch of fresh memory can take as long as a kernel's own work, and on pages of 2 MB it
takes a tenth of that. NumPy asks Linux for those only from 4 MB on, and an array's ends miss them.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HUGE_PAGE = 1 << 21
_LEAST_HUGE = _HUGE_PAGE // 4


def empty(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Do as `np.empty`. A large array starts at a huge page."""
    size = math.prod(shape if isinstance(shape, tuple) else (shape,)) * np.dtype(dtype).itemsize
    if size < _LEAST_HUGE:
        return np.empty(shape, dtype)
    block = np.empty((-(-size // _HUGE_PAGE) + 1) * _HUGE_PAGE, np.uint8)  # Untouched, it is free.
    start = -block.__array_interface__["data"][0] % _HUGE_PAGE
    return block[start : start + size].view(dtype).reshape(shape)


def zeros(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Do as `np.zeros`, in the same way."""
    array = empty(shape, dtype)
    array.fill(0)
    return array
