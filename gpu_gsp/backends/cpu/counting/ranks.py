"""Draw a fair sample of each origin's records by their ranks, and find those in a histogram."""

from typing import Any

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.hashing import bits, mix
from gpu_gsp.backends.protocol import HASH_PART, Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

_MULTIPLIERS = 0x2C1B3C6D, 0x297A2D39, 0x5BD1E995


@helper
def _shuffled(turn: Any, size: Any, seed: int) -> Any:
    """Permute `range(size)`: hash within as many bits until the result is in that range."""
    width = 1
    while 1 << width < size:
        width += 1
    turn = (turn + seed) % size
    while True:
        for multiplier in _MULTIPLIERS:
            turn = ((turn + seed) * multiplier) & ((1 << width) - 1)
            turn ^= turn >> (width // 2 + 1)
        if turn < size:
            return turn


@kernel
def _draw_ranks(origins: Array, turns: Array, quotas: Array, counts: Array, ranks: Array) -> None:
    for at in range(len(origins)):
        origin = np.uint32(origins[at])
        hashed, quota, count = mix(origin), np.int64(quotas[origin]), np.int64(counts[origin])
        rank = bits(hashed, HASH_PART, HASH_PART) * count >> HASH_PART
        if quota > 1:
            step = _shuffled(np.int64(turns[at]), quota, bits(hashed, 2 * HASH_PART, HASH_PART))
            rank = (step * count + rank) // quota
        ranks[at] = rank


def draw_ranks(origins: Array, turns: Array, quotas: Array, counts: Array) -> Array:
    """Return distinct, evenly spaced ranks among an origin's records for its claims."""
    ranks = memory.empty(len(origins), np.int32)
    run_all(
        lambda part: _draw_ranks(origins[part], turns[part], quotas, counts, ranks[part]),
        parts(len(ranks)),
    )
    return ranks


@kernel
def _find_ranked(table: Array, rows: Array, ranks: Array, found: Array, left: Array) -> None:
    for at in range(len(rows)):
        counts, rank = table[np.uint32(rows[at])], ranks[at]
        column = passed = before = 0
        for count in counts:  # It has no branch, since the end of a search cannot be predicted.
            passed += count
            column += passed <= rank
            before = passed if passed <= rank else before
        found[at], left[at] = column, rank - before


def find_ranked(table: Array, rows: Array, ranks: Array) -> tuple[Array, Array]:
    """Return the column of each ranked record in its row of a histogram, and its rank there."""
    found, left = (memory.empty(len(rows), np.int32) for _ in range(2))
    run_all(
        lambda part: _find_ranked(table, rows[part], ranks[part], found[part], left[part]),
        parts(len(rows)),
    )
    return found, left
