"""Copy a long array from the host to the GPU, through two small buffers of pinned memory.

CuPy would pin a buffer of the array's whole size, keep it in its pool, and fill it on one core.
Here all cores fill one buffer while the GPU reads the other.
"""

from functools import partial
from typing import Any

import cupy
import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array
from gpu_gsp.threads import parts, run_all

BUFFER_BYTES = 32 << 20

_LEAST_PART = 4 << 20  # Fewer bytes than this are not worth another thread.


def upload(array: Array) -> Array:
    """Copy from the host or from another GPU, unless the array is here and contiguous."""
    is_long = type(array) is np.ndarray and array.nbytes > BUFFER_BYTES
    if not (is_long and array.flags.c_contiguous and array.dtype.isnative):
        return cupy.asarray(array, order="C")
    copy, stream = cupy.empty(array.shape, array.dtype), cupy.cuda.get_current_stream()
    source, target = array.reshape(-1).view(np.uint8), copy.reshape(-1).view(np.uint8)
    buffers = [_pinned(BUFFER_BYTES) for _ in range(2)]
    try:
        for turn, start in enumerate(range(0, len(source), BUFFER_BYTES)):
            piece = source[start : start + BUFFER_BYTES]
            buffer = buffers[turn % 2][: len(piece)]
            run_all(partial(_copy, piece, buffer), parts(len(piece), _LEAST_PART))
            stream.synchronize()  # The other buffer is then free for the next turn.
            target[start : start + len(piece)].set(buffer, stream)
    finally:
        stream.synchronize()  # Before the buffers go back to CuPy's pool.
    return copy


def _pinned(size: int) -> NDArray[np.uint8]:
    return np.frombuffer(cupy.cuda.alloc_pinned_memory(size), np.uint8, size)


def _copy(source: NDArray[Any], target: NDArray[Any], part: slice) -> None:
    target[part] = source[part]
