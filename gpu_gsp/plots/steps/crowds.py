"""Find where the largest crowd of each category lies, and where there is room for its name."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.device import all_to_host, index_of
from gpu_gsp.plots.kinds.base import PlotLayout
from gpu_gsp.render.colors import Color
from gpu_gsp.render.labels import Crowd, Crowds

_LEAST_INK = 0.3  # Of a block that has any record, so that a name avoids lone ones too.
_BLOCKS = 8_000  # About so many blocks of cells divide the plot area.
_RECORDS_IN_REACH = 12  # A category of few records is blurred until a crowd of so many is whole.
_IN_CROWDS = 0.85  # The share of a category's records that lie above the density of a crowd's rim.


def _blocks(layout: PlotLayout, cells: Array) -> tuple[Array, tuple[int, int], int]:
    """Return the block of each cell, the rows and columns of blocks, and the cells on a side."""
    assert layout.placed is not None
    side = max(1, round(math.sqrt(math.prod(layout.placed.grid) / _BLOCKS)))
    columns, rows = (-(-length // side) for length in layout.placed.grid)
    return (
        (cells[:, 1] // side).astype(np.int32) * columns + cells[:, 0] // side,
        (rows, columns),
        side,
    )


def _ink(held: NDArray[Any], side: int) -> NDArray[np.float32]:
    return np.asarray(np.clip(held / side**2, _LEAST_INK**2 * (held > 0), 1) ** 0.5, np.float32)


def ink_of(layout: PlotLayout, cells: Array) -> tuple[NDArray[np.float32], int]:
    """Return the `ink` and the `block` of `Crowds`, given the cells of the records."""
    assert layout.placed is not None
    backend, (blocks, shape, side) = layout.placed.points.backend, _blocks(layout, cells)
    held = backend.download(backend.count(blocks, math.prod(shape))).reshape(shape)
    return _ink(held, side), side * layout.point_size


def find_crowds(
    layout: PlotLayout,
    cells: Array,
    classes: Array,
    length: int,
    names: Mapping[int, tuple[str, Color]],
) -> Crowds:
    """Find the largest crowd of each class in `names`, given records' cells and classes.

    All classes are below `length`.
    """
    assert layout.placed is not None
    backend, point_size, named, count = (
        layout.placed.points.backend,
        layout.point_size,
        [*names],
        len(names),
    )
    blocks_of_cells, (rows, columns), side = _blocks(layout, cells)
    starts = np.full(length, count * rows * columns, np.int32)
    starts[named] = np.arange(count) * rows * columns
    keys = backend.take(backend.upload(starts), classes)
    keys += blocks_of_cells
    held = backend.download(backend.count(keys, (count + 1) * rows * columns))
    held = held.reshape(count + 1, rows, columns)
    everyone = held.sum(axis=0)

    around = _blurred(everyone, 1).clip(1e-9)
    found = {n: _largest_crowd(held[n], around) for n in range(count) if held[n].any()}
    wanted = [starts[named[n]] + row * columns + column for n, (row, column, _) in found.items()]
    is_wanted = np.zeros(held.size, bool)
    is_wanted[wanted] = True
    near = index_of(backend.upload(is_wanted)[keys], int(held.ravel()[wanted].sum()))
    near_keys, near_cells = all_to_host([keys[near], cells[near]])

    crowds = []
    for key, (n, (row, column, blocks)) in zip(wanted, found.items(), strict=True):
        own = near_cells[near_keys == key] + 0.5
        own = own[np.lexsort(own.T)]
        x, y = own[np.hypot(*(own - (np.array((column, row)) + 0.5) * side).T).argmin()].tolist()
        area = blocks * (side * point_size) ** 2
        crowds.append(Crowd(*names[named[n]], (x * point_size, y * point_size), area))
    return Crowds(crowds, _ink(everyone, side), side * point_size)


def _largest_crowd(held: NDArray[Any], around: NDArray[Any]) -> tuple[int, int, float]:
    """Return the row and column of a block in the thick of the largest crowd, and its area.

    A crowd is a connected region in which the category is dense. The block is where the category
    is dense over a wide range, and also makes up much of what is seen.
    `around` has the blurred counts of all categories.
    """
    rows, columns = np.flatnonzero(held.any(axis=1)), np.flatnonzero(held.any(axis=0))
    window = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    own = held[window].astype(np.float32)
    density = _blurred(own, 1 + _RECORDS_IN_REACH / math.sqrt(own.sum() + _RECORDS_IN_REACH))
    taken = np.flatnonzero(own > 0)
    by_density = np.argsort(levels := density.take(taken))
    below = np.cumsum(own.take(taken[by_density]))
    rim = levels[by_density[below.searchsorted((1 - _IN_CROWDS) * below[-1])]]
    crowd = _heaviest_region(density >= 0.999 * rim, own)
    inside = own * crowd
    reach = max(1.0, math.sqrt(np.count_nonzero(crowd)) / 4)
    purity = density / around[window]
    score = _blurred(inside, reach) * np.sqrt(purity) * (inside > 0)
    row, column = divmod(int(score.argmax()), own.shape[1])
    # The blur makes a small crowd look larger than the ellipse of two standard deviations.
    ellipse = 4 * math.pi * _spread(inside.sum(0)) * _spread(inside.sum(1))
    return rows[0] + row, columns[0] + column, min(float(crowd.sum()), ellipse)


def _spread(counts: NDArray[Any]) -> float:
    """Return the standard deviation of records that are counted in a line of blocks."""
    at = np.arange(len(counts))
    return math.sqrt(
        np.average((at - np.average(at, weights=counts)) ** 2, weights=counts) + 1 / 12
    )


def _blurred(values: NDArray[Any], sigma: float) -> NDArray[np.float32]:
    """Blur twice with a box, which comes near a Gaussian of that standard deviation."""
    from scipy.ndimage import uniform_filter

    side = 2 * max(1, round(math.sqrt(1.5) * sigma - 0.5)) + 1
    once = uniform_filter(values, side, np.float32, "constant")
    return np.asarray(uniform_filter(once, side, np.float32, "constant").clip(0))


def _heaviest_region(is_dense: NDArray[np.bool_], weights: NDArray[Any]) -> NDArray[np.bool_]:
    """Flag the connected region of dense blocks that has the greatest weight."""
    from scipy.ndimage import label

    regions, _ = label(is_dense, np.ones((3, 3)))
    return np.asarray(regions == 1 + np.bincount(regions.ravel(), weights.ravel())[1:].argmax())
