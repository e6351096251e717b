"""Simple passes over all records: count, gather, measure and paint."""

import math
from collections.abc import Callable

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.jit import kernel
from gpu_gsp.threads import parts, run_all

_LOOK_AHEAD = 24  # Records between a prefetch and its use.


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
        coming = max(record - _LOOK_AHEAD, 0)
        prefetch(canvas, cells[coming, 1] * columns + cells[coming, 0])
        canvas[np.uint64(cells[record, 1] * columns + cells[record, 0])] = color_indices[record]


def _histogram(add: Callable[[Array, Array], None], items: Array, shape: tuple[int, ...]) -> Array:
    """Let each thread count into an array of its own, and sum these."""

    def count_part(part: slice) -> Array:
        counts = memory.zeros(shape, np.int32)
        add(items[part], counts)
        return counts

    total, *others = run_all(count_part, parts(len(items), smallest=math.prod(shape)))
    for counts in others:
        total += counts
    return total


def count(indices: Array, length: int) -> Array:
    """See `Backend.count`."""
    return _histogram(_count, indices, (length,))


def tally(cells: Array, grid: Grid) -> Array:
    """See `Backend.tally`."""
    return _histogram(_tally, cells, grid[::-1])


def moments(cells: Array, groups: Array, length: int) -> Array:
    """See `Backend.moments`."""

    def sum_part(part: slice) -> Array:
        sums = np.zeros((length, 6), np.int64)
        _moments(cells[part], groups[part], sums)
        return sums

    return sum(run_all(sum_part, parts(len(cells), smallest=length)))


def take(array: Array, indices: Array) -> Array:
    """See `Backend.take`. A cell is moved as one int32."""
    out = memory.empty((len(indices), *array.shape[1:]), array.dtype)
    source, target = array.ravel().view(np.int32), out.ravel().view(np.int32)
    run_all(lambda part: _take(source, indices[part], target[part]), parts(len(indices)))
    return out


def put(array: Array, indices: Array, values: Array) -> None:
    """See `Backend.put`."""
    target, source = array.ravel().view(np.int32), values.ravel().view(np.int32)
    run_all(lambda part: _put(target, indices[part], source[part]), parts(len(indices)))


def total_distance(cells: Array, others: Array) -> float:
    """See `Backend.total_distance`."""
    return sum(run_all(lambda part: _total_distance(cells[part], others[part]), parts(len(cells))))


def paint(cells: Array, color_indices: Array, grid: Grid, capacity: int) -> Array:
    """See `Backend.paint`. Threads can share the work if no two records share a cell."""
    canvas = memory.zeros(grid[::-1], np.uint16)
    shares = parts(len(cells)) if capacity == 1 else [slice(None)]
    run_all(lambda part: _paint(cells[part], color_indices[part], grid[0], canvas.ravel()), shares)
    return canvas
