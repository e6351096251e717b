"""Lower the total squared shift of positions by swaps, from a coarse grid down to the real one.

The positions are sorted along a Hilbert curve, so any four consecutive ones lie close together.
They become one record of the level above, whose grid has half the columns and half the rows. The
coarsest level is annealed from a rough start. Each level below starts from the one above, and needs
only short swaps.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Grid, Shape, SwapGrid, SwapStage
from gpu_gsp.checks import MAX_RECORDS
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.smoothing.swap_plan import Level, plan_levels


class Multilevel:
    """One run of the multilevel placement. It needs at least one position, and all must fit."""

    def __init__(
        self,
        backend: Backend,
        x: Array,
        y: Array,
        grid: Grid,
        capacity: int,
        is_rough: bool = False,
    ) -> None:
        if (slots := capacity * math.prod(grid)) > MAX_RECORDS:
            raise BadValueError(
                f"Smooth placement would need {slots:,} slots at this overlap; the limit is "
                f"{MAX_RECORDS:,}. Change the overlap, the size or the placement."
            )
        self._backend, self._records = backend, len(x)
        self._waiting: list[tuple[Level, Array, Array]] = []  # The levels to come, finest first.
        for level in plan_levels(len(x), grid, capacity, is_rough):
            if self._waiting:
                x, y = backend.coarsen(x, y)
            self._waiting.append((level, x, y))
        self._grid: SwapGrid | None = None
        self._last_cells: Array | None = None

    def run(self) -> Iterator[None]:
        """Place the positions, yielding wherever `cells` would give a useful preview.

        That is after each stage of the finest level, and after each coarser level whose result the
        next one does not anneal away.
        """
        backend = self._backend
        while self._waiting:
            level, x, y = self._waiting.pop()
            if self._grid is None:
                grid = backend.start(_initial_slots(backend, x, y, level.shape), x, y, level.shape)
            else:
                grid = backend.expand(self._grid, x, y, level.shape)
            self._grid, is_finest = grid, not self._waiting
            for stage in self._uploaded(level.stages):
                backend.swap(grid, stage)
                if is_finest:
                    yield
            if not is_finest and not self._waiting[0][0].is_annealed:
                yield
        self._last_cells = backend.send_home(grid, x, y)

    def cells(self) -> Array:
        """Return each position's cell, at a yield of `run` or after it. No cell is over-full."""
        if self._last_cells is not None:
            return self._last_cells
        grid = self._grid
        assert grid is not None
        for level, x, y in reversed(self._waiting):
            grid = self._backend.expand(grid, x, y, level.shape)
        return self._backend.read_cells(grid, self._records)

    def _uploaded(self, stages: tuple[SwapStage, ...]) -> Iterator[SwapStage]:
        """Yield the stages with their moves on the backend, uploaded in one transfer."""
        moves, start = self._backend.upload(np.concatenate([each.moves for each in stages])), 0
        for stage in stages:
            yield stage._replace(moves=moves[start : start + len(stage.moves)])
            start += len(stage.moves)


def _initial_slots(backend: Backend, x: Array, y: Array, shape: Shape) -> Array:
    """Return a starting slot for each position: equally many to each row by y, and in it by x.

    An arbitrary start would leave swirls, which swaps cannot undo on a full grid.
    """
    (capacity, rows, columns), records = shape, len(x)
    places = backend.xp.arange(records) * math.prod(shape) // records
    cells, by_y = places // capacity, backend.sort_by(y)
    by_x = backend.sort_by((cells // columns).astype(np.int32), backend.take(x, by_y))
    in_order = (places - cells * capacity) * (rows * columns) + cells
    slots = backend.xp.empty(records, np.int32)
    backend.put(slots, backend.take(by_y, by_x), in_order.astype(np.int32))
    return slots
