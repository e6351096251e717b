"""Choose the distortion that moves records least, by trying each on a surrogate.

The cost of a setting is `mean shift + 0.25 × mean warp`. Warp is the move made by distortion, which
the ticks explain. Shift is the move made by placement, which nothing explains, so it weighs more.
"""

import math

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.planning.surrogate import PROBE, build_surrogate, mean_length
from gpu_gsp.layout.points import Points

CANDIDATES = tuple(step / 10 for step in range(11))
WARP_WEIGHT = 0.25


def choose_distortion(points: Points, grid: Grid, overlap: float) -> float:
    """Return the distortion in `CANDIDATES` that costs least. A tie goes to the weaker one."""
    if len(points) < 2 or overlap == 1:
        return 0.0
    surrogate = build_surrogate(to_host(points.tally(0.5, PROBE)))
    full_warp = mean_length(surrogate.warps(1.0, grid))

    best, best_cost = 0.0, math.inf
    for distortion in CANDIDATES:
        cost = WARP_WEIGHT * distortion * full_warp
        if cost >= best_cost:
            break
        pile = int(points.tally(distortion, grid).max()) if overlap else 1
        capacity = fitting_capacity(asked_capacity(pile, overlap), len(points), grid)
        cost += mean_length(surrogate.place(distortion, grid, len(points) / capacity).shifts)
        if cost < best_cost:
            best, best_cost = distortion, cost
    return best
