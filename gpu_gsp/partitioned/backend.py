"""The backend for tables in partitions: the CPU's kernels on each, and their results combined."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_gsp.backends.cpu import CpuBackend, cells
from gpu_gsp.backends.cpu.axes import bucket_tree, density, jitter, segments
from gpu_gsp.backends.cpu.axes.turns import FROM_ZERO, FirstTurns
from gpu_gsp.backends.protocol import (
    Array,
    BucketContents,
    Density,
    Grid,
    Leaves,
    RoundingSteps,
    Sifted,
    Span,
)
from gpu_gsp.data.column import extent_of
from gpu_gsp.data.partitioned.array import (
    PartitionedArray,
    Reduction,
    Rows,
    apply,
    reduce,
    reduce_all,
)
from gpu_gsp.partitioned.kernels.counts import count_keys, merge_counts
from gpu_gsp.partitioned.ties import partitioned_jitter


class PartitionedBackend(CpuBackend):
    """Takes partitioned arrays for the steps up to counting, and arrays on the host for all."""

    name = "dask"

    def upload(self, array: Array) -> Array:
        """See `Backend.upload`."""
        return array if isinstance(array, PartitionedArray) else super().upload(array)

    @staticmethod
    def extent(values: Array) -> tuple[Any, Any]:
        """See `Backend.extent`."""
        return (
            (values.min(), values.max())
            if isinstance(values, PartitionedArray)
            else density.extent(values)
        )

    @staticmethod
    def sift(columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
        """See `Backend.sift`. One pass finds all that is to be known of the kept rows."""
        is_kept = ~left_out
        glances = reduce(_glance_at_kept, is_kept, missing, *columns, combine=None)
        lengths, gaps, *ends = zip(*glances, strict=True)
        is_kept.chosen = Rows(is_kept.rows.partitions, lambda: lengths)
        spans = []
        for column, of_partitions in zip(columns, ends, strict=True):
            extent = extent_of(np.concatenate(of_partitions)) or (None, None)
            spans.append(Span(column[is_kept], *extent))
        return Sifted(np.flatnonzero(is_kept).astype(np.int32), sum(gaps), spans)

    @staticmethod
    def densities(
        spans: Sequence[Span],
        cells: Sequence[int],
        with_leaves: bool,
        fill: bucket_tree.Filler | None = None,
    ) -> list[tuple[Density, Leaves | None]]:
        """See `Backend.densities`."""
        return bucket_tree.densities(spans, cells, with_leaves, fill or _fill_in_one_pass)

    @staticmethod
    def jitter(
        x: Array, y: Array, classes: Array, levels: int, firsts: FirstTurns = FROM_ZERO
    ) -> tuple[Array, Array]:
        """See `Backend.jitter`."""
        if isinstance(x, PartitionedArray):
            return partitioned_jitter(x, y, classes, levels)
        return jitter.jitter(x, y, classes, levels, firsts)

    @staticmethod
    def spread_in_steps(values: Array, offsets: Array, comb: RoundingSteps, base: Array) -> Array:
        """See `Backend.spread_in_steps`."""
        return apply(jitter.spread_in_steps, values, offsets, comb, base)

    @staticmethod
    def bin_places(values: Array, cuts: Array, parts_of_bin: int) -> Array:
        """See `Backend.bin_places`."""
        return apply(segments.bin_places, values, cuts, parts_of_bin)

    @staticmethod
    def count(indices: Array, length: int) -> Array:
        """See `Backend.count`."""
        known = getattr(indices, "counts", None)
        return (
            known
            if known is not None and len(known) == length
            else reduce(cells.count, indices, length)
        )

    @staticmethod
    def tally(origins: Array, grid: Grid) -> Array:
        """See `Backend.tally`."""
        return reduce(cells.tally, origins, grid)

    @staticmethod
    def moments(origins: Array, groups: Array, length: int) -> Array:
        """See `Backend.moments`."""
        return reduce(cells.moments, origins, groups, length)

    @staticmethod
    def take(array: Array, indices: Array) -> Array:
        """See `Backend.take`."""
        return (
            array[indices]
            if isinstance(array, PartitionedArray)
            else apply(cells.take, array, indices)
        )


def _glance_at_kept(is_kept: Array, missing: Array | None, *columns: Array) -> tuple[Any, ...]:
    """Count the kept and the missing rows of a partition, and find each column's kept ends."""
    _, unplaced, spans = density.sift(columns, ~is_kept, missing)
    ends = (np.array(span[1:] if len(span.values) else [], span.values.dtype) for span in spans)
    return len(spans[0].values), unplaced, *ends


def _fill_in_one_pass(questions: list[bucket_tree.Question]) -> list[BucketContents]:
    jobs = [
        Reduction(density.fill_buckets, question, density.merge_buckets) for question in questions
    ]
    return reduce_all(jobs)


def count_distinct(keys: PartitionedArray) -> tuple[Array, Array]:
    """Return the distinct integers, rising, and how often each occurs."""
    found: tuple[Array, Array] = reduce(count_keys, keys, combine=merge_counts)
    return found
