"""Kernels that count values into a density grid, and map values to the cells of its axis.

They are compiled for float64 and for int64. Integers are subtracted as integers, so timestamps
a nanosecond apart stay apart.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.protocol import Array, BucketContents, BucketTree, Density, Sifted, Span
from gpu_gsp.jit import OPTIONS, helper, kernel
from gpu_gsp.threads import each, parts, run_all

MAGNITUDE_BITS = 2**63 - 1  # All the bits of a float64 but its sign.
_UNSETTLED = -1  # Marks a root bucket whose values map to more than one cell.
BLOCK = 1_024  # Kernels take this many values at a time, which stay in the L1 cache.


def fraction(value: Any, low: Any, high: Any) -> Any:
    """Return `(value - low) / (high - low)` without overflow, or 0.5 if the ends are equal.

    Only kernels can call this: the overload below has the code for each type.
    """


@overload(fraction, jit_options={**OPTIONS, "forceinline": True}, strict=False)
def _compile_fraction(value: Any, low: Any, high: Any) -> Any:
    def of_integers(value: Any, low: Any, high: Any) -> Any:
        if low == high:
            return 0.5
        start = np.uint64(low)  # Unsigned, since a difference may need all 64 bits.
        return np.float64(np.uint64(value) - start) / np.float64(np.uint64(high) - start)

    def of_floats(value: Any, low: Any, high: Any) -> Any:
        if high - low == math.inf:
            return (value / 2 - low / 2) / (high / 2 - low / 2)
        return 0.5 if low == high else (value - low) / (high - low)

    return of_integers if value == types.int64 else of_floats


def sort_key(value: Any) -> Any:
    """Return an int64 that sorts as the value does. Only kernels can call this."""


@overload(sort_key, jit_options={**OPTIONS, "forceinline": True}, strict=False)
def _compile_key(value: Any) -> Any:
    def of_float(value: Any) -> Any:
        bits = np.float64(value).view(np.int64)
        return bits if bits >= 0 else -(bits & MAGNITUDE_BITS)

    return (lambda value: value) if value == types.int64 else of_float


@helper
def cell_at(position: float, cells: int) -> int:
    """Return which of `cells` equal parts of 0..1 holds a position. In int32, this vectorises."""
    return min(np.int32(position * cells), np.int32(cells - 1))  # type: ignore[return-value]


@helper
def _leaf(value: Any, root: int, tree: BucketTree) -> Any:
    """Return the leaf bucket that holds `value`, by descending from its `root` bucket."""
    leaf, first_child = np.uint64(root), np.uint64(tree.first_child[np.uint64(root)])
    child = np.uint64(sort_key(value) - tree.base[leaf]) >> np.uint64(tree.shift[leaf])
    leaf += (first_child + child - leaf) * np.uint64(first_child != 0)  # With no branch.
    while tree.first_child[leaf]:
        child = np.uint64(sort_key(value) - tree.base[leaf]) >> np.uint64(tree.shift[leaf])
        leaf = np.uint64(tree.first_child[leaf]) + child
    return leaf


@kernel
def _fill(
    values: Array, tree: BucketTree, first: int, roots: Array, contents: BucketContents
) -> None:
    """Add values to the `contents` of the buckets from `first` on.

    `roots` is scratch space for one block, so that the divisions get a loop of their own, which
    vectorises. A spare last bucket takes the values of earlier leaves, which saves a branch.
    """
    counts, least, greatest = contents
    are_roots_crowded = not first and len(values) >= 100 * len(counts)
    for start in range(0, len(values), BLOCK):
        block = values[start : start + BLOCK]
        for at in range(len(block)):
            roots[at] = cell_at(fraction(block[at], tree.low, tree.high), tree.roots)
        if are_roots_crowded:  # A new extreme is then rare, and a branch saves its store.
            for at in range(len(block)):
                prefetch(values, start + BLOCK + at)
                value, root = block[at], np.uint32(roots[at])
                counts[root] += 1
                if value < least[root]:
                    least[root] = value
                if value > greatest[root]:
                    greatest[root] = value
            continue
        for at in range(len(block)):
            prefetch(values, start + BLOCK + at)
            value = block[at]
            leaf = _leaf(value, roots[at], tree) if first else np.uint64(roots[at])
            leaf = min(leaf - np.uint64(first), np.uint64(len(counts) - 1))
            counts[leaf] += 1
            least[leaf] = value if value < least[leaf] else least[leaf]
            greatest[leaf] = value if value > greatest[leaf] else greatest[leaf]


@kernel
def _linear(values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
    for record in range(len(values)):
        out[record] = cell_at(fraction(values[record], low, high), cells)


@helper
def _distorted_cell(value: Any, density: Density, distortion: float, cells: int) -> int:
    """Return a value's cell, from a blend of its linear position and its estimated rank."""
    tree, (counts, least, greatest), below, total = density
    linear = fraction(value, tree.low, tree.high)
    leaf = _leaf(value, cell_at(linear, tree.roots), tree)
    within = (counts[leaf] - 1) * fraction(value, least[leaf], greatest[leaf])
    equalised = (below[leaf] + 0.5 + within) / total
    return cell_at((1 - distortion) * linear + distortion * equalised, cells)


