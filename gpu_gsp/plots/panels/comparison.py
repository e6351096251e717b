"""One scatter plot at several settings: a distortion in each column, an overlap in each row."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.capacity import fitting_capacity, overlap_for
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds.base import PlotData
from gpu_gsp.plots.panels.grid import PanelPlan
from gpu_gsp.plots.panels.layout import GridLayout, Slot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.summary import describe_shift
from gpu_gsp.render.raster import Raster


class ComparisonLayout(GridLayout):
    """The panels of a comparison. An overlap of "auto" lies half way, by the records it shows."""

    _aspect = 1.4
    _above = 46

    def _count_slots(self, spec: PlotSpec) -> tuple[int, int]:
        assert spec.panel_grid is not None
        self._distortions, self._overlaps = spec.panel_grid[1:3]
        return len(self._overlaps), len(self._distortions)

    def _upright_columns(self, spec: PlotSpec) -> list[Column]:
        return [spec.columns["y"]]

    def _plans(self, data: PlotData, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        grid = size[0] // self.point_size, size[1] // self.point_size
        for column, distortion in enumerate(self._distortions):
            for row, overlap in enumerate(self._overlaps):
                if isinstance(overlap, str):
                    overlap = _half_way(to_host(data.points.tally(distortion, grid)), grid)
                options = replace(data.spec.options, distortion=distortion, overlap=overlap)
                if overlap:  # A bound is for the panels without overlap.
                    options = replace(options, max_shift="auto")
                yield (row, column), PanelPlan("x", "y", options)

    def _title(self, slot: Slot) -> str:
        options, placed = self.panels[slot].plan.options, self.panels[slot].result.placed
        seen = 1 - placed.crowding.hidden / max(1, len(placed.points))
        percent = f"{math.floor(1_000 * seen) / 10:g}" if seen >= 0.001 else "under 0.1"
        return (
            f"Distortion {options.distortion:g}, overlap {options.overlap:.2g}\n"
            f"{percent}% visible, {describe_shift(placed, self.point_size)}"
        )

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Say what changes from column to column, and from row to row."""
        across = "distortion stretches the axes where records are dense"
        return [across, "less overlap moves them apart", *self.remarks()]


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


register(Kind("comparison", "comparison", ComparisonLayout))
