"""Choose the distortion that moves records least, by trying each on a surrogate.

The cost of a setting is `mean shift + 0.25 × mean warp`. Warp is the move made by distortion, which
the ticks explain. Shift is the move made by placement, which nothing explains, so it weighs more.
"""

import math
from typing import Protocol

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.axes.surrogate import PROBE, build_surrogate, mean_length
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity

CANDIDATES = tuple(step / 10 for step in range(11))
WARP_WEIGHT = 0.25


class Crowd(Protocol):
    """Records that can be counted by their origins."""

    def __len__(self) -> int: ...

    def tally(self, distortion: float, grid: Grid) -> Array:
        """Count the records of each origin, as `(rows, columns)`."""


def choose_distortion(crowd: Crowd, grid: Grid, overlap: float) -> float:
    """Return the best of `CANDIDATES`; of equals, the least."""
    if len(crowd) < 2 or overlap == 1:
        return 0.0
    surrogate = build_surrogate(to_host(crowd.tally(0.5, PROBE)))
    full_warp = mean_length(surrogate.warps(1.0, grid))

    best, best_cost = 0.0, math.inf
    for distortion in CANDIDATES:
        cost = WARP_WEIGHT * distortion * full_warp
        if cost >= best_cost:
            break
        pile = int(crowd.tally(distortion, grid).max()) if overlap else 1
        capacity = fitting_capacity(asked_capacity(pile, overlap), len(crowd), grid)
        cost += mean_length(surrogate.place(distortion, grid, len(crowd) / capacity).shifts)
        if cost < best_cost:
            best, best_cost = distortion, cost
    return best
