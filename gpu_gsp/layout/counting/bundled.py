"""Place many records at a given capacity: in bundles, from counts alone."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Claims, Grid, cell_numbers
from gpu_gsp.data.device import all_to_host
from gpu_gsp.layout.counting.colors import ColorCounts, Int32
from gpu_gsp.layout.counting.sampled import Figures, Sampled
from gpu_gsp.layout.counting.shown import show, turns_in_runs
from gpu_gsp.layout.placement import PlacedPoints, Positions, Request, Sample
from gpu_gsp.layout.smoothing.banded import centered_in_bands
from gpu_gsp.layout.smoothing.bundles import make_bundles, repeat
from gpu_gsp.layout.smoothing.mixing import random_keys
from gpu_gsp.layout.smoothing.run import Settling, origins_of


class _Placed(NamedTuple):
    """The bundles, sorted by origin, and the one on top of each taken cell."""

    positions: Positions
    cells: Array
    sizes: Array
    tops: Array
    is_in_bands: bool


class Bundled(Sampled):
    """A layout in which the hidden records of an origin fill what is left of its bundles."""

    bundles: _Placed

    def hidden_cells(self, origins: Array) -> Array:
        """Return the cells of all hidden records."""
        _, cells, sizes, tops, _ = self.bundles
        return repeat(
            self.points.backend, cells, sizes - self.points.backend.count(tops, len(sizes))
        )

    def moves(self) -> tuple[Array, Array]:
        """Return the origins and the cells of the bundles on top, and then of all."""
        backend, (positions, cells, _, tops, _) = self.points.backend, self.bundles
        both = origins_of(backend, positions), cells
        origins, cells = (backend.xp.concatenate((backend.take(it, tops), it)) for it in both)
        return origins, cells

    @cached_property
    def _listed(self) -> PlacedPoints:
        listed = self.list_records(self.points, self.request.priority.values, self.shown)
        for n, axis in enumerate((self.points.x, self.points.y)):
            if axis.bands and self.bundles.is_in_bands:  # A move across a band is no shift.
                listed.origins[:, n] = listed.cells[:, n]
        return listed

    def fine_positions(self) -> Positions:
        """Return where each record would lie without placement."""
        positions, cells = super().fine_positions(), (self.cells[:, 0], self.cells[:, 1])
        return (
            centered_in_bands(self.points, positions, cells)
            if self.bundles.is_in_bands
            else positions
        )

    @cached_property
    def mean_shift(self) -> float:
        """The mean distance from a record's origin to its cell, in cells."""
        positions, cells, sizes, _, _ = self.bundles
        steps = (cells - origins_of(self.points.backend, positions)).astype(float)
        lengths = (steps[:, 0] * steps[:, 0] + steps[:, 1] * steps[:, 1]) ** 0.5
        return float((lengths * sizes).sum()) / len(self.points)

    def sample(self) -> Sample:
        """Return the bundles that are on top."""
        x, y = (
            self.points.backend.take(axis, self.bundles.tops) for axis in self.bundles.positions
        )
        return Sample((x, y), self.shown_cells)


def place_in_bundles(request: Request) -> Bundled:
    """Count the records, place their bundles, and choose what each cell shows."""
    backend, grid, counted = request.points.backend, request.grid, ColorCounts(request)
    capacity, was_raised = request.capacity_for(lambda: int(counted.counts.max()))
    bundles = make_bundles(backend, counted.counts, capacity)
    settling = Settling.of_bundles(request, bundles, bundles.positions)
    settling.finish()

    by_origin = backend.sort_by(bundles.origins)
    fields = bundles.origins, bundles.sizes, settling.cells(), *settling.positions
    origins, sizes, cells, x, y = (backend.take(field, by_origin) for field in fields)
    numbers = cell_numbers(cells, grid[0])
    held, taken, tops = _draw_tops(backend, numbers, sizes, grid)
    claims = _as_claims(backend, taken, backend.take(origins, tops))

    def lift(rare: Int32, is_fixed: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Bring a bundle of each rare record's origin to the top of its cell."""
        turns, wanted = np.arange(len(rare)) - rare.searchsorted(rare), backend.upload(rare)
        carriers = backend.xp.searchsorted(origins, wanted) + backend.upload(turns)
        is_own = carriers < backend.xp.searchsorted(origins, wanted, "right")
        places = backend.xp.searchsorted(taken, numbers[carriers * is_own])
        carriers, places, fits = all_to_host([carriers, places, is_own & ~is_fixed[places]])
        lifted = np.flatnonzero(fits)[np.unique(places[fits], return_index=True)[1]]
        backend.put(
            tops, *(backend.upload(it[lifted].astype(np.int32)) for it in (places, carriers))
        )
        return lifted, places[lifted]

    quotas = backend.count(claims.origins, held.size).reshape(held.shape)
    shown, rare = show(request, counted, claims, quotas, lift)
    counts = counted.counts
    if settling.is_in_bands:  # There the origins follow the cells.
        centres = cell_numbers(origins_of(backend, (x, y)), grid[0])
        counts = _draw_tops(backend, centres, sizes, grid)[0]
    placed = Bundled(
        request, capacity, was_raised, shown, Figures(counts, held, rare, counted.axes)
    )
    vars(placed)["bundles"] = _Placed((x, y), cells, sizes, tops, settling.is_in_bands)
    return placed


def _draw_tops(
    backend: Backend, cells: Array, sizes: Array, grid: Grid
) -> tuple[Array, Array, Array]:
    """Return the records in each cell, the taken cells, and for each a bundle drawn by its size."""
    xp, by_cell, bundles = (
        backend.xp,
        backend.sort_by(cells),
        backend.count(cells, grid[0] * grid[1]),
    )
    passed = xp.cumsum(backend.take(sizes, by_cell), dtype=np.int32)
    taken = xp.flatnonzero(bundles).astype(np.int32)
    stops = backend.take(passed, backend.take(xp.cumsum(bundles, dtype=np.int32), taken) - 1)
    records = stops - xp.concatenate((xp.zeros(1, np.int32), stops[:-1]))
    ranks = stops - 1 - random_keys(backend, len(taken)) % records
    held = xp.zeros(len(bundles), np.int32)
    backend.put(held, taken, records)
    return held.reshape(grid[::-1]), taken, by_cell[xp.searchsorted(passed, ranks, "right")]


def _as_claims(backend: Backend, cells: Array, origins: Array) -> Claims:
    """Number the cells that show each origin."""
    by_origin, turns = backend.sort_by(origins), cells.copy()
    in_order = turns_in_runs(backend.take(origins, by_origin), backend)
    backend.put(turns, by_origin, in_order.astype(np.int32))
    return Claims(cells, origins, turns)
