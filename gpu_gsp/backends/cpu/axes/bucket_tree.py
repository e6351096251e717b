"""Build density grids, which tell how many values lie below any value without sorting them.

The values are counted into even buckets, and crowded buckets are split and counted again until none
is left. Inside a bucket the values are taken to be evenly spread from its least to its greatest.
That misses a value's rank by less than the bucket's count, and not at all if its values are equal.
"""

from collections.abc import Callable, Generator, Sequence

import numpy as np

from gpu_gsp.backends import protocol
from gpu_gsp.backends.cpu.axes.density import MAGNITUDE_BITS, fill_buckets
from gpu_gsp.backends.protocol import Array, BucketContents, BucketTree, Density, Leaves, Span
from gpu_gsp.threads import each, thread_count

Question = tuple[Array, BucketTree, int]  # The arguments of `fill_buckets`.
Filler = Callable[[list[Question]], list[BucketContents]]


def fill_each(questions: list[Question]) -> list[BucketContents]:
    """Run `fill_buckets` for each question. This is the `Filler` for values that are in memory."""
    if len(questions) >= thread_count():  # Then no thread's buckets have to be merged.
        return each(lambda question: fill_buckets(*question), questions)
    return [fill_buckets(*question) for question in questions]


def densities(
    spans: Sequence[Span], cells: Sequence[int], with_leaves: bool, fill: Filler = fill_each
) -> list[tuple[Density, Leaves | None]]:
    """Return a density grid and its leaves for each span. `Backend.densities` has the contract.

    The grids grow in step, so one call of `fill` counts one depth of them all. Leaves are returned
    whatever `with_leaves` says, since they cost far less than another pass.
    """
    growing = dict(enumerate(map(_grow, spans, cells)))
    questions, grown = {number: next(it) for number, it in growing.items()}, {}
    while questions:
        for number, contents in zip([*questions], fill([*questions.values()]), strict=True):
            try:
                questions[number] = growing[number].send(contents)
            except StopIteration as end:
                grown[number] = end.value
                del questions[number]
    return [(grown[it], leaves_of(grown[it])) for it in growing]


def leaves_of(density: Density) -> Leaves:
    """Return the leaves of a density grid that hold values."""
    tree, contents, below, _ = density
    used = np.flatnonzero((tree.first_child == 0) & (contents.counts > 0))
    return Leaves.sorted(*(field.take(used) for field in (*contents, below)))


def _grow(span: Span, cells: int) -> Generator[Question, BucketContents, Density]:
    """Build one density grid, a depth at a time, until no bucket is crowded.

    The generator yields a `Question` for the newest buckets, is sent their contents, and returns
    the finished grid.
    """
    values, low, high = span
    roots, crowd = protocol.bucket_limits(len(values), cells)
    tree = BucketTree(low, high, roots, *_unsplit(roots))
    newest = yield values, tree, 0
    levels, below = [newest], [_before(newest.counts)]

    while (is_crowded := (newest.counts > crowd) & (newest.least < newest.greatest)).any():
        parents, first = np.flatnonzero(is_crowded), len(tree.first_child)
        crowded = BucketContents(*(field[parents] for field in newest))
        tree, children = _split(tree, parents + first - len(newest.counts), crowded, crowd)
        newest = yield values, tree, first
        levels.append(newest)

        # The new buckets hold just their parents' values, so one prefix sum serves all families.
        skipped = below[-1][parents] - _before(crowded.counts)
        below.append(_before(newest.counts) + skipped.repeat(children))
    contents = BucketContents(*(np.concatenate(field) for field in zip(*levels, strict=True)))
    return Density(tree, contents, np.concatenate(below), len(values))


def _split(
    tree: BucketTree, parents: Array, crowded: BucketContents, crowd: int
) -> tuple[BucketTree, Array]:
    """Add children to the buckets `parents`. Return the new tree, and how many each one got.

    Children divide the range of keys, not of values. Keys have 64 bits and each split uses up
    several, so even values spread over hundreds of decades take few passes.
    """
    base = sort_keys(crowded.least)
    span = (sort_keys(crowded.greatest) - base).view(np.uint64)
    bits = bit_length(crowded.counts // crowd) + protocol.SPARE_BITS
    shift = np.maximum(bit_length(span) - np.maximum(bits, protocol.FEWEST_BITS), 0)
    children = (span >> shift.astype(np.uint64)).astype(np.int32) + 1

    added = _unsplit(int(children.sum()))
    grown = [np.concatenate(pair) for pair in zip(tree[3:], added, strict=True)]
    first_child = len(tree.first_child) + _before(children)
    for field, value in zip(grown, (first_child, base, shift), strict=True):
        field[parents] = value
    return BucketTree(tree.low, tree.high, tree.roots, *grown), children


def _unsplit(count: int) -> tuple[Array, Array, Array]:
    """Return the `first_child`, `base` and `shift` of `count` new leaves."""
    return np.zeros(count, np.int32), np.zeros(count, np.int64), np.zeros(count, np.int32)


def _before(counts: Array) -> Array:
    """Return the exclusive prefix sums of `counts`."""
    return np.cumsum(counts, dtype=np.int32) - counts


def bit_length(numbers: Array) -> Array:
    """Return the bit length of each integer, after rounding it to a float64."""
    return np.frexp(numbers.astype(np.float64))[1]


def sort_keys(values: Array) -> Array:
    """Map values to int64 in the same order: `density.sort_key` for a whole array."""
    if values.dtype == np.int64:
        return values
    bits = values.view(np.int64)
    return np.where(bits >= 0, bits, -(bits & MAGNITUDE_BITS))
