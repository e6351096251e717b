"""Swap the claims of cells within a bound. `Backend.untangle` has the contract."""

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import kernel
from gpu_gsp.threads import row_parts, run_all


@kernel
def _swap_rows(
    origins: Array,
    turns: Array,
    zones: tuple[Array, Array],
    move: tuple[int, int, int],
    most: int,
    first: int,
    stop: int,
) -> None:
    """Try the pairs that start in some rows."""
    (dx, dy, phase), (rows, columns), (across, up) = move, origins.shape, zones
    for row in range(first, min(stop, rows - dy)):
        if (dy and row // dy % 2 != phase) or up[row] != up[row + dy]:
            continue
        own, others = origins[row], origins[row + dy]
        for column in range(max(-dx, 0), columns - max(dx, 0)):
            here, there = np.uint32(column), np.uint32(column + dx)
            one, other = own[here], others[there]
            x, y, other_x, other_y = one & 0xFFFF, one >> 16, other & 0xFFFF, other >> 16
            if ((x - other_x) * dx + (y - other_y) * dy <= 0) | (one < 0) | (other < 0):
                continue
            if (dy == 0 and column // dx % 2 != phase) or across[here] != across[there]:
                continue
            out = (x - column - dx) ** 2 + (y - row - dy) ** 2
            back = (other_x - column) ** 2 + (other_y - row) ** 2
            if max(out, back) <= most:
                own[here], others[there] = other, one
                turns[row, here], turns[row + dy, there] = turns[row + dy, there], turns[row, here]


def untangle(
    origins: Array, turns: Array, zones: tuple[Array, Array], move: tuple[int, int, int], most: int
) -> None:
    """Make one pass of swaps that lower the squared shift, and leave none above `most`."""
    run_all(
        lambda part: _swap_rows(origins, turns, zones, move, most, part.start, part.stop),
        row_parts(*origins.shape),
    )
