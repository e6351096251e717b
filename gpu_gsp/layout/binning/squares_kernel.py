"""Find room for the squares of a binned plot. There are few, so the host does it for any backend.

Squares come largest first. If one overlaps an earlier one, it therefore has a corner inside that.
So its four corner cells tell whether a place is free.
"""

import numpy as np

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.jit import helper, kernel

NO_ROOM = -1


@helper
def _is_free(taken: Array, x: int, y: int, width: int, height: int) -> bool:
    left, right = np.uint64(x), np.uint64(x + width - 1)
    bottom, top = np.uint64(y), np.uint64(y + height - 1)
    return not (taken[bottom, left] | taken[bottom, right] | taken[top, left] | taken[top, right])


@helper
def _nearest(
    taken: Array, target: Array, side: Array, bounds: Array, reach: int
) -> tuple[int, int]:
    """Return the free corner nearest to `target` within `reach`, or `NO_ROOM` twice.

    The search goes out ring by ring. Of places equally near, it takes the lowest, then the
    leftmost.
    """
    x, y, width, height = target[0] + 0, target[1] + 0, side[0] + 0, side[1] + 0  # As int64.
    left, bottom, right, top = bounds[0] + 0, bounds[1] + 0, bounds[2] + 0, bounds[3] + 0
    best = (reach * reach + 1, NO_ROOM, NO_ROOM)
    for ring in range(reach + 1):
        if ring * ring > best[0]:
            break
        for row in range(max(y - ring, bottom), min(y + ring, top) + 1):
            stride = 1 if abs(row - y) == ring else 2 * ring
            for column in range(x - ring, x + ring + 1, stride):
                if left <= column <= right and _is_free(taken, column, row, width, height):
                    found = (column - x) ** 2 + (row - y) ** 2, row, column
                    best = found if found < best else best
    return best[2], best[1]


@kernel
def _settle(corners: Array, sides: Array, bounds: Array, reach: Array, taken: Array) -> None:
    for square in range(len(corners)):
        x, y = _nearest(taken, corners[square], sides[square], bounds[square], reach[square])
        corners[square, 0], corners[square, 1] = x, y
        if x != NO_ROOM:
            for row in range(y, y + sides[square, 1]):
                for column in range(x, x + sides[square, 0]):
                    taken[row, column] = True


def settle(targets: Array, sides: Array, bounds: Array, reach: Array, grid: Grid) -> Array:
    """Give each square in turn the free bottom left corner nearest to its target, or `NO_ROOM`.

    Each array has a row for each square. `sides` has its width and height, `bounds` the least x and
    y of its corner and then the greatest, and `reach` how far from its target the corner may lie.
    """
    corners, sides, bounds = (np.array(it, np.int32, order="C") for it in (targets, sides, bounds))
    _settle(corners, sides, bounds, reach.astype(np.int64), np.zeros(grid[::-1], bool))
    return corners
