"""Large arrays on huge pages, whose memory is used again.

The first touch of fresh memory can take as long as a kernel's own work. On pages of 2 MB it takes
a tenth of that, but NumPy asks Linux for those only from 4 MB on, and an array's ends miss them.
So large arrays get aligned blocks here, and the last blocks to be freed are kept for the next.
"""

import contextlib
import math
import os
import sys
import weakref
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_KEPT = 128 << 20  # Bytes.

_HUGE_PAGE = 1 << 21
_LEAST_HUGE = _HUGE_PAGE // 4
_CONTAINER_CAPS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_ASSUMED_ON_WINDOWS = 48 << 30

# Any thread may free an array at any time, even inside `empty`. So this needs no lock, but only
# the steps of a deque that are atomic.
_spare: deque[memoryview] = deque()


def empty(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Do as `np.empty`."""
    count = math.prod(shape if isinstance(shape, tuple) else (shape,))
    size = count * np.dtype(dtype).itemsize
    if size < _LEAST_HUGE:
        return np.empty(shape, dtype)
    size += -size % _HUGE_PAGE
    block = _spare_block(size) or _new_block(size)
    array = np.frombuffer(block, dtype, count)  # Every view of it keeps it alive.
    weakref.finalize(array, _keep, block).atexit = False
    return array.reshape(shape)


def zeros(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Do as `np.zeros`."""
    array = empty(shape, dtype)
    array.fill(0)
    return array


def for_kernels(array: NDArray[Any]) -> NDArray[Any]:
    """Give an array the one form that kernels are compiled for. It is copied only if need be."""
    return np.require(array, requirements=["C", "ALIGNED", "WRITEABLE"])


def usable() -> int:
    """Return the bytes that this process may use: the machine's, or less under a cap."""
    if sys.platform == "win32":
        return _ASSUMED_ON_WINDOWS
    import resource

    caps = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    caps += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for path in _CONTAINER_CAPS:
        with contextlib.suppress(OSError, ValueError):
            caps.append(int(Path(path).read_text()))
    return min(cap for cap in caps if cap > 0)


def _new_block(size: int) -> memoryview:
    if size > MOST_KEPT // 4:  # Memory may be getting short.
        _spare.clear()
    room = np.empty(size + _HUGE_PAGE, np.uint8)  # What is not touched costs nothing.
    start = -room.__array_interface__["data"][0] % _HUGE_PAGE
    return room[start : start + size].data


def _spare_block(size: int) -> memoryview | None:
    """Take the block of that size that was freed last, and so is likeliest to be in a cache."""
    passed, found = [], None
    try:
        while len(found := _spare.pop()) != size:
            passed.append(found)
    except IndexError:
        found = None
    _spare.extend(reversed(passed))
    return found


def _keep(block: memoryview) -> None:
    if len(block) <= MOST_KEPT:
        _spare.append(block)
        with contextlib.suppress(IndexError):
            while sum(map(len, _spare.copy())) > MOST_KEPT:
                _spare.popleft()
