"""Place records within a bound, on axes whose ties are spread from counts.

The records of one source are alike but for their colours. So each cell shows a fair sample of the
source that its place was dealt from, and the hidden records take the other places at random.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import FINE, Array, Claims, cells_at
from gpu_gsp.layout.counting.bounded import Bounded, give_out_cells
from gpu_gsp.layout.counting.colors import ColorCounts, Int32
from gpu_gsp.layout.counting.sampled import Figures, Sampled
from gpu_gsp.layout.counting.shown import show, turns_in_runs
from gpu_gsp.layout.counting.spreading import Spread, Strips
from gpu_gsp.layout.placement import PlacedPoints, Positions, Request
from gpu_gsp.layout.smoothing.bundles import repeat
from gpu_gsp.layout.smoothing.mixing import random_keys


class Tied(Bounded):
    """A bounded layout whose `shown` has sources in place of origins.

    Attributes
    ----------
    claims
        The true origin of each taken cell.
    """

    spread: Spread
    claims: Claims

    def moves(self) -> tuple[Array, Array]:
        """Return the origins and the cells of the seen records. No other has moved."""
        return cells_at(self.claims.origins, self.grid[0]), self.shown_cells

    def hidden_cells(self, origins: Array) -> Array:
        """Return the places that no seen record has, sorted by source and else at random."""
        backend, counts = self.points.backend, self.counts().reshape(-1)
        quotas = backend.count(self.claims.origins, len(counts))
        hidden = counts - quotas
        places = repeat(backend, backend.xp.arange(len(counts)).astype(np.int32), hidden)
        turns = turns_in_runs(places, backend).astype(np.int32)
        turns += backend.take(quotas, places) * (turns >= backend.take(hidden, places) // 2)
        by_source = backend.sort_by(
            self.spread.sources(places, turns), random_keys(backend, len(places))
        )
        return cells_at(backend.take(places, by_source), self.grid[0])

    @cached_property
    def _listed(self) -> PlacedPoints:
        order, _, cells = self.list_records(self.points, self.request.priority.values, self.shown)
        origins = cells.copy()
        origins[: len(self.shown.cells)] = self.moves()[0]
        return PlacedPoints(order, origins, cells)

    def records_in(self, cell: tuple[int, int]) -> PlacedPoints:
        """Return the records of a cell, from the list of all."""
        return Sampled.records_in(self, cell)

    def fine_positions(self) -> Positions:
        """Return where each record would lie without placement. A spread one is in mid-cell."""
        axes = zip((self.points.x, self.points.y), super().fine_positions(), strict=True)
        x, y = (
            self.origins[:, n].astype(np.int32) * FINE + FINE // 2 if axis.intervals else own
            for n, (axis, own) in enumerate(axes)
        )
        return x, y


def place_tied(request: Request) -> Tied:
    """Count the sources, spread them, give out the cells, and choose what each shows."""
    points, backend, grid = request.points, request.points.backend, request.grid
    x, y = (
        Strips.of(axis, request.distortion, n)
        for axis, n in zip((points.x, points.y), grid, strict=True)
    )
    plain = points.axis_maps(request.distortion, grid)
    counted = ColorCounts(request, (x or plain[0], y or plain[1]))
    spread = Spread(backend, x, y, counted.counts)
    claims, hidden = give_out_cells(request, spread.counts)

    # An origin shows its middle records, which are those of the source that covers most of it.
    held = hidden.reshape(-1)
    sources = spread.sources(claims.origins, claims.turns + backend.take(held, claims.origins) // 2)
    by_source, turns = backend.sort_by(sources), claims.turns.copy()
    in_order, quotas = backend.take(sources, by_source), backend.count(sources, len(held))
    firsts = backend.take(backend.xp.cumsum(quotas, dtype=np.int32) - quotas, in_order)
    backend.put(turns, by_source, backend.xp.arange(len(turns)).astype(np.int32) - firsts)

    def lift(rare: Int32, is_fixed: Array) -> tuple[NDArray[np.intp], Int32]:
        """Let rare records take random cells of their own sources."""
        xp, wanted = backend.xp, backend.upload(rare)
        is_wanted = backend.take(backend.count(wanted, len(held)), sources) > 0
        spare = xp.flatnonzero(is_wanted & ~is_fixed).astype(np.int32)
        spare = spare[backend.sort_by(sources[spare], random_keys(backend, len(spare)))]
        at = xp.searchsorted(sources[spare], wanted) + turns_in_runs(wanted, backend)
        lifted = xp.flatnonzero(at < xp.searchsorted(sources[spare], wanted, "right"))
        return backend.download(lifted), backend.download(spare[at[lifted]])

    drawn = Claims(claims.cells, sources, turns)
    shown, rare = show(request, counted, drawn, quotas.reshape(hidden.shape), lift)
    held[shown.cells] += 1
    figures = Figures(spread.counts, hidden, rare, counted.axes)
    placed = Tied(request, int(held.max()), False, shown, figures)
    vars(placed).update(spread=spread, claims=claims)
    return placed
