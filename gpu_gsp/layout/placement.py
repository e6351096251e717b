"""What all placements share: how one is declared, what it is asked, and what it returns.

The placements themselves are in `placements/`, one file each.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import BLOCK_BITS, FINE, Array, Grid, block_grid
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity, largest_pile
from gpu_gsp.layout.clustering.groups import Grouping, Labelling, find_groups, read_labels
from gpu_gsp.layout.order import Priority, placement_order
from gpu_gsp.layout.points import Points
from gpu_gsp.progress import checkpoint

Positions = tuple[Array, Array]  # Unrounded x and y, as int32 in 1 / `FINE` of a cell.


class Placement(NamedTuple):
    """One way for records to make room for each other, and what it supports.

    Attributes
    ----------
    name
        The value of the option `placement` that chooses it.
    summary
        What it does, as the words that follow its name in the help.
    place
        Gives every record of a request a cell.
    is_ordered
        Whether records are placed one after another, by priority, which can draw rings of colour.
        If not, shared cells show a fair mix of the colours, and the relief is on by default.
    keeps_bands
        Whether records stay inside the band of their category or rounded value.
    follows_clusters
        Whether records move along the direction of their cluster. Shading then follows it too.
    takes_bound
        Whether it can keep every shift within `Request.reach`.
    from_counts
        Which method of `gpu_gsp.partitioned` gives the same picture from counts alone. With None,
        a Dask table that is too large to gather is refused.
    """

    name: str
    summary: str
    place: Callable[["Request"], "Placed"]
    is_ordered: bool = True
    keeps_bands: bool = False
    follows_clusters: bool = False
    takes_bound: bool = False
    from_counts: Literal["nearest cell", "fair sample"] | None = None


class Request(NamedTuple):
    """The points to place, and the checked settings to place them with.

    Attributes
    ----------
    labelling
        A user's own clusters, in the order of the points. With None, OPTICS finds them.
    eps
        Where OPTICS cuts its reachability plot, in cells. With None, the data decides.
    capacity
        The records allowed in a cell, if that is not to follow from these points and the overlap.
    capacity_raised
        Whether that capacity is more than the overlap asks for.
    reach
        The greatest shift, in cells. Records that have no room within it share cells.
    is_rough
        Whether the outline of the crowds is all that counts, so that fewer passes will do.
    """

    placement: Placement
    points: Points
    priority: Priority
    grid: Grid
    distortion: float = 0.0
    overlap: float = 0.0
    labelling: Labelling | None = None
    eps: float | None = None
    capacity: int | None = None
    capacity_raised: bool = False
    reach: float | None = None
    is_rough: bool = False

    def place(self) -> "Placed":
        """Run the placement."""
        checkpoint()
        return self.placement.place(self)

    def in_order(self, within: Array | None = None) -> tuple[Array, Array]:
        """Return the points' numbers in the order of placement, and their origins in that order.

        `within` has an int32 key for each point, which sorts the points that share an origin.
        """
        backend, origins = self.points.backend, self.points.origins(self.distortion, self.grid)
        checkpoint()
        order = placement_order(backend, origins, self.priority, self.grid, within)
        return order, backend.take(origins, order)

    def choose_capacity(self, origins: Array) -> tuple[int, bool]:
        """Return the records allowed in a cell, and whether that had to be raised to fit all."""
        return self.capacity_for(lambda: largest_pile(self.points.backend, origins, self.grid))

    def capacity_for(self, pile: Callable[[], int]) -> tuple[int, bool]:
        """Do as `choose_capacity` does, given a function that returns the largest pile."""
        records, grid = len(self.points), self.grid
        if self.capacity:
            return self.capacity, self.capacity_raised
        asked = asked_capacity(pile() if self.overlap else 1, self.overlap)
        capacity = fitting_capacity(asked, records, grid)
        if capacity > asked:
            warn(
                f"{records:,} records do not fit {grid[0]}×{grid[1]} cells, so the capacity was "
                f"raised to {capacity:,} records a cell. More cells would part them."
            )
        checkpoint()
        return capacity, capacity > asked

    def find_clusters(self, origins: Array, order: Array = None) -> Grouping:
        """Return the cluster of each point, for `origins` that are sorted by `order`."""
        backend, given = self.points.backend, self.labelling
        if given is not None:
            given = given._replace(groups=backend.take(given.groups, order))
        return find_groups(backend, origins, self.grid, given, self.eps)


def read_clusters(
    points: Points, column: Column | None, eps: float | str
) -> tuple[Labelling | None, float | None]:
    """Return the `labelling` and `eps` of a request, from a user's `clusters` and `eps`."""
    if column is None:
        return None, None if isinstance(eps, str) else eps
    if eps != "auto":
        raise BadValueError("Give clusters or eps, not both: eps is for finding clusters.")
    return read_labels(points, column), None


class Crowding(NamedTuple):
    """How many records share their cell, and how many of those lie under another."""

    sharing: int
    hidden: int


class Rare(NamedTuple):
    """What a placement has done for rare colours.

    Attributes
    ----------
    lifted
        How many of their records are seen in place of one of the fair sample.
    color_indices
        The colours that are so rare in the whole plot that all their records are to be seen.
    """

    lifted: int = 0
    color_indices: Sequence[int] = ()


