"""The host's side of density.cu."""

from collections.abc import Sequence
from typing import Any

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import Array, Curve, Density, Sifted, Span
from gpu_gsp.data.device import all_to_host

FOR_FLOATS, FOR_INTEGERS = (Module("density.cu", (f"FLOATS={flag}",)) for flag in (1, 0))


def extent(values: Array) -> tuple[Any, Any]:
    """See `Backend.extent`."""
    least, greatest = cupy.stack((values.min(), values.max())).get().tolist()
    return least, greatest


def sift(columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
    """See `Backend.sift`. A sort brings the kept rows forward, so the host waits just once."""
    rows = cupy.argsort(left_out.view(np.uint8), kind="stable").astype(np.int32)
    masks = (left_out, left_out[:0] if missing is None else missing)
    figures = [cupy.count_nonzero(mask) for mask in masks]
    for column in columns:
        padded = cupy.where(left_out, column[rows[:1]], column)  # With a kept value, if any is.
        figures += [padded.min(), padded.max()]
    dropped, unplaced, *ends = (figure.item() for figure in all_to_host(figures))
    rows = rows[: len(rows) - dropped]
    ends = ends if len(rows) else [None] * len(ends)
    spans = [Span(it[rows], *ends[2 * n : 2 * n + 2]) for n, it in enumerate(columns)]
    return Sifted(rows, unplaced, spans)


def linear_cells(values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
    """See `Backend.linear_cells`."""
    found = _room(out)
    _for_each_value("linear_cells", values, low, high, cells, found)
    _store(found, out)


def distorted_cells(
    values: Array, density: Density, distortion: float, out: Array, cells: int
) -> None:
    """See `Backend.distorted_cells`."""
    tree, contents, below, _ = density
    found = _room(out)
    settings = np.float64(distortion), cells
    _for_each_value("distorted_cells", values, *tree, *contents, below, *settings, found)
    _store(found, out)


def curved_cells(values: Array, curve: Curve, out: Array, cells: int) -> None:
    """See `Backend.curved_cells`."""
    found, pieces = _room(out), len(curve.knots) - 1
    _module(values).launch(
        "curved_cells", len(values), values, len(values), *curve, pieces, cells, found
    )
    _store(found, out)


def bin_places(values: Array, cuts: Array, parts: int) -> Array:
    """See `Backend.bin_places`."""
    places, bins = cupy.empty(len(values), np.int32), len(cuts) - 1
    _module(values).launch(
        "bin_places", len(values), values, len(values), cuts, bins, parts, places
    )
    return places


def _room(out: Array) -> Array:
    """Return `out` if a kernel can write to it, or else an array that it can."""
    return out if out.dtype == np.int32 else cupy.empty(len(out), np.int32)


def _store(found: Array, out: Array) -> None:
    if found is not out:
        out[...] = found


def _module(values: Array) -> Module:
    return FOR_FLOATS if values.dtype == np.float64 else FOR_INTEGERS


def _for_each_value(kernel: str, values: Array, low: Any, high: Any, *rest: Any) -> None:
    ends = values.dtype.type(low), values.dtype.type(high)
    _module(values).launch(kernel, len(values), values, len(values), *ends, *rest)
