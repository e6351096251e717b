"""The cluster ordering of OPTICS, by brute force, for a few thousand points.

Each step visits the unvisited point of the least reachability, and lowers that of all others.
scikit-learn takes seconds for as many points, which is several times a whole layout.
"""

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import kernel

UNREACHED = 2**31 - 2
_VISITED = UNREACHED + 1


@kernel
def _walk(x: Array, y: Array, core: Array, best: Array, order: Array, reach: Array) -> None:
    """Write `order` and `reach`. `best` has each point's reachability so far, or `_VISITED`."""
    here = 0
    for step in range(len(x)):
        order[step], reach[step], best[here] = here, best[here], _VISITED
        here_x, here_y, here_core = x[here], y[here], core[here]
        least = np.int32(_VISITED)
        for other in range(len(x)):
            dx, dy = np.int32(x[other] - here_x), np.int32(y[other] - here_y)
            through_here = min(best[other], max(np.int32(dx * dx + dy * dy), here_core))
            best[other] = best[other] if best[other] == _VISITED else through_here
            least = min(least, best[other])
        here = 0
        while best[here] != least:
            here += 1


def walk(points: Array, core: Array) -> tuple[Array, Array]:
    """Return the order of the visits, and the reachability of each; the first is `UNREACHED`.

    Points are `(n, 2)` integers, and `core` has their core distances. All distances are squared.
    """
    x, y, core = (np.array(part, np.int32) for part in (*points.T, core))
    order, reach = np.empty_like(x), np.empty_like(x)
    _walk(x, y, core, np.full_like(x, UNREACHED), order, reach)
    return order, reach
