"""One scatter plot at several settings: a distortion in each column, an overlap in each row."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.capacity import fitting_capacity, overlap_for
from gpu_gsp.plots.panels.grid import PanelPlan
from gpu_gsp.plots.panels.layout import SheetStages, Slot, room_for_ticks
from gpu_gsp.plots.summary import describe_shift


class ComparisonStages(SheetStages):
    """An overlap of "auto" shows about the geometric mean of what 1 and 0 show."""

    _aspect = 1.4
    _above = 46

    @property
    def shape(self) -> tuple[int, int]:
        """See `SheetStages`."""
        return len(self.panel_grid.overlaps), len(self.panel_grid.distortions)

    def _room_for_ticks(self) -> int:
        return room_for_ticks(self.points.backend, self.columns["y"])

    def _parts(self, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        points, grid = self.points, (size[0] // self.point_size, size[1] // self.point_size)
        for column, distortion in enumerate(self.panel_grid.distortions):
            for row, overlap in enumerate(self.panel_grid.overlaps):
                if isinstance(overlap, str):
                    overlap = _half_way(to_host(points.tally(distortion, grid)), grid)
                options = dataclasses.replace(self.options, distortion=distortion, overlap=overlap)
                yield (row, column), PanelPlan("x", "y", options)

    def _title(self, slot: Slot) -> str:
        part, stages, _ = self.pieces[slot]
        placed = stages.placed
        seen = 1 - placed.crowding.hidden / max(1, len(placed.points))
        percent = f"{math.floor(1_000 * seen) / 10:g}" if seen >= 0.001 else "under 0.1"
        return (
            f"Distortion {part.options.distortion:g}, overlap {part.options.overlap:.2g}\n"
            f"{percent}% visible, {describe_shift(placed, self.point_size)}"
        )

    def _describe(self) -> list[str]:
        return [
            "distortion stretches the axes where records are dense",
            "less overlap moves them apart",
        ]


def _half_way(piles: NDArray[np.int32], grid: Grid) -> float:
    """Return the greatest overlap that shows the geometric mean of what 1 and 0 show.

    A capacity shows about a record for each pile, and a full cell's share of those beyond it.
    """
    least, largest = fitting_capacity(1, int(piles.sum()), grid), int(piles.max())
    if largest <= least:
        return 0.5
    reaching = np.cumsum(np.bincount(piles.ravel())[::-1])[::-1]  # Piles of at least each size.
    capacities = np.arange(least + 1, largest + 1)
    excess = np.append(np.cumsum(reaching[::-1])[::-1], 0)[capacities + 1]
    is_enough = reaching[1] + excess / capacities >= math.sqrt(
        int(reaching[1]) * int(piles.sum()) / least
    )
    return overlap_for(int(capacities[is_enough].max(initial=least + 1)), largest)
