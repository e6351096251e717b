"""Count, gather, scatter, measure and paint records on the GPU, with the kernels of cells.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import BLOCK, NOBODY, Module
from gpu_gsp.backends.protocol import Array, Grid

MODULE = Module("cells.cu")


def count(indices: Array, length: int) -> Array:
    """Count how often each of `range(length)` occurs in `indices`, as int32."""
    counts = cupy.zeros(length, np.int32)
    MODULE.launch("count", len(indices), indices, len(indices), length, counts)
    return counts


def tally(cells: Array, grid: Grid) -> Array:
    """Count the records in each cell, as `(rows, columns)` int32."""
    counts = cupy.zeros(grid[::-1], np.int32)
    MODULE.launch("tally", len(cells), cells, len(cells), grid[0], counts)
    return counts


def moments(cells: Array, groups: Array, length: int) -> Array:
    """Sum 1, x, y, x², xy and y² over each group's cells, as `(length, 6)` int64 on the host."""
    sums = cupy.zeros((length, 6), np.uint64)
    MODULE.launch("moments", len(cells), cells, groups, len(cells), length, sums)
    return sums.get().view(np.int64)


def filled(shape: tuple[int, ...], value: int) -> Array:
    """Return an int32 array of one value. Unlike `cupy.full`, this can be part of a graph."""
    array = cupy.empty(shape, np.int32)
    MODULE.launch("fill", array.size, array, array.size, value)
    return array


def take(array: Array, indices: Array) -> Array:
    """Return `array[indices]`, for int32 values or for cells. A cell is moved as one int32."""
    out = cupy.empty((len(indices), *array.shape[1:]), array.dtype)
    if len(indices):
        source, target = array.view(np.int32), out.view(np.int32)
        MODULE.launch("take", len(indices), source, indices, len(indices), target)
    return out


def put(array: Array, indices: Array, values: Array) -> None:
    """Set `array[indices] = values`, for int32 values or for cells. No index may occur twice."""
    if len(indices):
        target, source = array.view(np.int32), values.view(np.int32)
        MODULE.launch("put", len(indices), target, indices, len(indices), source)


def total_distance(cells: Array, others: Array) -> float:
    """Sum the Euclidean distances between corresponding cells of two lists."""
    sums = cupy.zeros(MODULE.blocks_for(len(cells)) * BLOCK, np.float64)
    MODULE.launch("sum_distances", len(cells), cells, others, len(cells), sums)
    return float(sums.sum())


def paint(cells: Array, color_indices: Array, grid: Grid, capacity: int) -> Array:
    """Return `(rows, columns)` uint16: the colour index of each cell's first record, or 0."""
    area = grid[0] * grid[1]
    canvas = cupy.empty(grid[::-1], np.uint16)
    MODULE.launch("paint", area, first_records(cells, grid), color_indices, area, canvas)
    return canvas


def first_records(cells: Array, grid: Grid) -> Array:
    """Return the lowest record number in each cell, or `NOBODY`, as a flat array."""
    first = cupy.full(grid[0] * grid[1], NOBODY, np.int32)
    MODULE.launch("find_first", len(cells), cells, len(cells), grid[0], first)
    return first
