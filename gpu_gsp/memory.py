"""Allocate large arrays on huge pages, and reuse their memory.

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

MOST_KEPT = 128 << 20  # The most bytes of freed blocks that are kept for reuse.

_HUGE_PAGE = 1 << 21
_LEAST_HUGE = _HUGE_PAGE // 4  # Smaller arrays are left to NumPy.
_CONTAINER_CAPS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_ASSUMED_ON_WINDOWS = 48 << 30

# The freed blocks, oldest first. Any thread may free an array at any time, even inside `empty`,
# where a lock could deadlock. So only the atomic operations of a deque are used.
_spare: deque[memoryview] = deque()


def empty(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Return an uninitialised array, like `np.empty`. A large one may reuse a freed block."""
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
    """Return an array of zeros, allocated by `empty`."""
    array = empty(shape, dtype)
    array.fill(0)
    return array


def for_kernels(array: NDArray[Any]) -> NDArray[Any]:
    """Return an array as kernels need it: C-contiguous, aligned and writeable. Copy if need be."""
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
    """Allocate `size` bytes that start on the border of a huge page."""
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
    """Keep a freed block for reuse, and drop the oldest ones beyond `MOST_KEPT` bytes."""
    if len(block) <= MOST_KEPT:
        _spare.append(block)
        with contextlib.suppress(IndexError):
            while sum(map(len, _spare.copy())) > MOST_KEPT:
                _spare.popleft()
