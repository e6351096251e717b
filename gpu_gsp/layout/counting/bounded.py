"""Place records within a bound on their shift.

Each origin keeps one record at home, and its others take the nearest free cells within the bound.
Those that find none stay at their origin, hidden. So a record that is alone is always seen, and no
cell is free that a hidden record could have reached.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import FINE, Array, Claims, Grid, Rings, cell_numbers, cells_at
from gpu_gsp.layout.counting.colors import ColorCounts, Int32
from gpu_gsp.layout.counting.sampled import Figures, Sampled
from gpu_gsp.layout.counting.shown import Shown, show
from gpu_gsp.layout.placement import PlacedPoints, Request, Sample
from gpu_gsp.layout.smoothing.banded import band_edges
from gpu_gsp.layout.smoothing.mixing import random_keys
from gpu_gsp.progress import checkpoint

_RINGS_AT_ONCE = 8  # In cells of radius.
_TANGLED, _MOVES_AN_OCTAVE, _GOLDEN = 4, 16, 0.618_033_988_75  # The first is a reach in cells.
_SMALL_PILE = 8  # So many records of a cell are not blurred, since rounding would lose them.


class Bounded(Sampled):
    """A layout in which each hidden record lies at its origin."""

    def hidden_cells(self, origins: Array) -> Array:
        """Return the cells of hidden records, which are their origins."""
        return cells_at(origins, self.grid[0])

    def moves(self) -> tuple[Array, Array]:
        """Return the origins and the cells of the seen records. No other has moved."""
        return cells_at(self.shown.origins, self.grid[0]), self.shown_cells

    @property
    def usual_capacity(self) -> int:
        """One record, since a cell holds more only where there is no room."""
        return 1

    @cached_property
    def mean_shift(self) -> float:
        """The mean distance from a record's origin to its cell, in cells."""
        return self.points.backend.total_distance(*self.moves()) / len(self.points)

    def toned_counts(self) -> Array:
        """Return the counts, with each large pile blurred over the cells around it.

        Otherwise any pile would be one dark cell. This way its dark area grows with its logarithm.
        """
        backend, (counts, held, *_) = self.points.backend, self.figures
        excess = backend.xp.maximum(held, _SMALL_PILE)
        excess -= _SMALL_PILE
        toned = backend.soften(excess)
        toned -= excess
        toned += counts
        return toned

    def sample(self) -> Sample:
        """Return the seen records. If there are more than cells, each is anywhere in its origin."""
        if len(self.points) <= math.prod(self.grid):
            return super().sample()
        origins, cells = self.moves()
        anywhere = random_keys(self.points.backend, len(cells))
        x, y = (origins[:, n].astype(np.int32) * FINE for n in (0, 1))
        return Sample((x | anywhere & FINE - 1, y | anywhere >> 15), cells)

    def records_in(self, cell: tuple[int, int]) -> PlacedPoints:
        """Return the records of a cell. Only those of two origins have to be sorted."""
        backend, shown, number = self.points.backend, self.shown, cell[1] * self.grid[0] + cell[0]
        xp, seen = backend.xp, backend.download(shown.origins[shown.cells == number]).tolist()
        if not seen:
            return PlacedPoints(shown.cells[:0], self.shown_cells[:0], self.shown_cells[:0])
        members, own = (
            xp.flatnonzero((origins == number) | (origins == seen[0])).astype(np.int32)
            for origins in (self._origin_numbers, shown.origins)
        )
        order, origins, cells = self.list_records(
            self.points.some(members),
            backend.take(self.request.priority.values, members),
            Shown(*(backend.take(field, own) for field in shown)),
        )
        here = xp.flatnonzero(cell_numbers(cells, self.grid[0]) == number)
        return PlacedPoints(members[order[here]], origins[here], cells[here])

    @cached_property
    def _origin_numbers(self) -> Array:
        return cell_numbers(self.all_origins(), self.grid[0])


def place_within_bound(request: Request, origins: Array = None) -> Bounded:
    """Count the records, give out the cells, and choose what each shows. There must be a record.

    `origins` are those of the points, if they are known.
    """
    backend, xp = request.points.backend, request.points.backend.xp
    counted = ColorCounts(request, origins=origins)
    checkpoint()
    claims, hidden = give_out_cells(request, counted.counts)
    checkpoint()

    def lift(origins: Int32, is_fixed: Array) -> tuple[NDArray[np.intp], Int32]:
        """Let rare records claim cells of origins that hide records anyway, and so lose nothing."""
        is_spare = (backend.take(hidden.reshape(-1), claims.origins) > 0) & ~is_fixed
        is_free = xp.zeros(hidden.size, bool)
        is_free[claims.cells] = is_spare
        supply = backend.count(backend.upload(origins), hidden.size).reshape(hidden.shape)
        won = _claim(request, supply, is_free.reshape(hidden.shape))
        places = backend.download(xp.searchsorted(claims.cells, won.cells)).astype(np.int32)
        return origins.searchsorted(backend.download(won.origins)) + backend.download(
            won.turns
        ), places

    shown, rare = show(request, counted, claims, counted.counts - hidden, lift)
    if rare.lifted:
        hidden = counted.counts - backend.count(shown.origins, hidden.size).reshape(hidden.shape)
    held = hidden.reshape(-1)
    held[shown.cells] += 1
    figures = Figures(counted.counts, hidden, rare, counted.axes)
    return Bounded(request, int(held.max()), False, shown, figures)


