"""Lower the total squared shift of positions by swaps, from a coarse grid down to the real one.

The positions are sorted along a Hilbert curve, so any four consecutive ones lie close together.
They become one record of the level above, whose grid has half the columns and half the rows. The
coarsest level is annealed from a rough start. Each level below starts from the one above, and needs
only short swaps.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Grid, SwapGrid, SwapStage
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
        self._plan = len(x), grid, capacity, is_rough
        self._waiting: list[tuple[Level, Array, Array]] = []  # The levels to come, finest first.
        for level in plan_levels(*self._plan):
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
        return self._descend(self._initial_slots())

    def finish(self, on_preview: Callable[[], None]) -> Array:
        """Place the positions, and return their cells. Call `on_preview` where `run` would yield.

        The steps are the same for any positions, so a GPU may replay them, and then makes no call.
        """
        levels = [level for level, _, _ in self._waiting]

        def descend(slots: Array, *axes: Array) -> Array:
            self._waiting, self._grid = [*zip(levels, axes[::2], axes[1::2], strict=True)], None
            for _ in self._descend(slots):
                on_preview()
            return self.cells()

        axes = [axis for _, x, y in self._waiting for axis in (x, y)]
        return self._backend.replay(self._plan, descend, self._initial_slots(), *axes)

    def _descend(self, slots: Array) -> Iterator[None]:
        """Go through the levels, from the coarsest, whose records start in `slots`."""
        backend, self._last_cells = self._backend, None
        while self._waiting:
            level, x, y = self._waiting.pop()
            if self._grid is None:
                grid = backend.start(slots, x, y, level.shape)
            else:
                grid = backend.expand(self._grid, x, y, level.shape)
            self._grid, is_finest = grid, not self._waiting
            for stage, moves in self._uploaded(level.stages):
                backend.swap(grid, stage, moves)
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

    def _uploaded(self, stages: tuple[SwapStage, ...]) -> Iterator[tuple[SwapStage, Array]]:
        """Yield the stages with their moves on the backend, uploaded in one transfer."""
        moves, start = self._backend.upload(np.concatenate([each.moves for each in stages])), 0
        for stage in stages:
            yield stage, moves[start : start + len(stage.moves)]
            start += len(stage.moves)

    def _initial_slots(self) -> Array:
        """Return a slot for each coarsest position: equally many to each row by y, and in it by x.

        An arbitrary start would leave swirls, which swaps cannot undo on a full grid.
        """
        backend, (level, x, y) = self._backend, self._waiting[-1]
        (capacity, rows, columns), records = level.shape, len(x)
        places = backend.xp.arange(records) * math.prod(level.shape) // records
        cells, by_y = places // capacity, backend.sort_by(y)
        by_x = backend.sort_by((cells // columns).astype(np.int32), backend.take(x, by_y))
        in_order = (places - cells * capacity) * (rows * columns) + cells
        slots = backend.xp.empty(records, np.int32)
        backend.put(slots, backend.take(by_y, by_x), in_order.astype(np.int32))
        return slots
