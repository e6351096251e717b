"""The host's side of jitter.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.cuda.order import sort_by
from gpu_gsp.backends.protocol import Array

MODULE = Module("jitter.cu")


def jitter(x: Array, y: Array, classes: Array, levels: int) -> tuple[Array, Array]:
    """See `Backend.jitter`."""
    records, bits = len(x), (levels - 1).bit_length()
    keys, values = cupy.empty(records, np.int64), (x.view(np.int64), y.view(np.int64))
    MODULE.launch("make_keys", records, *values, classes, records, bits, keys)
    by_key = sort_by(keys)
    u, v = cupy.empty(records, np.float32), cupy.empty(records, np.float32)
    MODULE.launch("draw", records, keys[by_key], by_key, records, bits, u, v)
    return u, v
