"""The kernel of `peaks.py`, which floods a field from the top. It runs on the host."""

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel


@helper
def _peak_of(parents: Array, at: int) -> int:
    while parents[at] != at:
        parents[at] = parents[parents[at]]
        at = parents[at]
    return at


@kernel
def find_merges(heights: Array, side: int, falling: Array, parents: Array, out: Array) -> int:
    """Write a row to `out` for each peak: itself, its saddle, and the higher peak that it joins.

    `heights` is a flat square, and `falling` has the bins to flood, the highest first. `parents`
    starts as -1. Return the number of rows.
    """
    merges = 0
    for at in falling:
        parents[at] = at
        for row in range(max(at // side - 1, 0), min(at // side + 2, side)):
            for column in range(max(at % side - 1, 0), min(at % side + 2, side)):
                if parents[row * side + column] < 0:
                    continue
                lower, higher = _peak_of(parents, at), _peak_of(parents, row * side + column)
                if heights[lower] > heights[higher]:
                    lower, higher = higher, lower
                if lower != higher and lower != at:
                    out[merges, 0], out[merges, 1], out[merges, 2] = lower, at, higher
                    merges += 1
                parents[lower] = higher
    return merges
