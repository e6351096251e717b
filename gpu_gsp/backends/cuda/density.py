"""Map values to cells and bins on the GPU, with the kernels of density.cu."""

from collections.abc import Sequence
from typing import Any

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import constants, for_each_dtype
from gpu_gsp.backends.protocol import Array, Blend, Curve, Density, Sifted, Span
from gpu_gsp.data.device import all_to_host

MODULES = for_each_dtype("density.cu", constants("BLEND_BITS"))


def extent(values: Array) -> tuple[Any, Any]:
    """Return the least and the greatest of at least one value, as Python numbers."""
    least, greatest = cupy.stack((values.min(), values.max())).get().tolist()
    return least, greatest


def sift(columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
    """Drop the rows flagged in `left_out` from each column, and count those flagged `missing`.

    A sort brings the kept rows to the front, so the host waits for the GPU just once.
    """
    rows = cupy.argsort(left_out.view(np.uint8), kind="stable").astype(np.int32)
    masks = (left_out, left_out[:0] if missing is None else missing)
    figures = [cupy.count_nonzero(mask) for mask in masks]
    for column in columns:
        padded = cupy.where(left_out, column[rows[:1]], column)  # A kept value fills the gaps.
        figures += [padded.min(), padded.max()]
    dropped, unplaced, *ends = (figure.item() for figure in all_to_host(figures))
    rows = rows[: len(rows) - dropped]
    ends = ends if len(rows) else [None] * len(ends)
    spans = [Span(it[rows], *ends[2 * n : 2 * n + 2]) for n, it in enumerate(columns)]
    return Sifted(rows, unplaced, spans)


def linear_cells(values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
    """Write into `out` each value's cell on a linear axis of `cells` from `low` to `high`."""
    ends = map(values.dtype.type, (low, high))
    _map_values("linear_cells", values, out, *ends, cells)


def distorted_cells(
    values: Array, density: Density, distortion: float, out: Array, cells: int
) -> None:
    """Write into `out` each value's cell on an axis from linear (distortion 0) to ranks (1)."""
    (low, high, *tree), contents, below, total = density
    ends, settings = map(values.dtype.type, (low, high)), (total, np.float64(distortion), cells)
    _map_values("distorted_cells", values, out, *ends, *tree, *contents, below, *settings)


def curved_cells(values: Array, curve: Curve, out: Array, cells: int) -> None:
    """Write into `out` each value's cell on a piecewise linear axis whose knots enclose it."""
    _map_values("curved_cells", values, out, *curve, len(curve.knots) - 1, cells)


def blended_cells(places: Array, ranks: Array, blend: Blend, out: Array, cells: int) -> None:
    """Write into `out` each value's cell on an axis that blends its place with its rank."""
    _map_values("blended_cells", places, out, ranks, *map(np.float64, blend), cells)


def bin_places(values: Array, cuts: Array, parts: int) -> Array:
    """Return each value's bin among the edges `cuts` times `parts`, plus its part of that bin."""
    places = cupy.empty(len(values), np.int32)
    _map_values("bin_places", values, places, cuts, len(cuts) - 1, parts)
    return places


def _map_values(kernel: str, values: Array, out: Array, *arguments: Any) -> None:
    """Launch `kernel(values, length, *arguments, out)`, which writes an int32 for each value.

    An `out` of another type is filled by way of a temporary array.
    """
    found = out if out.dtype == np.int32 else cupy.empty(len(out), np.int32)
    MODULES[values.dtype.kind].launch(kernel, len(values), values, len(values), *arguments, found)
    if found is not out:
        out[...] = found
