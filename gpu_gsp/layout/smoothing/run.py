"""One run of smooth placement, from the positions of the records to their cells.

The records are first sorted along a Hilbert curve, so the order of the rows plays no part. They are
then placed one by one or, if there are many to a cell, in bundles that share an origin.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Grid
from gpu_gsp.layout.placement import PlacedPoints, Positions, Request
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.banded import centered_in_bands, place_in_bands
from gpu_gsp.layout.smoothing.bundles import Bundles, make_bundles, needs_bundles, repeat
from gpu_gsp.layout.smoothing.mixing import stacking
from gpu_gsp.layout.smoothing.multilevel import Multilevel
from gpu_gsp.progress import checkpoint


class Draft(NamedTuple):
    """A preview of an unfinished placement: the points, their axes and their cells so far."""

    points: Points
    distortion: float
    grid: Grid
    moves: PlacedPoints


def origins_of(backend: Backend, positions: Positions) -> Array:
    """Return the cell that each position lies in, which is the upper 16 bits of its x and y."""
    origins = backend.empty((len(positions[0]), 2), np.int16)
    for n, axis in enumerate(positions):
        origins[:, n] = axis.view(np.int16)[1::2]
    return origins


def _is_crowded(origins: Array, capacity: int) -> bool:
    """Tell whether any origin occurs more than `capacity` times. Equal ones must be consecutive."""
    return len(origins) > capacity and bool((origins[capacity:] == origins[:-capacity]).any())


class Settling:
    """Finds a cell for each position of a list that is sorted along the Hilbert curve.

    If no origin is crowded, each stays at its origin. Otherwise they are placed within their bands
    if an axis has bands with enough room, and else by multilevel swaps.

    Parameters
    ----------
    capacity
        How many of the positions a cell may hold.
    is_crowded
        Whether some origin has more than that.
    ranked
        The number of each position's point, or None if the positions are those of bundles.

    Attributes
    ----------
    positions
        The given positions. After a placement in bands, those on an axis of bands are the centres
        of their cells.
    is_in_bands
        Whether the positions were placed in bands.
    """

    def __init__(
        self, request: Request, positions: Positions, capacity: int, is_crowded: bool, ranked: Array
    ) -> None:
        points, banded = request.points, None
        self.positions, self._cells, self._swaps = positions, None, None
        if is_crowded and (points.x.bands or points.y.bands):
            banded = place_in_bands(request, positions, capacity, ranked)
        self.is_in_bands = banded is not None
        if banded:
            self.positions, self._cells = banded
        elif is_crowded:
            self._swaps = Multilevel(
                points.backend, *positions, request.grid, capacity, request.is_rough
            )
        else:
            self._cells = origins_of(points.backend, positions)

    @classmethod
    def of_bundles(cls, request: Request, bundles: Bundles, positions: Positions) -> "Settling":
        """Set up the placement of bundles, which lie at `positions`."""
        is_crowded = _is_crowded(bundles.origins, bundles.layers)
        return cls(request, positions, bundles.layers, is_crowded, None)

    def run(self) -> Iterator[None]:
        """Run the swaps, if any are needed, yielding wherever `cells` gives a useful preview."""
        if self._swaps:
            yield from self._swaps.run()
            self._cells, self._swaps = self._swaps.cells(), None

    def finish(self, on_preview: Callable[[], None] = checkpoint) -> None:
        """Run the swaps to their end. A backend may call `on_preview` where `run` would yield."""
        if self._swaps:
            self._cells, self._swaps = self._swaps.finish(on_preview), None

    def cells(self) -> Array:
        """Return each position's cell, at a yield of `run` or after it. No cell is over-full."""
        return self._swaps.cells() if self._swaps else self._cells


class Smoothing:
    """One run of smooth placement, for records in memory. Creating it sorts them along the curve.

    Attributes
    ----------
    ranked
        The numbers of the points in the order of the Hilbert curve.
    origins
        The origin of each point, in that order.
    """

    def __init__(self, request: Request) -> None:
        self._request, self._backend = request, request.points.backend
        backend, priority, grid = self._backend, request.priority, request.grid
        x, y = request.points.positions(request.distortion, grid)
        x |= 1  # An odd position is never on a border, as near to the next cell as to its own.
        y |= 1
        self.ranked, x, y = backend.curve_order(x, y, priority.values, priority.levels, grid)
        self._positions = x, y
        self.origins = origins_of(backend, self._positions)
        self._bundles: Bundles | None = None

    def run(self, capacity: int) -> Iterator[None]:
        """Place the points, yielding wherever `cells` gives a useful preview."""
        self._set_up(capacity)
        yield from self._settling.run()

    def _set_up(self, capacity: int) -> None:
        """Prepare the placement of the points, or of their bundles."""
        backend, request = self._backend, self._request
        is_crowded = _is_crowded(self.origins.view(np.int32), capacity)
        if is_crowded and needs_bundles(capacity, request.grid):
            counts = backend.tally(self.origins, request.grid)
            self._bundles = bundles = make_bundles(backend, counts, capacity)
            # Each bundle lies where its middle record does.
            middles = backend.xp.cumsum(bundles.sizes, dtype=np.int32) - 1 - bundles.sizes // 2
            x, y = (backend.take(axis, middles) for axis in self._positions)
            self._settling = Settling.of_bundles(request, bundles, (x, y))
        else:
            self._settling = Settling(request, self._positions, capacity, is_crowded, self.ranked)

    @property
    def is_in_bands(self) -> bool:
        """Whether the points have been placed in bands."""
        return self._settling.is_in_bands

    def cells(self) -> Array:
        """Return the cell of each point in `ranked`, at a yield of `run` or after it."""
        cells = self._settling.cells()
        return repeat(self._backend, cells, self._bundles.sizes) if self._bundles else cells

    def finish(self, capacity: int) -> tuple[PlacedPoints, Positions]:
        """Run the whole placement. Return the records and their unrounded positions.

        They are ordered so that the first record of each cell is the one seen.
        """
        self._set_up(capacity)
        self._settling.finish(lambda: checkpoint(self._draft))
        backend, (_, points, priority, grid, *_) = self._backend, self._request
        order, positions, origins, cells = self.ranked, self._positions, self.origins, self.cells()
        if (stacked := stacking(backend, priority, order, cells, grid, capacity)) is not None:
            order, origins, cells = (backend.take(it, stacked) for it in (order, origins, cells))
            positions = backend.take(positions[0], stacked), backend.take(positions[1], stacked)
        if self.is_in_bands:
            positions = centered_in_bands(points, positions, (cells[:, 0], cells[:, 1]))
            origins = origins_of(backend, positions)
        return PlacedPoints(order, origins, cells), positions

    def _draft(self) -> Draft:
        moves = PlacedPoints(self.ranked, self.origins, self.cells())
        return Draft(self._request.points, self._request.distortion, self._request.grid, moves)
