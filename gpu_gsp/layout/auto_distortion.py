"""Choose the distortion that moves records least.

The cost of a setting is `mean shift + 0.25 × mean warp`. Warp is the move made by distortion, which
the ticks explain. Shift is the move made by placement, which nothing explains, so it weighs more.

Each setting is tried on a scale model: a few thousand stand-ins for the records, on a coarse grid
that they fill as much as the records fill the real one. The stand-ins come from a histogram, not
from a sample of rows, so the choice does not depend on the order of the rows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Grid
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.thinning import thin_out

CANDIDATES = tuple(step / 10 for step in range(11))
WARP_WEIGHT = 0.25

_PROBE = 256  # Bins on each side of the histogram.
_MODEL_SIDE = 96  # The most cells on a side of the model, so that a cell spans a few bins.
_STAND_INS = 6_000


class _Model(NamedTuple):
    """Positions of the stand-ins on linear and on equalised axes, each `(n, 2)` from 0 to 1."""

    linear: NDArray[np.float64]
    equalised: NDArray[np.float64]


def choose_distortion(points: Points, grid: Grid, overlap: float) -> float:
    """Return the best of `CANDIDATES`; of equals, the least."""
    if len(points) < 2 or overlap == 1:
        return 0.0
    model = _build_model(points)
    full_warp = np.hypot(*((model.equalised - model.linear) * grid).T).mean()

    best, best_cost = 0.0, math.inf
    for distortion in CANDIDATES:
        cost = WARP_WEIGHT * distortion * full_warp
        if cost >= best_cost:
            break
        origins = points.origins(distortion, grid) if overlap else None
        asked = asked_capacity(points.backend, origins, grid, overlap)
        cells_needed = len(points) / fitting_capacity(asked, len(points), grid)
        positions = (1 - distortion) * model.linear + distortion * model.equalised
        cost += _estimate_shift(positions, grid, cells_needed)
        if cost < best_cost:
            best, best_cost = distortion, cost
    return best


def _build_model(points: Points) -> _Model:
    """Draw stand-ins from a histogram on half-distorted axes: its bins are small at any setting."""
    backend, probe = points.backend, (_PROBE, _PROBE)
    counts = backend.download(backend.tally(points.origins(0.5, probe), probe))

    bins = np.repeat(*thin_out(counts, _STAND_INS), axis=0)

    margins = np.stack((counts.sum(axis=0), counts.sum(axis=1)), axis=1)
    shares = (np.cumsum(margins, axis=0) - margins / 2) / len(points)
    equalised = np.take_along_axis(shares, bins, axis=0)
    halfway = (bins + 0.5) / _PROBE
    return _Model(np.clip(2 * halfway - equalised, 0, 1), equalised)


def _estimate_shift(positions: NDArray[np.float64], grid: Grid, cells_needed: float) -> float:
    """Place the stand-ins, and return their mean shift in cells of the real grid."""
    stand_ins = len(positions)
    area_each = cells_needed / stand_ins
    capacity = max(2, math.ceil((max(grid) / _MODEL_SIDE) ** 2 / area_each))
    side = math.sqrt(capacity * area_each)
    if side < 1:  # The real grid is coarse enough.
        side, capacity = 1.0, math.ceil(1 / area_each)
    coarse = math.ceil(grid[0] / side), math.ceil(grid[1] / side)
    capacity = max(capacity, math.ceil(stand_ins / (coarse[0] * coarse[1])))

    cpu = get_backend("cpu")
    origins = np.minimum(positions * coarse, np.subtract(coarse, 1)).astype(np.int16)
    origins = cpu.take(origins, cpu.order(origins, np.zeros(stand_ins, np.int32), 1, coarse))
    return side * cpu.total_distance(origins, cpu.place(origins, coarse, capacity)) / stand_ins