@kernel
def _settle_roots(density: Density, distortion: float, cells: int, out: Array) -> None:
    """Write for each root bucket the one cell that all its values map to, or `_UNSETTLED`."""
    counts, least, greatest = density.contents
    for root in range(len(out)):
        if counts[root]:
            first = _distorted_cell(least[root], density, distortion, cells)
            last = _distorted_cell(greatest[root], density, distortion, cells)
            out[root] = first if first == last else _UNSETTLED


@kernel
def _distorted(
    values: Array, density: Density, distortion: float, cells: int, settled: Array, out: Array
) -> None:
    """Write each value's cell. Only the values of unsettled roots need a walk down the tree."""
    tree = density.tree
    for record in range(len(values)):
        root = cell_at(fraction(values[record], tree.low, tree.high), tree.roots)
        cell = settled[np.uint64(root)]
        if cell == _UNSETTLED:
            cell = _distorted_cell(values[record], density, distortion, cells)
        out[record] = cell


def extent(values: Array) -> tuple[Any, Any]:
    """Return the least and the greatest of at least one value, as Python numbers."""
    ends = run_all(lambda part: (values[part].min(), values[part].max()), parts(len(values)))
    return np.min(ends).item(), np.max(ends).item()


def sift(columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
    """Drop the rows flagged in `left_out` from each column, and count those flagged `missing`."""
    is_kept = ~left_out

    def sift_one(column: Array) -> Span:
        values = column[is_kept]
        return Span(values, *(extent(values) if len(values) else (None, None)))

    unplaced = 0 if missing is None else int(np.count_nonzero(missing))
    return Sifted(np.flatnonzero(is_kept).astype(np.int32), unplaced, each(sift_one, columns))


def fill_buckets(values: Array, tree: BucketTree, first: int) -> BucketContents:
    """Return the contents of the tree's buckets from `first` on, which must all be leaves.

    Each thread counts into buckets of its own, and these are merged.
    """
    buckets = len(tree.first_child) - first

    def fill(part: slice) -> BucketContents:
        least, greatest = (np.full(buckets + 1, end, values.dtype) for end in (tree.high, tree.low))
        contents = BucketContents(np.zeros(buckets + 1, np.int32), least, greatest)
        _fill(values[part], tree, first, np.empty(BLOCK, np.int32), contents)
        return BucketContents(*(field[:-1] for field in contents))

    return merge_buckets(run_all(fill, parts(len(values), smallest=buckets)))


def merge_buckets(counted: list[BucketContents]) -> BucketContents:
    """Combine the contents that several threads or partitions counted for the same buckets."""
    merged, *others = counted
    merged = BucketContents(*map(np.copy, merged)) if others else merged
    for other in others:
        np.add(merged.counts, other.counts, out=merged.counts)
        np.minimum(merged.least, other.least, out=merged.least)
        np.maximum(merged.greatest, other.greatest, out=merged.greatest)
    return merged


def linear_cells(values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
    """Write into `out` each value's cell on a linear axis of `cells` from `low` to `high`."""
    run_all(lambda part: _linear(values[part], low, high, out[part], cells), parts(len(values)))


def distorted_cells(
    values: Array, density: Density, distortion: float, out: Array, cells: int
) -> None:
    """Write into `out` each value's cell on an axis from linear (distortion 0) to ranks (1)."""
    axis = density, distortion, cells
    settled = np.full(density.tree.roots, _UNSETTLED, out.dtype)
    if len(values) > len(settled):
        _settle_roots(*axis, settled)
    run_all(lambda part: _distorted(values[part], *axis, settled, out[part]), parts(len(values)))
