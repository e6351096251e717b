"""Spread tied records on the GPU, with the kernels of jitter.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.cuda.order import sort_by
from gpu_gsp.backends.protocol import Array, RoundingSteps

MODULE = Module("jitter.cu")


def jitter(x: Array, y: Array, classes: Array, levels: int) -> tuple[Array, Array]:
    """Return two float32 offsets for each record. `Backend.jitter` has the contract."""
    records, bits = len(x), (levels - 1).bit_length()
    keys, values = cupy.empty(records, np.int64), (x.view(np.int64), y.view(np.int64))
    MODULE.launch("make_keys", records, *values, classes, records, bits, keys)
    by_key = sort_by(keys)
    u, v = cupy.empty(records, np.float32), cupy.empty(records, np.float32)
    MODULE.launch("draw", records, keys[by_key], by_key, records, bits, u, v)
    return u, v


def spread_in_steps(values: Array, offsets: Array, steps: RoundingSteps, base: Array) -> Array:
    """Return `base` plus each offset, bent and scaled to the rounding interval of its value."""
    records, out = len(values), cupy.empty(len(values), np.float64)
    rounding = *map(np.float64, steps[:4]), steps.bends, len(steps.bends) // 2
    MODULE.launch("spread_in_steps", records, values, offsets, base, records, *rounding, out)
    return out
