"""Build density grids on the GPU, with the kernel of bucket_tree.cu.

The arrays are allocated before the number of buckets is known. A grid that outgrows them is built
again with more room.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cupy
import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import protocol
from gpu_gsp.backends.cuda.kernels import constants, for_each_dtype
from gpu_gsp.backends.protocol import Array, BucketContents, BucketTree, Density, Leaves, Span
from gpu_gsp.data.device import all_to_host

MODULES = for_each_dtype("bucket_tree.cu", constants("SPARE_BITS", "FEWEST_BITS"))

_DEPTHS = 1 + -(-64 // protocol.FEWEST_BITS)  # Each split uses up some of a key's 64 bits.
_BUCKETS_A_CELL, _LEAVES_A_CELL = 128, 48  # Only values that span many decades need more.
_MORE_ROOM = 4  # The factor by which the arrays grow for another try.
# A list with room for so few leaves comes down whole. That is quicker than asking for its length.
_SHORT_LIST = 20_000


class _Growing(NamedTuple):
    """A density grid in the making, with the `sizes` and the list of `leaves` of the kernel."""

    density: Density
    sizes: Array
    leaves: Array

    def listed(self, length: int) -> list[Array]:
        """Return the fields of `Leaves` for the start of the list of leaves, on the GPU."""
        _, contents, below, _ = self.density
        return [field[self.leaves[:length]] for field in (*contents, below)] if length else []


def densities(
    spans: Sequence[Span], cells: Sequence[int], with_leaves: bool, room: int = 1
) -> list[tuple[Density, Leaves | None]]:
    """Return a density grid for each span. `Backend.densities` has the contract.

    The sizes of all grids come down at once, and then their leaves, unless one outgrows its arrays.
    `room` is a factor on the usual size of those.
    """
    growing = [_grow(*asked, with_leaves, room) for asked in zip(spans, cells, strict=True)]
    if all(len(grid.leaves) <= _SHORT_LIST for grid in growing):
        reports = _download([[grid.sizes, *grid.listed(len(grid.leaves))] for grid in growing])
    else:
        reports = _download([[grid.sizes] for grid in growing])
        filled = [grid.listed(int(it[0][0])) for grid, it in zip(growing, reports, strict=True)]
        reports = [sizes + leaves for sizes, leaves in zip(reports, _download(filled), strict=True)]
    return [
        _finish(grid, *report) or densities([span], [size], with_leaves, room * _MORE_ROOM)[0]
        for span, size, grid, report in zip(spans, cells, growing, reports, strict=True)
    ]


def _download(groups: list[list[Array]]) -> list[list[NDArray[Any]]]:
    """Bring lists of arrays to the host, all in one transfer."""
    on_host = iter(all_to_host([array for group in groups for array in group]))
    return [[next(on_host) for _ in group] for group in groups]


def _grow(span: Span, cells: int, with_leaves: bool, room: int) -> _Growing:
    """Allocate one density grid, and queue a launch for each depth without waiting for any."""
    values, low, high = span
    roots, crowd = protocol.bucket_limits(len(values), cells)
    usual = room * min(roots if cells == protocol.ROUGH else cells, len(values))
    length, most_listed = roots + _BUCKETS_A_CELL * usual, min(_LEAVES_A_CELL * usual, len(values))
    first_child, shift, parent, counts, below = (cupy.empty(length, np.int32) for _ in range(5))
    least, greatest = (cupy.empty(length, values.dtype) for _ in range(2))
    base, sizes = cupy.empty(length, np.int64), cupy.zeros(_DEPTHS + 1, np.int32)
    leaves = cupy.zeros(most_listed * with_leaves, np.int32)

    module = MODULES[values.dtype.kind]
    ends = values.dtype.type(low), values.dtype.type(high)
    fixed = cupy.sort(values), len(values), *ends, roots, crowd
    buckets = first_child, base, shift, parent, counts, least, greatest, below, length
    for depth in range(_DEPTHS):
        module.launch("grow", length, *fixed, *buckets, depth, sizes, len(leaves), leaves)
    tree = BucketTree(low, high, roots, first_child, base, shift)
    density = Density(tree, BucketContents(counts, least, greatest), below, len(values))
    return _Growing(density, sizes, leaves)


def _finish(
    growing: _Growing, sizes: NDArray[np.int32], *listed: NDArray[Any]
) -> tuple[Density, Leaves | None] | None:
    """Cut the arrays to the buckets that were used. Return None if there was too little room."""
    tree, contents, below, total = growing.density
    used = tree.roots + int(sizes[1:].sum())
    if used > len(below) or (listed and sizes[0] > len(growing.leaves)):
        return None
    tree = BucketTree(*tree[:3], *(field[:used] for field in tree[3:]))
    contents = BucketContents(*(field[:used] for field in contents))
    density = Density(tree, contents, below[:used], total)
    return density, Leaves.sorted(*(field[: sizes[0]] for field in listed)) if listed else None
