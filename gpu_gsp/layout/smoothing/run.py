"""One run of smooth placement, from the positions of the records to their cells.

All work is on the records sorted along a Hilbert curve, so the order of the rows plays no part.
What is placed is the records themselves, or at a high capacity their bundles.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import FINE, Array, Backend, Grid, cell_numbers
from gpu_gsp.layout.axes.family import band_counts, count_crossings
from gpu_gsp.layout.placement import Positions, ReliefSample, Request
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.banded import band_numbers, place_in_bands
from gpu_gsp.layout.smoothing.bundles import Bundles, make_bundles, most_single, needs_bundles
from gpu_gsp.layout.smoothing.dealing import Records, deal, repeat
from gpu_gsp.layout.smoothing.mixing import stacking
from gpu_gsp.layout.smoothing.multilevel import Multilevel
from gpu_gsp.progress import checkpoint


class PlacedPoints(NamedTuple):
    """Points in some order, with their origins and their cells."""

    order: Array
    origins: Array
    cells: Array


class Draft(NamedTuple):
    """A layout that is still settling, and the axes that it lies on."""

    points: Points
    distortion: float
    moves: PlacedPoints


class Smoothed(NamedTuple):
    """The result of a run. Its arrays are in an order whose first record in each cell is seen."""

    placed: PlacedPoints
    positions: Positions
    sample: ReliefSample


def origins_of(backend: Backend, positions: Positions) -> Array:
    """Return the cells that positions lie in, which are their upper 16 bits."""
    origins = backend.empty((len(positions[0]), 2), np.int16)
    for n, axis in enumerate(positions):
        origins[:, n] = axis.view(np.int16)[1::2]
    return origins


class Settling:
    """Finds cells for sorted positions: at home if all fit there, or in their bands, or by swaps.

    Attributes
    ----------
    positions
        As given; but across a band, that of the cell.
    is_in_bands
        Whether they were placed so.
    """

    def __init__(
        self,
        points: Points,
        positions: Positions,
        grid: Grid,
        distortion: float,
        capacity: int,
        is_crowded: bool,
        ranked: Array | None = None,
    ) -> None:
        """`is_crowded` says that some origin has more than the capacity.

        `ranked` has the point of each position, unless they are bundles.
        """
        backend, banded = points.backend, None
        self.positions, self._cells, self._swaps = positions, None, None
        if is_crowded and (points.x.bands or points.y.bands):
            if ranked is None:
                numbers = band_numbers(points, positions, grid, distortion)
                counts = count_crossings(points, numbers)
            else:
                axes = (axis.bands for axis in (points.x, points.y))
                numbers = [backend.take(bands.numbers, ranked) for bands in axes if bands]
                counts = band_counts(points)
            banded = place_in_bands(points, positions, numbers, counts, grid, distortion, capacity)
        self.is_in_bands = banded is not None
        if banded:
            self.positions, self._cells = banded
        elif is_crowded:
            self._swaps = Multilevel(backend, *positions, grid, capacity)
        else:
            self._cells = origins_of(backend, positions)

    @classmethod
    def of_bundles(
        cls, points: Points, bundles: Bundles, positions: Positions, grid: Grid, distortion: float
    ) -> "Settling":
        """Settle bundles that lie at those positions."""
        layers, origins = bundles.layers, bundles.origins
        is_crowded = bool((origins[layers:] == origins[:-layers]).any())
        return cls(points, positions, grid, distortion, layers, is_crowded)

    def run(self) -> Iterator[None]:
        """Do any swaps, with pauses."""
        if self._swaps:
            yield from self._swaps.run()
            self._cells, self._swaps = self._swaps.cells(), None

    def cells(self) -> Array:
        """Return the cells as they are now. No cell holds too many at any time."""
        return self._swaps.cells() if self._swaps else self._cells


class Smoothing:
    """One run of smooth placement, for records in memory.

    Attributes
    ----------
    ranked
        The points along the curve. All other arrays are in this order.
    """

    def __init__(self, request: Request) -> None:
        self._points, self._priority = points, priority = request.points, request.priority
        self._grid, self._distortion = grid, distortion = request.grid, request.distortion
        self._backend = backend = points.backend
        x, y = points.positions(distortion, grid)
        x |= 1  # So that none lies on a border, as near to the next cell as to its own.
        y |= 1
        self.ranked, x, y = backend.curve_order(x, y, priority.values, priority.levels, grid)
        self._positions = x, y
        self.origins = origins_of(backend, self._positions)
        self._bundles: Bundles | None = None

    def _is_crowded(self, capacity: int) -> bool:
        """Tell whether an origin has more records than that. They follow each other."""
        words = self.origins.view(np.int32)
        return len(words) > capacity and bool((words[capacity:] == words[:-capacity]).any())

    @property
    def _is_counted(self) -> bool:
        """Whether the picture is made from counts alone, as that of partitions is."""
        return self._priority.color_indices is not None and len(self.ranked) > most_single(
            self._grid
        )

    def run(self, capacity: int) -> Iterator[None]:
        """Place the points, with pauses."""
        backend, axes = self._backend, (self._grid, self._distortion)
        is_crowded = self._is_crowded(capacity)
        if self._is_counted or (is_crowded and needs_bundles(capacity, self._grid)):
            self._counts = backend.download(backend.tally(self.origins, self._grid))
            self._bundles = bundles = make_bundles(self._counts, capacity)
            if self._is_counted:
                x, y = map(backend.upload, bundles.positions)
            else:  # Each lies where its middle record does.
                stops = np.cumsum(bundles.sizes, dtype=np.int32)
                middles = backend.upload(stops - 1 - bundles.sizes // 2)
                x, y = (backend.take(axis, middles) for axis in self._positions)
            self._settling = Settling.of_bundles(self._points, bundles, (x, y), *axes)
        else:
            self._settling = Settling(
                self._points, self._positions, *axes, capacity, is_crowded, self.ranked
            )
        yield from self._settling.run()

    def cells(self) -> Array:
        """Return the cells as they are at a pause."""
        cells = self._settling.cells()
        return repeat(self._backend, cells, self._bundles.sizes) if self._bundles else cells

    def finish(self, capacity: int) -> Smoothed:
        """Run to the end, and choose who is seen."""
        for _ in self.run(capacity):
            checkpoint(self._draft)
        backend, settling, grid = self._backend, self._settling, self._grid
        order, positions, origins, tops = self.ranked, self._positions, self.origins, None
        if self._is_counted:
            assert self._bundles is not None
            classes = backend.take(self._priority.values, order)
            color_indices = backend.take(backend.upload(self._priority.color_indices), classes)
            records = Records(cell_numbers(origins, grid[0]), color_indices, self._counts)
            stacked, cells, tops = deal(backend, records, self._bundles, settling.cells(), capacity)
        else:
            cells = self.cells()
            stacked = stacking(backend, self._priority, order, cells, grid, capacity)
            cells = cells if stacked is None else backend.take(cells, stacked)
        if stacked is not None:
            order, origins = backend.take(order, stacked), backend.take(origins, stacked)
            positions = backend.take(positions[0], stacked), backend.take(positions[1], stacked)

        if settling.is_in_bands:
            x, y = (
                cells[:, n].astype(np.int32) * FINE + FINE // 2 if axis.bands else positions[n]
                for n, axis in enumerate((self._points.x, self._points.y))
            )
            positions, origins = (x, y), origins_of(backend, (x, y))
        sample = ReliefSample(positions, cells)
        if tops is not None:
            x, y = (backend.take(axis, tops) for axis in settling.positions)
            sample = ReliefSample((x, y), cells[: len(x)])
        return Smoothed(PlacedPoints(order, origins, cells), positions, sample)

    def _draft(self) -> Draft:
        return Draft(
            self._points, self._distortion, PlacedPoints(self.ranked, self.origins, self.cells())
        )
