"""Map values to the cells of one axis.

An `AxisMap` holds no record's values, so it is small enough to send to Dask workers.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import BLEND_BITS, Array, Backend, Blend, Curve, Density

_BLEND_STEPS = 1 << BLEND_BITS


class CellEdges(NamedTuple):
    """An `AxisMap` as a table of the value at which each cell starts."""

    backend: Backend
    length: int
    edges: Array
    is_mirrored: bool

    def cells(self, values: Array, dtype: Any) -> Array:
        """Return each value's cell."""
        cells = self.backend.bin_places(values, self.edges, 1).astype(dtype, copy=False)
        return self.length - 1 - cells if self.is_mirrored else cells


class AxisMap(NamedTuple):
    """The mapping from values to cells, for an axis that is `length` cells long.

    `ends`, `curve`, `margins` and `is_mirrored` come from the axis's `Coordinate`. `density` is its
    density grid, or None if the distortion is 0.
    """

    backend: Backend
    length: int
    ends: tuple[Any, Any]
    curve: Curve | None
    margins: tuple[float, float]
    distortion: float
    density: Density | None
    is_mirrored: bool = False

    def cells(self, values: Array, dtype: Any) -> Array:
        """Return each value's cell."""
        out = self.backend.empty(len(values), dtype)
        if len(values):
            self.write(values, out)
        return out

    def write(self, values: Array, out: Array, parts: int = 1, ranks: Array = None) -> None:
        """Write each value's position into `out`, in units of 1 / `parts` of a cell.

        `ranks` is the result of that method, if it is already known.
        """
        backend, curve, density, steps = self.backend, self.curve, self.density, self.length * parts
        if curve and density:
            places = backend.empty(len(values), np.int32)
            backend.curved_cells(values, curve, places, _BLEND_STEPS)
            ranks = self.ranks(values) if ranks is None else ranks
            backend.blended_cells(places, ranks, Blend(self.distortion, *self.margins), out, steps)
        elif curve:
            backend.curved_cells(values, curve, out, steps)
        elif density:
            backend.distorted_cells(values, density, self.distortion, out, steps)
        else:
            backend.linear_cells(values, *self.ends, out, steps)
        if self.is_mirrored:
            out[...] = steps - 1 - out

    def tabulated(self) -> "AxisMap | CellEdges":
        """Return a map to the same cells, which is quicker for millions of values."""
        if not (self.density or (self.curve and len(self.curve.knots) > 2)):
            return self
        cells_of = partial(self._replace(is_mirrored=False).cells, dtype=np.int32)
        ends = self.curve.knots[:: len(self.curve.knots) - 1] if self.curve else None
        edges = self.backend.cell_edges(cells_of, ends, self.density)
        return (
            self if edges is None else CellEdges(self.backend, self.length, edges, self.is_mirrored)
        )

    def ranks(self, values: Array) -> Array:
        """Return each value's rank, in fixed point. The map must have a `density`."""
        assert self.density is not None
        ranks = self.backend.empty(len(values), np.int32)
        self.backend.distorted_cells(values, self.density, 1.0, ranks, _BLEND_STEPS)
        return ranks
