"""A layout that was made from counts, and that finds the cell of a single record only on demand."""

import abc
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import BLOCK_BITS, FINE, Array, Backend, cells_at
from gpu_gsp.layout.axes.axis_map import AxisMap
from gpu_gsp.layout.counting.colors import CellMap
from gpu_gsp.layout.counting.shown import Shown, turns_in_runs
from gpu_gsp.layout.placement import Crowding, Placed, PlacedPoints, Rare, Request
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smoothing.mixing import scrambled

_LOT_BITS = 22  # Of a sort key. The bits above have the colour.


class Figures(NamedTuple):
    """What is known of all records of a layout without listing them.

    Attributes
    ----------
    counts, held
        `(rows, columns)`: the records of each origin, and those in each cell.
    axes
        The maps by which the records were counted.
    """

    counts: Array
    held: Array
    rare: Rare
    axes: tuple[CellMap, CellMap]


@dataclass(frozen=True)
class Lottery:
    """Gives each record a lot: its colour, above a hash of its position and its class.

    Of the records of one origin and colour, those with the lowest lots are seen. So the order of
    the rows plays no part.
    """

    counted: tuple[CellMap, CellMap]
    exact: tuple[AxisMap, AxisMap]
    of_classes: Array
    pitch: int

    @classmethod
    def of(cls, request: Request, counted: tuple[CellMap, CellMap] | None = None) -> "Lottery":
        """Return the lottery of a request, whose records may be `counted` by maps of their own."""
        exact = request.points.axis_maps(request.distortion, request.grid)
        colors = request.points.backend.upload(request.priority.colors()[0] << _LOT_BITS)
        return cls(counted or exact, exact, colors, request.grid[0])

    def __call__(self, x: Array, y: Array, classes: Array) -> tuple[Array, Array]:
        """Return the number of each record's origin, and its lot."""
        backend, hashed, cells = self.exact[0].backend, classes + 1, []
        for values, counted, exact in zip((x, y), self.counted, self.exact, strict=True):
            positions = backend.empty(len(values), np.int32)
            exact.write(values, positions, FINE)
            is_exact = isinstance(counted, AxisMap)
            cells.append(positions >> 16 if is_exact else counted.cells(values, np.int32))
            hashed = scrambled(hashed) + positions
        lots = backend.take(self.of_classes, classes) | scrambled(hashed) >> 31 - _LOT_BITS
        return cells[1] * self.pitch + cells[0], lots


class Sampled(Placed, abc.ABC):
    """Knows what each cell shows. `order`, `origins` and `cells` take a sort of all records."""

    shown: Shown
    figures: Figures

    def __init__(
        self, request: Request, capacity: int, was_raised: bool, shown: Shown, figures: Figures
    ) -> None:
        vars(self).update(request=request, capacity=capacity, capacity_raised=was_raised)
        vars(self).update(grouping_used=None, shown=shown, figures=figures)

    @abc.abstractmethod
    def hidden_cells(self, origins: Array) -> Array:
        """Return the cells of all hidden records, given the sorted numbers of their origins."""

    @abc.abstractmethod
    def moves(self) -> tuple[Array, Array]:
        """Return origins and cells: of the seen records, and then of any that move farther."""

    @property
    def order(self) -> Array:
        """The number of each record among the points, the seen ones first."""
        return self._listed.order

    @property
    def origins(self) -> Array:
        """The origin of each record."""
        return self._listed.origins

    @property
    def cells(self) -> Array:
        """The cell of each record."""
        return self._listed.cells

    @cached_property
    def _listed(self) -> PlacedPoints:
        return self.list_records(self.points, self.request.priority.values, self.shown)

    def lottery(self) -> Lottery:
        """Return what decides which records of an origin and a colour are the seen ones."""
        return Lottery.of(self.request, self.figures.axes)

    def list_records(self, points: Points, classes: Array, shown: Shown) -> PlacedPoints:
        """Find the cells of all points of some origins, given the cells that show those."""
        backend, xp, pitch = points.backend, points.backend.xp, self.grid[0]
        origins, lots = self.lottery()(points.x.values, points.y.values, classes)
        by_lot = _sorted(self.request, origins, lots, classes)
        origins, colors = backend.take(origins, by_lot), colors_of(backend.take(lots, by_lot))
        fronts = find_shown(backend, origins, colors, shown)
        is_hidden = xp.full(len(origins), True)
        is_hidden[fronts] = False
        rest = xp.flatnonzero(is_hidden).astype(np.int32)
        order, hidden = backend.take(by_lot, xp.concatenate((fronts, rest))), origins[rest]
        cells = xp.concatenate((cells_at(shown.cells, pitch), self.hidden_cells(hidden)))
        return PlacedPoints(order, cells_at(xp.concatenate((shown.origins, hidden)), pitch), cells)

    @cached_property
    def crowding(self) -> Crowding:
        """How many records overlap."""
        records, alone = (
            len(self.points),
            self.points.backend.xp.count_nonzero(self.figures.held == 1),
        )
        return Crowding(records - int(alone), records - len(self.shown.cells))

    @property
    def rare(self) -> Rare:
        """What was done for rare colours."""
        return self.figures.rare

    @cached_property
    def shown_cells(self) -> Array:
        """The taken cells, as columns and rows."""
        return cells_at(self.shown.cells, self.grid[0])

    def known_classes(self) -> tuple[Array, Array] | None:
        """Return the taken cells and a class of the colour that each shows, if it has colours."""
        backend, priority = self.points.backend, self.request.priority
        if priority.counts is None:
            return None
        of_classes, colors = priority.colors()
        used, a_class = np.flatnonzero(priority.counts), np.zeros(colors, np.int32)
        a_class[of_classes[used]] = used
        return self.shown_cells, backend.take(backend.upload(a_class), self.shown.colors)

    def all_origins(self) -> Array:
        """Return the origin of every point."""
        return self.points.origins(self.request.distortion, self.grid)

    def counts(self) -> Array:
        """Count the records of each origin, as `(rows, columns)`."""
        return self.figures.counts

    def count_in_blocks(self) -> Array:
        """Count the origins in each block of cells, as `Backend.heights` takes them."""
        counts = self.figures.counts
        blocks = self.points.backend.pool(counts.reshape(*counts.shape, 1), BLOCK_BITS)[1]
        return blocks.reshape(blocks.shape[:2])


def colors_of(lots: Array) -> Array:
    """Return the colour that each lot belongs to."""
    return lots >> _LOT_BITS


def _sorted(request: Request, origins: Array, lots: Array, classes: Array) -> Array:
    """Return the indices that sort points by origin and lot. An order goes before the lot."""
    backend, priority = request.points.backend, request.priority
    if priority.shuffled or priority.levels == 1:
        return backend.sort_by(origins, lots)
    ahead = backend.sort_by(classes, lots)
    return backend.take(ahead, backend.sort_by(backend.take(origins, ahead)))


def find_shown(backend: Backend, origins: Array, colors: Array, shown: Shown) -> Array:
    """Return the index of each cell's record among records that are sorted by origin and colour.

    The cells that show one colour of one origin take its first records in turn.
    """
    by_pair, fronts = backend.sort_by(shown.origins, shown.colors), shown.cells.copy()
    wanted = (shown.origins.astype(np.int64) << 32 | shown.colors)[by_pair]
    firsts = backend.xp.searchsorted(origins.astype(np.int64) << 32 | colors, wanted)
    backend.put(fronts, by_pair, (firsts + turns_in_runs(wanted, backend)).astype(np.int32))
    return fronts
