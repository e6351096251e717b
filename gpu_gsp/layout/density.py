"""Density grids: how many values lie below any value, without sorting them.

The values are counted into even bins, and crowded bins are split and counted again until none is
left. Inside a bin the values are taken to be evenly spread from its least to its greatest. That
misses a value's rank by less than the bin's count, and not at all if its values are equal.
"""

from typing import Any

from gpu_gsp.backends.protocol import Array, Backend, BinContents, BinTree, Density

_MOST_ROOTS = 32_768  # Enough that bell-shaped data needs one pass, and few enough to stay cached.
_ROOTS_A_CELL = 8
_SPARE_BITS = 3  # A crowded bin gets about 8 times the children that even values would need.
_FEWEST_BITS = 5
_MAGNITUDE_BITS = 2**63 - 1


def build_density(backend: Backend, values: Array, low: Any, high: Any, cells: int) -> Density:
    """Count values from `low` to `high` finely enough for an axis of that many cells."""
    xp = backend.xp
    crowd = max(1, len(values) // cells)
    roots = min(_MOST_ROOTS, _ROOTS_A_CELL * cells, 4 * len(values) + 1)
    tree = BinTree(low, high, roots, *_leaves(xp, roots))
    newest = backend.fill_bins(values, tree, 0)
    levels, below = [newest], [_before(xp, newest.counts)]

    while True:
        parents = xp.flatnonzero((newest.counts > crowd) & (newest.least < newest.greatest))
        if len(parents) == 0:
            contents = BinContents(*(xp.concatenate(field) for field in zip(*levels, strict=True)))
            return Density(tree, contents, xp.concatenate(below))

        first = len(tree.first_child)
        crowded = BinContents(*(field[parents] for field in newest))
        tree, children = _split(xp, tree, parents + first - len(newest.counts), crowded, crowd)
        newest = backend.fill_bins(values, tree, first)
        levels.append(newest)

        # The new bins hold just their parents' values, so one prefix sum serves all families.
        parent_of = xp.searchsorted(xp.cumsum(children), xp.arange(len(newest.counts)), "right")
        skipped = below[-1][parents] - _before(xp, crowded.counts)
        below.append(_before(xp, newest.counts) + skipped[parent_of])


def _split(
    xp: Any, tree: BinTree, parents: Array, crowded: BinContents, crowd: int
) -> tuple[BinTree, Array]:
    """Give each of `parents` children, and return how many.

    Children divide the range of keys, not of values. Keys have 64 bits and each split uses up
    several, so even values spread over hundreds of decades take few passes.
    """
    base = _keys(xp, crowded.least)
    span = (_keys(xp, crowded.greatest) - base).view(xp.uint64)
    bits = xp.maximum(_bit_length(xp, crowded.counts // crowd) + _SPARE_BITS, _FEWEST_BITS)
    shift = xp.maximum(_bit_length(xp, span) - bits, 0)
    children = (span >> shift.astype(xp.uint64)).astype(xp.int32) + 1

    added = _leaves(xp, int(children.sum()))
    grown = [xp.concatenate(pair) for pair in zip(tree[3:], added, strict=True)]
    first_child = len(tree.first_child) + _before(xp, children)
    for field, value in zip(grown, (first_child, base, shift), strict=True):
        field[parents] = value
    return BinTree(tree.low, tree.high, tree.roots, *grown), children


def _leaves(xp: Any, count: int) -> tuple[Array, Array, Array]:
    return xp.zeros(count, xp.int32), xp.zeros(count, xp.int64), xp.zeros(count, xp.int32)


def _before(xp: Any, counts: Array) -> Array:
    return xp.cumsum(counts, dtype=xp.int32) - counts


def _bit_length(xp: Any, numbers: Array) -> Array:
    return xp.frexp(numbers.astype(xp.float64))[1]


def _keys(xp: Any, values: Array) -> Array:
    """Map values to int64 in the same order, as the kernels do."""
    if values.dtype == xp.int64:
        return values
    bits = values.view(xp.int64)
    return xp.where(bits >= 0, bits, -(bits & _MAGNITUDE_BITS))