class PlacedPoints(NamedTuple):
    """The numbers of the points in `order`, and the origin and the cell of each in that order."""

    order: Array
    origins: Array
    cells: Array


class Sample(NamedTuple):
    """The positions and cells of some records, among which are all the visible ones."""

    positions: Positions
    cells: Array


@dataclass(frozen=True, eq=False)
class Placed:
    """The result of a placement. Its arrays are on the backend, in the order of placement.

    Attributes
    ----------
    order
        The number of each record among the points. The first record of a cell is the one seen.
    origins, cells
        `(n, 2)` int16: the cell that each record belongs in, and the cell that it was given.
    grouping_used
        The clusters, if the placement followed any.
    """

    request: Request
    capacity: int
    capacity_raised: bool
    order: Array
    origins: Array
    cells: Array
    grouping_used: Grouping | None

    @property
    def points(self) -> Points:
        """The points that were placed, on their warped axes."""
        return self.request.points

    @property
    def grid(self) -> Grid:
        """The columns and rows of cells."""
        return self.request.grid

    @property
    def usual_capacity(self) -> int:
        """The records that a full cell holds, beside which a density is great or small."""
        return self.capacity

    @property
    def rare(self) -> Rare:
        """What was done for rare colours."""
        return Rare()

    @cached_property
    def grouping(self) -> Grouping:
        """The clusters. If the placement had no use for them, they are found now."""
        return self.grouping_used or self.request.find_clusters(self.origins, self.order)

    @cached_property
    def crowding(self) -> Crowding:
        """How many records overlap."""
        if self.capacity == 1:
            return Crowding(0, 0)
        counts, records = self.points.backend.tally(self.cells, self.grid), len(self.points)
        return Crowding(records - int((counts == 1).sum()), records - int((counts > 0).sum()))

    @cached_property
    def mean_shift(self) -> float:
        """The mean distance from a record's origin to its cell, in cells."""
        return self._mean_distance(self.origins)

    def displacement_error(self) -> float:
        """Return the mean distance from a record's cell on linear axes to the cell it was given."""
        return self._mean_distance(self.sort(self.points.plain.origins(0.0, self.grid)))

    def overlap_error(self) -> float:
        """Return the share of the records that share their cell."""
        return self.crowding.sharing / max(1, len(self.points))

    def sort(self, by_point: Array) -> Array:
        """Put int32 values or cells, one for each point, into the order of placement."""
        return self.points.backend.take(by_point, self.order)

    def classes(self, by_point: Array) -> Array:
        """Return the colour class of each record, given that of each point."""
        return self.sort(by_point)

    def known_classes(self) -> tuple[Array, Array] | None:
        """Return the taken cells and the colour class of each, if the placement chose those."""
        return None

    def records_in(self, cell: tuple[int, int]) -> PlacedPoints:
        """Return the records of a cell. The first is the one seen."""
        is_here = (self.cells[:, 0] == cell[0]) & (self.cells[:, 1] == cell[1])
        here = self.points.backend.xp.flatnonzero(is_here)
        return PlacedPoints(self.order[here], self.origins[here], self.cells[here])

    def rows_in(self, cell: tuple[int, int]) -> tuple[Array, Array]:
        """Return the input rows and the origins of `records_in` a cell."""
        order, origins, _ = self.records_in(cell)
        return order if self.points.rows is None else self.points.rows[order], origins

    def seen_rows(self) -> Array:
        """Return the input row of the record in each of the cells that `known_classes` has."""
        known = self.known_classes()
        assert known is not None
        return self.rows()[: len(known[0])]

    def all_origins(self) -> Array:
        """Return the origin of every record, in any order."""
        return self.origins

    def rows(self) -> Array:
        """Return the input row of each record."""
        return self.order if self.points.rows is None else self.sort(self.points.rows)

    def fine_positions(self) -> Positions:
        """Return where each record would lie without placement."""
        x, y = self.points.positions(self.request.distortion, self.grid)
        return self.sort(x), self.sort(y)

    def positions(self) -> NDArray[np.float64]:
        """Return `fine_positions` in cells, as `(n, 2)` on the host."""
        return np.asarray(np.stack([*map(to_host, self.fine_positions())], axis=1) / FINE)

    def sample(self) -> Sample:
        """Return the records whose positions the relief and the markers follow."""
        return Sample(self.fine_positions(), self.cells)

    def counts(self) -> Array:
        """Count the records of each origin, as `(rows, columns)`."""
        return self.points.backend.tally(self.all_origins(), self.grid)

    def toned_counts(self) -> Array:
        """Return the `counts` that the tone shows."""
        return self.counts()

    def count_in_blocks(self) -> Array:
        """Count the origins in each block of cells, as `Backend.heights` takes them."""
        return self.points.backend.tally(self.origins >> BLOCK_BITS, block_grid(self.grid))

    def with_cells(self, cells: Array) -> "Placed":
        """Return the same records in other cells."""
        return replace(self, cells=cells)

    def settling(self) -> Iterator[Array]:
        """Yield the cells at each stage of the placement. The last are `cells`."""
        yield self.cells

    def _mean_distance(self, starts: Array) -> float:
        return self.points.backend.total_distance(starts, self.cells) / max(1, len(self.points))
