"""Choose the rare records that are seen first, since a fair sample would hide nearly all of them.

A category's rarity is its number of records. That of a level of a quantity is the number of records
from it to the nearer end of the scale, so extreme values are rare. This runs on the host, on counts
in blocks of cells.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.layout.counting.colors import Int32

Integers = NDArray[np.int64]

BUDGET = 0.009  # The share of the seen records that rare ones may replace.

# The shares of a block's cells up to which rare colours fill it. The first that the budget allows
# holds for all blocks, so that no block looks different from its neighbours for that reason.
_LEVELS = 0.02, 0.014, 0.01, 0.007, 0.005, 0.003, 0.001
_SURE = 30  # A colour of which a fair sample has so many records on average will not vanish.


def choose_rare(held: Int32, seen: Int32, graded: int) -> tuple[Integers, Integers, Integers]:
    """Choose the records to be seen.

    Return rising flat indices into `held`, how many records of each are wanted, and the colours of
    which all are.

    `held` has the records of each colour in each block, and `seen` the records of each block that
    get a cell. The first `graded` colours are the levels of a quantity.
    """
    colors, seen = held.shape[2], seen.ravel()
    pairs = np.flatnonzero(held)
    (blocks, own), counts = np.divmod(pairs, colors), held.take(pairs).astype(np.int64)
    hidden = 1 - seen / np.maximum(np.bincount(blocks, counts, len(seen)), 1)  # As a share.
    costs, budget = counts * hidden[blocks], BUDGET * seen.sum()

    # Colours that are rare in the whole plot are seen in full, as far as half the budget goes.
    totals, by_color = (np.bincount(own, weights, colors) for weights in (counts, costs))
    rarity = _rarity(totals, graded)
    rarest = np.argsort(rarity, kind="stable")
    is_whole = np.zeros(colors, bool)
    is_whole[rarest] = np.cumsum(by_color[rarest]) <= budget / 2
    is_whole &= rarity <= _LEVELS[0] * totals.sum()
    wanted = counts * is_whole[own]

    # The rest of the budget is for colours that are rare among their neighbours.
    around = _summed_around(held)
    nearby = _rarity(around, graded).take(pairs).astype(np.int64)
    shares = nearby / around.sum(axis=2).take(blocks)
    rare = np.flatnonzero((shares < _LEVELS[0]) & (wanted == 0) & (costs > 0))
    rare = rare[np.argsort(blocks[rare] << 32 | nearby[rare], kind="stable")]
    before = np.cumsum(counts[rare]) - counts[rare]
    is_first = np.diff(blocks[rare], prepend=-1) != 0
    before -= np.maximum.accumulate(before * is_first)  # The rarer records of its block.
    for level in _LEVELS:
        room = np.rint((level - shares[rare]) * seen[blocks[rare]]).astype(np.int64) - before
        has_room = room > 0  # The others have none at the lower levels either.
        rare, before = rare[has_room], before[has_room]
        taken = np.minimum(room[has_room], counts[rare])
        if (taken * hidden[blocks[rare]]).sum() + by_color[is_whole].sum() <= budget:
            wanted[rare] = taken
            break

    # No category vanishes: one record is seen in the block that has most.
    is_sure = (totals - by_color >= _SURE) | (np.bincount(own, wanted, colors) > 0)
    unsure = graded + np.flatnonzero(~is_sure[graded:])
    fullest = held.reshape(-1, colors)[:, unsure].argmax(axis=0)
    wanted[pairs.searchsorted(fullest * colors + unsure)] = 1
    chosen = np.flatnonzero(wanted * costs)
    return pairs[chosen], wanted[chosen], np.flatnonzero(is_whole)


def _rarity(counts: NDArray[np.number], graded: int) -> NDArray[np.number]:
    """Return the rarity of each colour, given its records along the last axis."""
    rarity, levels = counts.copy(), counts[..., :graded]
    below = levels.cumsum(axis=-1, dtype=counts.dtype)
    rarity[..., :graded] = np.minimum(below, below[..., -1:] - below + levels)
    return rarity


def _summed_around(held: Int32) -> Int32:
    """Sum the counts of each block and of its eight neighbours."""
    for _ in range(2):
        sums = held.copy()
        sums[1:] += held[:-1]
        sums[:-1] += held[1:]
        held = sums.swapaxes(0, 1)
    return np.ascontiguousarray(held)
