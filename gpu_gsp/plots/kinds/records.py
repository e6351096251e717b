"""The kinds that give every record a cell."""

import abc
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.voronoi import find_borders, find_centers
from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.order import Priority, priority_by_class
from gpu_gsp.layout.result import Placed
from gpu_gsp.layout.shading.halos import draw_halos, owner_of
from gpu_gsp.layout.shading.relief import Reliefs
from gpu_gsp.plots.kinds.base import Stages
from gpu_gsp.plots.sizing import choose_point_size, choose_size
from gpu_gsp.render.colors import BLACK, WHITE
from gpu_gsp.render.raster import Overlay, Raster, Shading
from gpu_gsp.render.text import counted

Self = TypeVar("Self", bound="RecordStages")


class RecordStages(Stages):
    """Places the records, and paints and shades their cells."""

    _placed: Placed
    _reliefs: Reliefs
    _canvas: Array | None
    _halos: Array | None = None

    @abc.abstractmethod
    def _place(self) -> Placed:
        """Choose the size, and lay the records out."""

    def _lay_out(self: Self, earlier: Self | None) -> None:
        if earlier is None:
            self._placed, self._canvas = self._place(), None
            self._reliefs = Reliefs(self._placed)
        else:
            self.size, self.point_size = earlier.size, earlier.point_size
            self.bin_grid = earlier.bin_grid
            self._placed, self._reliefs = earlier._placed, earlier._reliefs
            self._canvas = None
            if self.coloring is earlier.coloring:
                self._canvas, self._halos = earlier._canvas, earlier._halos
        wanted, seed = self.options.voronoi, self.options.seed
        if earlier and (earlier.options.voronoi, earlier.options.seed) == (wanted, seed):
            self.centers = earlier.centers
        else:
            self.centers = find_centers(self._placed, wanted, seed) if wanted else None

    @property
    def placed(self) -> Placed:
        """See `Stages`."""
        return self._placed

    def rows_at(self, pixel: tuple[int, int]) -> NDArray[np.intp]:
        """See `Stages`. The record that is seen comes first, and a halo belongs to its record."""
        placed, backend, side = self.placed, self.points.backend, self.point_size
        cell = pixel[0] // side, pixel[1] // side
        if not all(0 <= at < length for at, length in zip(cell, placed.grid, strict=True)):
            return np.empty(0, np.intp)
        if self.options.has_halo and self.raster.halos is not None:
            cell = owner_of(self.raster.color_indices, side, pixel) or cell
        is_here = (placed.cells[:, 0] == cell[0]) & (placed.cells[:, 1] == cell[1])
        return backend.download(placed.rows()[backend.xp.flatnonzero(is_here)]).astype(np.intp)

    def _choose_sizes(self, records: int) -> None:
        side = self.options.point_size
        self.size = self.options.size or choose_size(records, side)
        self.point_size = choose_point_size(records, self.size) if side == "auto" else side

    @property
    def _order(self) -> str:
        return self.coloring.order if self.options.order == "auto" else self.options.order

    def _priority(self, merged: NDArray[np.int32] | None = None) -> Priority:
        coloring, order = self.coloring, self._order
        return priority_by_class(
            self.points.backend, coloring.classes, coloring.counts, order, merged
        )

    def _draw(self) -> Raster:
        shading = self._shading()  # First, since it needs the most memory.
        if self._canvas is None:
            self._canvas = self.paint(self.placed.cells, self.placed.capacity)
        if self.options.has_halo and self._halos is None:
            self._halos = draw_halos(self.points.backend, self._canvas, self.point_size)
        halos = self._halos if self.options.has_halo else None
        colors = np.array(self.coloring.colors, np.uint8)
        return Raster(
            self._canvas, colors, self.point_size, self.size, shading, None, self._overlay(), halos
        )

    def _overlay(self) -> Overlay | None:
        if self.centers is None:
            return None
        side, is_light = self.point_size, self.theme.ink[0] < 128
        borders = find_borders(self.centers, self.placed.grid)
        return Overlay(
            borders * side, self.centers * side, *(BLACK, WHITE)[:: 1 if is_light else -1]
        )

    def _remarks(self) -> list[str]:
        if self.centers is None:
            return []
        return [f"{counted(len(self.centers), 'k-means cluster')}, drawn over the records"]

    def paint(self, cells: Array, capacity: int) -> Array:
        """Return the colour index of each cell, for records in these cells in placed order."""
        return self.points.backend.paint(
            cells, self._placed_color_indices(), self.placed.grid, capacity
        )

    def _placed_color_indices(self) -> Array:
        backend = self.points.backend
        return backend.take(backend.upload(self.coloring.color_indices), self._placed_classes())

    def _placed_classes(self) -> Array:
        return self.points.backend.take(self.coloring.classes, self.placed.order)

    def _shading(self) -> Shading | None:
        options = self.options
        if options.chosen_ambient == 1:
            return None
        relief = self._reliefs.under(options.chosen_light, options.has_relief)
        return Shading(*relief, options.chosen_ambient)
