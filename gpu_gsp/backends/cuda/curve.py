"""Sort positions along a Hilbert curve on the GPU, with the kernels of curve.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.cells import take
from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.cuda.order import sort_by
from gpu_gsp.backends.protocol import Array, Grid, Ranked, curve_bits

MODULE = Module("curve.cu")


def curve_order(x: Array, y: Array, classes: Array, levels: int, grid: Grid) -> Ranked:
    """Sort positions along the curve. Equal ones are sorted by class, and then shuffled.

    The key has no bits to spare for the class, so a stable sort by class comes first.
    """
    records = len(x)
    order = sort_by(classes) if levels > 1 else cupy.arange(records).astype(np.int32)
    keys, mixed = cupy.empty(records, np.int64), cupy.empty(records, np.int32)
    MODULE.launch("curve_keys", records, x, y, order, records, curve_bits(grid), keys)
    rising = sort_by(keys)
    MODULE.launch("mix_piles", records, keys[rising], take(order, rising), records, mixed)
    return Ranked(mixed, take(x, mixed), take(y, mixed))
