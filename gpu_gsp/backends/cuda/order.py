"""Stable sorts on the GPU: by given keys, in the order of placement, and along a Hilbert curve."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.cells import take
from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import Array, Grid, Ranked, curve_bits

MODULE, CURVE_MODULE = Module("order.cu"), Module("curve.cu")


def sort_by(keys: Array, then: Array | None = None) -> Array:
    """Return the indices of a stable sort by `keys`, and among equal keys by `then`."""
    if then is not None:
        keys = keys.astype(np.int64) << 32 | then
    return cupy.argsort(keys, kind="stable").astype(np.int32)


def group(keys: Array, length: int, *arrays: Array) -> list[Array]:
    """Return the indices of a stable sort by `keys`, and then each int32 array in that order."""
    indices = sort_by(keys)
    return [indices, *(take(array, indices) for array in arrays)]


def order(origins: Array, priority: Array, levels: int, grid: Grid) -> Array:
    """Return the record numbers by priority, then turn in the pile, then hash of the origin."""
    records = len(origins)
    cell_bits = (grid[0] * grid[1] - 1).bit_length()
    keys = cupy.empty(records, np.int64)
    MODULE.launch("pile_keys", records, origins, priority, records, grid[0], cell_bits, keys)
    by_pile = sort_by(keys)
    MODULE.launch("turn_keys", records, keys[by_pile], records, keys)
    return by_pile[cupy.argsort(keys, kind="stable")]


def curve_order(x: Array, y: Array, classes: Array, levels: int, grid: Grid) -> Ranked:
    """Sort positions along the curve. Equal ones are sorted by class, and then shuffled.

    The key has no bits to spare for the class, so a stable sort by class comes first.
    """
    records = len(x)
    order = sort_by(classes) if levels > 1 else cupy.arange(records).astype(np.int32)
    keys, mixed = cupy.empty(records, np.int64), cupy.empty(records, np.int32)
    CURVE_MODULE.launch("curve_keys", records, x, y, order, records, curve_bits(grid), keys)
    rising = sort_by(keys)
    CURVE_MODULE.launch("mix_piles", records, keys[rising], take(order, rising), records, mixed)
    return Ranked(mixed, take(x, mixed), take(y, mixed))