def give_out_cells(request: Request, counts: Array) -> tuple[Claims, Array]:
    """Let all origins claim cells. Return the claims, and each origin's records that got none."""
    hidden = counts.copy()
    claims = _claim(request, hidden, request.points.backend.xp.full(counts.shape, True))
    return _untangled(request, claims), hidden


def _untangled(request: Request, claims: Claims) -> Claims:
    """Swap claims so that neighbours stay neighbours, if the bound is wide enough to show it.

    Records from deep in a crowd have claimed the cells beyond those from its rim, which would draw
    a mirrored ring of colours around it.
    """
    assert request.reach is not None
    backend, (columns, rows), zones = request.points.backend, request.grid, _zones(request)
    reach = min(request.reach, math.hypot(columns, rows))
    if reach <= _TANGLED:
        return claims
    origins, turns = (backend.xp.full(rows * columns, -1, np.int32) for _ in range(2))
    backend.put(origins, claims.cells, cell_numbers(cells_at(claims.origins, columns), 1 << 16))
    backend.put(turns, claims.cells, claims.turns)
    images = origins.reshape(rows, columns), turns.reshape(rows, columns)
    for move in untangling_moves(reach):
        checkpoint()
        backend.untangle(*images, zones, move, int(reach**2))
    origins = backend.take(origins, claims.cells)
    numbers = (origins >> 16) * columns + (origins & 0xFFFF)
    return Claims(claims.cells, numbers, backend.take(turns, claims.cells))


def untangling_moves(reach: float) -> Iterator[tuple[int, int, int]]:
    """Yield the moves for `Backend.untangle`: in all directions, and from long to short."""
    longest, steps = 0.7 * reach, round(_MOVES_AN_OCTAVE * math.log2(reach))
    for step in range(steps):
        length, angle = longest ** (1 - step / (steps - 1)), math.pi * (step * _GOLDEN % 1)
        dx, dy = round(length * math.cos(angle)), round(length * math.sin(angle))
        yield from ((dx if dy else abs(dx), dy, phase) for phase in (0, 1))


def _claim(request: Request, supply: Array, is_free: Array) -> Claims:
    assert request.reach is not None
    rings = rings_within(request.reach, request.grid)
    return request.points.backend.claim(supply, is_free, _zones(request), rings)


def rings_within(reach: float, grid: Grid) -> Iterator[Rings]:
    """Yield the offsets of up to `reach` cells but (0, 0), in batches. Rings go anticlockwise."""
    reach = min(reach, math.hypot(*grid))
    for inner in range(0, math.ceil(reach), _RINGS_AT_ONCE):
        outer = min(inner + _RINGS_AT_ONCE, reach)
        wide, high = (min(int(outer), length - 1) for length in grid)
        dx, dy = np.meshgrid(np.arange(-wide, wide + 1), np.arange(-high, high + 1))
        squares = dx * dx + dy * dy
        is_kept = (inner**2 < squares) & (squares <= outer**2)
        dx, dy, squares = dx[is_kept], dy[is_kept], squares[is_kept]
        is_lower = (dy < 0) | ((dy == 0) & (dx < 0))
        order = np.lexsort((np.where(is_lower, dx, -dx), is_lower, squares))
        stops = np.unique(squares, return_counts=True)[1].cumsum(dtype=np.int32)
        yield Rings(np.column_stack((dx, dy))[order].astype(np.int32), stops)


def _zones(request: Request) -> tuple[Array, Array]:
    """Number each band and each gap between bands, so that no record leaves its own."""
    points, zones = request.points, []
    edges = band_edges(points, request.distortion, request.grid)
    for own, cells in zip(edges, request.grid, strict=True):
        starts, stops, at = (
            np.floor(own[:, 0] * cells),
            np.ceil(own[:, 1] * cells),
            np.arange(cells),
        )
        numbers = starts.searchsorted(at, "right") + stops.searchsorted(at, "right")
        zones.append(points.backend.upload(numbers.astype(np.int32)))
    return zones[0], zones[1]
