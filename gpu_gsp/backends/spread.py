"""The backend for tables in partitions: the CPU's kernels on each, and their results combined."""

import functools
from typing import Any

import numpy as np

from gpu_gsp.backends.cpu import CpuBackend, cells, density
from gpu_gsp.backends.cpu.tallies import count_keys, merge_counts
from gpu_gsp.backends.protocol import Array, BinContents, BinTree, Density, Grid
from gpu_gsp.data.spread.array import Spread, apply, reduce


class SpreadBackend(CpuBackend):
    """Takes `Spread` arrays for the steps up to counting, and arrays on the host for all."""

    name = "dask"

    def upload(self, array: Array) -> Array:
        """See `Backend.upload`."""
        return array if isinstance(array, Spread) else super().upload(array)

    @staticmethod
    def extent(values: Array) -> tuple[Any, Any]:
        """See `Backend.extent`."""
        return (
            (values.min(), values.max()) if isinstance(values, Spread) else density.extent(values)
        )

    @staticmethod
    def fill_bins(values: Array, tree: BinTree, first: int) -> BinContents:
        """See `Backend.fill_bins`."""
        contents: BinContents = reduce(
            density.fill_bins, values, tree, first, combine=density.merge_bins
        )
        return contents

    @staticmethod
    def bin_places(values: Array, cuts: Array, parts_of_bin: int) -> Array:
        """See `Backend.bin_places`."""
        return apply(density.bin_places, values, cuts, parts_of_bin)

    @staticmethod
    def count(indices: Array, length: int) -> Array:
        """See `Backend.count`."""
        return reduce(cells.count, indices, length)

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
        return array[indices] if isinstance(array, Spread) else apply(cells.take, array, indices)


def spread_cells(
    values: Spread, ends: tuple[Any, Any], grid: Density | None, distortion: float, length: int
) -> Spread:
    """Return the int16 cells of an axis: a linear one, or with a density `grid` a distorted one."""
    result: Spread = apply(_cells, values, ends, grid, distortion, length, len(values))
    return result


def _cells(
    values: Array,
    ends: tuple[Any, Any],
    grid: Density | None,
    distortion: float,
    length: int,
    total: int,
) -> Array:
    out = np.empty(len(values), np.int16)
    if grid is None:
        density.linear_cells(values, *ends, out, length)
    elif len(values):
        density.distorted_cells(values, grid, distortion, out, length, total)
    return out


def count_distinct(keys: Spread) -> tuple[Array, Array]:
    """Return the distinct integers, rising, and how often each occurs."""
    found: tuple[Array, Array] = reduce(
        count_keys, keys, combine=functools.partial(functools.reduce, merge_counts)
    )
    return found
