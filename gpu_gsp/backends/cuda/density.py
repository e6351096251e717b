"""The host's side of density.cu."""

from typing import Any

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import Array, BinContents, BinTree, Curve, Density

FOR_FLOATS, FOR_INTEGERS = (Module("density.cu", (f"FLOATS={flag}",)) for flag in (1, 0))


def extent(values: Array) -> tuple[Any, Any]:
    """See `Backend.extent`."""
    least, greatest = cupy.stack((values.min(), values.max())).get().tolist()
    return least, greatest


def fill_bins(values: Array, tree: BinTree, first: int) -> BinContents:
    """See `Backend.fill_bins`. Atomics need integers, so the ends of a bin are found as keys."""
    bins, limits = len(tree.first_child) - first, np.iinfo(np.int64)
    counts = cupy.zeros(bins, np.int32)
    keys = cupy.full(bins, limits.max, np.int64), cupy.full(bins, limits.min, np.int64)
    _for_each_value("fill_bins", values, *tree, first, counts, *keys)
    least, greatest = ends = cupy.empty(bins, values.dtype), cupy.empty(bins, values.dtype)
    for source, target in zip(keys, ends, strict=True):
        _module(values).launch("keys_to_values", bins, source, bins, target)
    return BinContents(counts, least, greatest)


def linear_cells(values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
    """See `Backend.linear_cells`."""
    found = cupy.empty(len(values), np.int32)
    _for_each_value("linear_cells", values, low, high, cells, found)
    out[...] = found


def distorted_cells(
    values: Array, density: Density, distortion: float, out: Array, cells: int
) -> None:
    """See `Backend.distorted_cells`."""
    tree, contents, below = density
    found = cupy.empty(len(values), np.int32)
    settings = np.float64(distortion), cells
    _for_each_value("distorted_cells", values, *tree, *contents, below, *settings, found)
    out[...] = found


def curved_cells(values: Array, curve: Curve, out: Array, cells: int) -> None:
    """See `Backend.curved_cells`."""
    found, pieces = cupy.empty(len(values), np.int32), len(curve.knots) - 1
    _module(values).launch(
        "curved_cells", len(values), values, len(values), *curve, pieces, cells, found
    )
    out[...] = found


def bin_places(values: Array, cuts: Array, parts: int) -> Array:
    """See `Backend.bin_places`."""
    places, bins = cupy.empty(len(values), np.int32), len(cuts) - 1
    _module(values).launch(
        "bin_places", len(values), values, len(values), cuts, bins, parts, places
    )
    return places


def _module(values: Array) -> Module:
    return FOR_FLOATS if values.dtype == np.float64 else FOR_INTEGERS


def _for_each_value(kernel: str, values: Array, low: Any, high: Any, *rest: Any) -> None:
    ends = values.dtype.type(low), values.dtype.type(high)
    _module(values).launch(kernel, len(values), values, len(values), *ends, *rest)
