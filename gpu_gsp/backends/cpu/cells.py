"""Simple passes over all records: count, gather, scatter, measure and paint.

Each thread takes a slice of the records, and sums into an array of its own where slices could
collide. Here and in the other kernels, an index is cast to an unsigned type so that Numba leaves
out its test for negative indices.
"""

import math
from collections.abc import Callable

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import LOOK_AHEAD, prefetch
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.jit import kernel
from gpu_gsp.threads import parts, run_all


@kernel
def _count(indices: Array, counts: Array) -> None:
    for index in indices:
        counts[np.uint32(index)] += 1


@kernel
def _tally(cells: Array, counts: Array) -> None:
    for record in range(len(cells)):
        counts[np.uint16(cells[record, 1]), np.uint16(cells[record, 0])] += 1


@kernel
def _moments(cells: Array, groups: Array, sums: Array) -> None:
    for record in range(len(cells)):
        x, y = np.int64(cells[record, 0]), np.int64(cells[record, 1])
        for at, term in enumerate((np.int64(1), x, y, x * x, x * y, y * y)):
            sums[np.uint32(groups[record]), at] += term


@kernel
def _take(array: Array, indices: Array, out: Array) -> None:
    for position in range(len(indices)):
        out[position] = array[np.uint32(indices[position])]


@kernel
def _put(array: Array, indices: Array, values: Array) -> None:
    for position in range(len(indices)):
        array[np.uint32(indices[position])] = values[position]


@kernel
def _total_distance(cells: Array, others: Array) -> float:
    total = 0.0
    for record in range(len(cells)):
        dx, dy = cells[record, 0] - others[record, 0], cells[record, 1] - others[record, 1]
        total += math.sqrt(dx * dx + dy * dy)
    return total


@kernel
def _paint(cells: Array, color_indices: Array, columns: int, canvas: Array) -> None:
    for record in range(len(cells) - 1, -1, -1):  # Backwards, so that the first ends on top.
        coming = max(record - LOOK_AHEAD, 0)
        prefetch(canvas, cells[coming, 1] * columns + cells[coming, 0])
        canvas[np.uint64(cells[record, 1] * columns + cells[record, 0])] = color_indices[record]


def _histogram(add: Callable[[Array, Array], None], items: Array, shape: tuple[int, ...]) -> Array:
    """Run the counting kernel `add` on each thread's share of `items`, and sum the results."""

    def count_part(part: slice) -> Array:
        counts = memory.zeros(shape, np.int32)
        add(items[part], counts)
        return counts

    total, *others = run_all(count_part, parts(len(items), smallest=math.prod(shape)))
    for counts in others:
        total += counts
    return total


def count(indices: Array, length: int) -> Array:
    """Count how often each of `range(length)` occurs in `indices`, as int32."""
    return _histogram(_count, indices, (length,))


def tally(cells: Array, grid: Grid) -> Array:
    """Count the records in each cell, as `(rows, columns)` int32."""
    return _histogram(_tally, cells, grid[::-1])


def moments(cells: Array, groups: Array, length: int) -> Array:
    """Sum 1, x, y, x², xy and y² over each group's cells, as `(length, 6)` int64."""

    def sum_part(part: slice) -> Array:
        sums = np.zeros((length, 6), np.int64)
        _moments(cells[part], groups[part], sums)
        return sums

    return sum(run_all(sum_part, parts(len(cells), smallest=length)))


def take(array: Array, indices: Array) -> Array:
    """Return `array[indices]`, for int32 values or for cells. A cell is moved as one int32."""
    out = memory.empty((len(indices), *array.shape[1:]), array.dtype)
    source, target = array.ravel().view(np.int32), out.ravel().view(np.int32)
    run_all(lambda part: _take(source, indices[part], target[part]), parts(len(indices)))
    return out


def put(array: Array, indices: Array, values: Array) -> None:
    """Set `array[indices] = values`, for int32 values or for cells. No index may occur twice."""
    target, source = array.ravel().view(np.int32), values.ravel().view(np.int32)
    run_all(lambda part: _put(target, indices[part], source[part]), parts(len(indices)))


def total_distance(cells: Array, others: Array) -> float:
    """Sum the Euclidean distances between corresponding cells of two lists."""
    return sum(run_all(lambda part: _total_distance(cells[part], others[part]), parts(len(cells))))


def paint(cells: Array, color_indices: Array, grid: Grid, capacity: int) -> Array:
    """Return `(rows, columns)` uint16: the colour index of each cell's first record, or 0.

    Threads can share the work only if no two records share a cell.
    """
    canvas = memory.zeros(grid[::-1], np.uint16)
    shares = parts(len(cells)) if capacity == 1 else [slice(None)]
    run_all(lambda part: _paint(cells[part], color_indices[part], grid[0], canvas.ravel()), shares)
    return canvas
