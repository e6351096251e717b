"""Map values to the cells of one axis.

An `AxisMap` holds no record's values, so it is small enough to send to Dask workers.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Curve, Density

_BLEND_STEPS = 1 << 30  # Fixed-point resolution at which a curve is blended with the ranks.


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

    def write(self, values: Array, out: Array, parts: int = 1) -> None:
        """Write each value's position into `out`, in units of 1 / `parts` of a cell."""
        backend, curve, density, steps = self.backend, self.curve, self.density, self.length * parts
        if curve and density:
            out[...] = self._blended(values, curve, density) * steps // _BLEND_STEPS
        elif curve:
            backend.curved_cells(values, curve, out, steps)
        elif density:
            backend.distorted_cells(values, density, self.distortion, out, steps)
        else:
            backend.linear_cells(values, *self.ends, out, steps)
        if self.is_mirrored:
            out[...] = steps - 1 - out

    def _blended(self, values: Array, curve: Curve, density: Density) -> Array:
        """Blend each value's place on the curve with its rank, in 1 / `_BLEND_STEPS` of an axis."""
        backend, (start, end), distortion = self.backend, self.margins, self.distortion
        curved, ranks = (backend.empty(len(values), np.int32) for _ in range(2))
        backend.curved_cells(values, curve, curved, _BLEND_STEPS)
        backend.distorted_cells(values, density, 1.0, ranks, _BLEND_STEPS)
        equalised = ranks * (1 - start - end) + start * _BLEND_STEPS
        return (curved * (1 - distortion) + equalised * distortion).astype(np.int64)
