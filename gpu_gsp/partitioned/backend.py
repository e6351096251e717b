"""The backend for partitioned tables: it runs CPU kernels on each partition, and merges results."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gpu_gsp.backends.cpu import CpuBackend, cells
from gpu_gsp.backends.cpu.axes import bucket_tree, density, jitter, segments
from gpu_gsp.backends.cpu.axes.turns import FROM_ZERO, FirstTurns
from gpu_gsp.backends.cpu.counting import histograms
from gpu_gsp.backends.protocol import Array, BucketContents, Sifted, Span
from gpu_gsp.data.column import extent_of
from gpu_gsp.data.partitioned import array as lazy
from gpu_gsp.data.partitioned.array import PartitionedArray, apply, reduce
from gpu_gsp.partitioned.kernels.counts import count_keys, merge_counts
from gpu_gsp.partitioned.tally import merge, tallies
from gpu_gsp.partitioned.ties import partitioned_jitter


def _fill_in_one_pass(questions: list[bucket_tree.Question]) -> list[BucketContents]:
    """Count the newest buckets of several density grids, in one pass over the partitions."""
    jobs = [lazy.Reduction(density.fill_buckets, it, density.merge_buckets) for it in questions]
    return lazy.reduce_all(jobs)


class PartitionedBackend(CpuBackend):
    """A `CpuBackend` whose steps up to counting also take a `PartitionedArray`.

    Placement and all later steps need NumPy arrays. `Backend` has the contract of each method.
    """

    name = "dask"

    # Each record's result depends on that record alone, so these stay lazy.
    spread_in_steps = staticmethod(partial(apply, jitter.spread_in_steps))
    bin_places = staticmethod(partial(apply, segments.bin_places))
    # These add up the results of all partitions.
    tally = staticmethod(partial(reduce, cells.tally))
    moments = staticmethod(partial(reduce, cells.moments))
    densities = staticmethod(partial(bucket_tree.densities, fill=_fill_in_one_pass))

    def upload(self, array: Array) -> Array:
        """Return a partitioned array unchanged, and any other as the CPU's kernels need it."""
        return array if isinstance(array, PartitionedArray) else super().upload(array)

    @staticmethod
    def extent(values: Array) -> tuple[Any, Any]:
        """Return the least and the greatest of at least one value, as Python numbers."""
        if isinstance(values, PartitionedArray):
            return values.min(), values.max()
        return density.extent(values)

    @staticmethod
    def sift(columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
        """Drop the rows flagged in `left_out` from partitioned columns, which stay lazy.

        One pass counts the kept rows and the `missing` ones, and finds each column's extent.
        """
        is_kept = ~left_out
        summaries = reduce(_summarize_kept, is_kept, missing, *columns, combine=None)
        lengths, gaps, *ends = zip(*summaries, strict=True)
        is_kept.chosen = lazy.Rows(is_kept.rows.partitions, lambda: lengths)
        spans = []
        for column, of_partitions in zip(columns, ends, strict=True):
            extent = extent_of(np.concatenate(of_partitions)) or (None, None)
            spans.append(Span(column[is_kept], *extent))
        return Sifted(np.flatnonzero(is_kept).astype(np.int32), sum(gaps), spans)

    @staticmethod
    def jitter(
        x: Array, y: Array, classes: Array, levels: int, firsts: FirstTurns = FROM_ZERO
    ) -> tuple[Array, Array]:
        """Return each record's x and y offset, from -0.5 to 0.5, for spreading ties."""
        if isinstance(x, PartitionedArray):
            return partitioned_jitter(x, y, classes, levels)
        return jitter.jitter(x, y, classes, levels, firsts)

    @staticmethod
    def count(indices: Array, length: int) -> Array:
        """Count how often each of `range(length)` occurs. Known category counts save the pass."""
        known = getattr(indices, "counts", None)
        if known is not None and len(known) == length:
            return known
        return reduce(cells.count, indices, length)

    @staticmethod
    def histograms(
        keys_of: Callable[..., list[Array]], arrays: Sequence[Array], lengths: Sequence[int]
    ) -> list[Array]:
        """Count the lists of keys that `keys_of` makes of each partition, in one pass."""
        if not isinstance(arrays[0], PartitionedArray):
            return histograms.histograms(keys_of, arrays, lengths)
        return [own.counts() for own in reduce(tallies, keys_of, lengths, *arrays, combine=merge)]

    @staticmethod
    def take(array: Array, indices: Array) -> Array:
        """Return `array[indices]`, where either or both may be partitioned."""
        if isinstance(array, PartitionedArray):
            return array[indices]
        return apply(cells.take, array, indices)


def _summarize_kept(is_kept: Array, missing: Array | None, *columns: Array) -> tuple[Any, ...]:
    """Return one partition's kept and missing row counts, then the extent of each kept column.

    An extent is an array of the least and the greatest value, or is empty if no row is kept.
    """
    _, unplaced, spans = density.sift(columns, ~is_kept, missing)
    ends = (np.array(span[1:] if len(span.values) else [], span.values.dtype) for span in spans)
    return len(spans[0].values), unplaced, *ends


def count_distinct(keys: PartitionedArray) -> tuple[Array, Array]:
    """Return the distinct integers of a partitioned array, sorted, and how often each occurs."""
    found: tuple[Array, Array] = reduce(count_keys, keys, combine=merge_counts)
    return found
