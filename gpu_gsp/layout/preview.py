"""A quick picture of a placement at other axes or another overlap, from its coarse level.

The records are sorted along a Hilbert curve once. For each preview, every run of as many records as
a block of 4×4 cells holds becomes one group, and the plot's own placement puts the groups on a grid
of such blocks. That gives the outline of the solid crowds, whose blocks then show their groups'
records. All other records lie at their origins, or in the nearest cell with room.

It runs on the host, and no record keeps its identity: the result is only a canvas of colours.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.backends.protocol import FINE, cell_numbers
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.placement import Request
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.mixing import Int32
from gpu_gsp.layout.solid import are_surrounded
from gpu_gsp.progress import checkpoint

_FEW_FULL_CELLS = 300_000  # If the records would fill no more, blocks are 2×2.
_REACH = 6  # Cells within which a record outside the solid crowds looks for room.
_LARGEST_CAPACITY = 60_000  # Loads are counted in 16 bits.


class Paints(NamedTuple):
    """The colour index of each record in `Previewer.order`, and the indices that others cover."""

    color_indices: NDArray[np.uint16]
    is_faint: NDArray[np.bool_]


class _Axes(NamedTuple):
    """What previews on the same axes share: `Previewer._ends`, and the groups' middle points."""

    points: Points | None
    ends: list[NDArray[np.float32]]
    middles: dict[int, Points]


class Previewer:
    """Draws previews of one request, whose points are on the CPU.

    Attributes
    ----------
    order
        The numbers of the points along the Hilbert curve. If some go first, by their priority.
    """

    def __init__(self, request: Request) -> None:
        self._request, points, priority = request, request.points, request.priority
        backend = points.backend
        # Half way to equalised axes, 16 bits tell apart what any stretch or distortion would.
        keys = points.positions(0.5, (1, 1))
        self.order, *_ = backend.curve_order(*keys, np.zeros_like(keys[0]), 1, (1, 1))
        if priority.color_indices is None and not priority.shuffled:
            self.order = self.order[backend.sort_by(backend.take(priority.values, self.order))]
        x, y = (backend.take(axis, self.order).astype(np.uint16) for axis in keys)
        self._keys, self._representatives = (x, y), np.zeros((2, FINE), np.int32)
        for of_key, own in zip(self._representatives, self._keys, strict=True):
            of_key[own] = self.order
        self._axes = _Axes(None, [], {})

    def draw(
        self,
        points: Points,
        distortion: float,
        overlap: float,
        paints: Paints,
        with_counts: bool = False,
    ) -> tuple[NDArray[np.uint16], Int32 | None]:
        """Return a canvas as `Backend.paint` does, and the records of each origin if asked for.

        `points` are the request's, on any axes.
        """
        from gpu_gsp.layout import preview_kernel

        grid = self._request.grid
        if self._axes.points is not points:
            self._axes = _Axes(points, self._ends(points), {})
        x, y = (
            np.minimum(start + distortion * (stop - start), length - 1).astype(np.uint16)
            for (start, stop), length in zip(self._axes.ends, grid, strict=True)
        )
        counts = None
        if overlap or with_counts:
            counts = memory.zeros(grid[::-1], np.int32)
            preview_kernel.count_origins(self._keys, (x, y), counts)
        pile = int(counts.max()) if overlap and counts is not None else 1
        capacity = fitting_capacity(asked_capacity(pile, overlap), len(points), grid)

        checkpoint()
        canvas, loads = (memory.zeros(math.prod(grid), np.uint16) for _ in range(2))
        side = 2 if len(points) <= _FEW_FULL_CELLS * capacity else 4
        if overlap < 1 and min(grid) >= side and len(points) >= side**2 * capacity:
            groups, corners, step = self._solid_blocks(points, distortion, capacity, side)
            preview_kernel.paint_blocks(
                groups, corners, side, step, self._keys, *paints, canvas, loads, grid[0]
            )
        checkpoint()
        room = _offsets(_REACH * (overlap < 1)), min(capacity, _LARGEST_CAPACITY)
        preview_kernel.paint_records(self._keys, (x, y), *paints, *room, canvas, loads, grid[0])
        return np.asarray(canvas.reshape(grid[::-1])), counts

    def _ends(self, points: Points) -> list[NDArray[np.float32]]:
        """For x and y, return the position of each key in cells, at distortion 0 and at 1."""
        axes = points.x.some(self._representatives[0]), points.y.some(self._representatives[1])
        ends = np.empty((2, 2, FINE), np.int32)
        for axis, length, own in zip(axes, self._request.grid, ends, strict=True):
            for distortion, out in enumerate(own):
                axis.write_cells(distortion, out, length, FINE)
        return [*(ends / np.float32(FINE)).astype(np.float32)]

    def _solid_blocks(
        self, points: Points, distortion: float, capacity: int, side: int
    ) -> tuple[Int32, Int32, float]:
        """Place the groups, and return those in solid crowds with the first cell of their blocks.

        Also return the records that each cell of a block stands for.
        """
        request, backend = self._request, points.backend
        blocks = request.grid[0] // side, request.grid[1] // side
        groups = min(len(points) // (side**2 * capacity), math.prod(blocks))
        middles = self.order[(2 * np.arange(groups) + 1) * len(points) // (2 * groups)]
        if groups not in self._axes.middles:
            self._axes = self._axes._replace(middles={groups: points.some(middles)})
        priority, given = request.priority, request.labelling
        placed = Request(
            request.placement,
            self._axes.middles[groups],
            priority._replace(values=backend.take(priority.values, middles)),
            blocks,
            distortion,
            labelling=given and given._replace(groups=backend.take(given.groups, middles)),
            eps=request.eps and request.eps / side,
            is_rough=True,
        ).place()
        has_moved = abs(placed.cells - placed.origins) > 1
        is_solid = are_surrounded(backend, placed.cells, blocks) | has_moved[:, 0] | has_moved[:, 1]
        # Records whose origins a block covers are not drawn singly, so their groups need blocks.
        is_covered = np.zeros(math.prod(blocks), bool)
        is_covered[cell_numbers(placed.cells[is_solid], blocks[0])] = True
        is_solid |= is_covered.take(cell_numbers(placed.origins, blocks[0]))
        corners = side * cell_numbers(placed.cells[is_solid], request.grid[0])
        return placed.order[is_solid], corners, len(points) / (groups * side**2)


@functools.cache
def _offsets(reach: int) -> Int32:
    """List the steps to the cells within a reach, the nearest first."""
    steps = np.argwhere(np.ones((2 * reach + 1,) * 2)) - reach
    squares = (steps**2).sum(axis=1)
    return steps[np.argsort(squares, kind="stable")[: (squares <= reach**2).sum()]].astype(np.int32)
