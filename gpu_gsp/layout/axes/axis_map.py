"""From values to the cells of an axis. It holds none of the values, so workers can be sent it."""

from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Curve, Density

_BLEND_STEPS = 1 << 30  # In which a curve and the ranks are taken, to be blended.


class AxisMap(NamedTuple):
    """An axis of so many cells, as `Coordinate` describes it. A distortion needs the `density`."""

    backend: Backend
    length: int
    ends: tuple[Any, Any]
    curve: Curve | None
    margins: tuple[float, float]
    distortion: float
    density: Density | None

    def cells(self, values: Array, dtype: Any) -> Array:
        """Return each value's cell."""
        out = self.backend.empty(len(values), dtype)
        if len(values):
            self.write(values, out)
        return out

    def write(self, values: Array, out: Array, parts: int = 1) -> None:
        """Write each value's cell into `out`, counted in so many `parts` of a cell."""
        backend, curve, density, steps = self.backend, self.curve, self.density, self.length * parts
        if curve and density:
            out[...] = self._blended(values, curve, density) * steps // _BLEND_STEPS
        elif curve:
            backend.curved_cells(values, curve, out, steps)
        elif density:
            backend.distorted_cells(values, density, self.distortion, out, steps)
        else:
            backend.linear_cells(values, *self.ends, out, steps)

    def _blended(self, values: Array, curve: Curve, density: Density) -> Array:
        """Return positions between the curve and the ranks, in `_BLEND_STEPS`."""
        backend, (start, end), distortion = self.backend, self.margins, self.distortion
        curved, ranks = (backend.empty(len(values), np.int32) for _ in range(2))
        backend.curved_cells(values, curve, curved, _BLEND_STEPS)
        backend.distorted_cells(values, density, 1.0, ranks, _BLEND_STEPS)
        equalised = ranks * (1 - start - end) + start * _BLEND_STEPS
        return (curved * (1 - distortion) + equalised * distortion).astype(np.int64)
