"""Ordered placement of a partitioned table, from counts of its records.

The picture depends only on how many records have each priority and origin, as `layout.order`
explains. Workers count those, a few priorities in each pass. From the counts, the client generates
the records' origins in the order of placement, and places them in batches. It keeps only the
records that the picture shows or that its shading needs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.cpu.ordered.placement import Placer
from gpu_gsp.backends.protocol import FINE, Array, Grid, Metric, as_cells, cell_numbers
from gpu_gsp.data.partitioned.array import given, needs_memory
from gpu_gsp.layout.clustering.ellipses import integer_forms, squeezes
from gpu_gsp.layout.clustering.groups import Grouping
from gpu_gsp.layout.counting.sampled import Lottery
from gpu_gsp.layout.counting.shown import Shown
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Crowding, Placed, Request, Sample
from gpu_gsp.partitioned.backend import count_distinct
from gpu_gsp.partitioned.kernels.counts import Representatives, keep_representatives
from gpu_gsp.partitioned.seen import find_seen_rows
from gpu_gsp.progress import report, shown_in_terminal

# A pile is the records with one priority and one origin. A pass brings back at most this many
# piles, unless a single priority has more.
MOST_PILES = 18_000_000

_BATCH = 1 << 20  # The records in a batch, unless a single turn has more.


@dataclass(frozen=True, eq=False)
class Counted(Placed):
    """A layout made from counts. It holds the records that the picture needs, not every row.

    These representatives are the visible record of each cell and, for the shading, the record that
    moved furthest from each origin. `order` has their colour classes in place of their numbers.

    Attributes
    ----------
    partitioned_origins
        The origins of all records, as a lazy partitioned array.
    shift
        The sum of the shifts of all records, in cells.
    held
        The number of records in each cell, if the capacity is above 1.
    levels
        The priority of each representative.
    """

    partitioned_origins: Array
    shift: float
    held: NDArray[np.int32]
    levels: Array

    @cached_property
    def grouping(self) -> Grouping:
        """The clusters found from all origins, with the group of each representative."""
        origins = self.partitioned_origins
        found = self.grouping_used or self.request.find_clusters(origins)
        return found._replace(groups=_groups_of(found, origins, self.origins))

    @cached_property
    def crowding(self) -> Crowding:
        """How many records share their cell, and how many are hidden, over all records."""
        records = len(self.points) * (self.capacity > 1)
        return Crowding(records - int((self.held == 1).sum()), records - int((self.held > 0).sum()))

    @cached_property
    def mean_shift(self) -> float:
        """The mean shift of all records, in cells."""
        return self.shift / max(1, len(self.points))

    def classes(self, by_point: Array) -> Array:
        """Return the colour class of each representative. `by_point` is not needed."""
        return self.order

    def known_classes(self) -> tuple[Array, Array] | None:
        """Return the taken cells, and the colour class that each shows."""
        seen = len(self.points) - self.crowding.hidden
        return self.cells[:seen], self.order[:seen]

    def seen_rows(self) -> Array:
        """Return a row of the origin and the class that each cell shows. It takes one pass."""
        return self._seen_rows

    @cached_property
    def _seen_rows(self) -> Array:
        with shown_in_terminal():
            return find_seen_rows(self.request, *self._shown())

    def _shown(self) -> tuple[Lottery, Shown]:
        """Return what `find_seen_rows` takes."""
        seen = len(self.points) - self.crowding.hidden
        cells, origins = (
            cell_numbers(it[:seen], self.grid[0]) for it in (self.cells, self.origins)
        )
        return Lottery.of(self.request), Shown(cells, origins, self.levels[:seen])

    def rows_in(self, cell: tuple[int, int]) -> tuple[Array, Array]:
        """Return the row and the origin of the record that is seen in a cell, if there is one."""
        cells = self.cells[: len(self.points) - self.crowding.hidden]
        here = np.flatnonzero((cells[:, 0] == cell[0]) & (cells[:, 1] == cell[1]))
        return self.seen_rows()[here] if len(here) else here, self.origins[here]

    def all_origins(self) -> Array:
        """Return the origins of all records, as a lazy partitioned array."""
        return self.partitioned_origins

    def sample(self) -> Sample:
        """Return the representatives, each at the middle of its origin."""
        x, y = (self.origins[:, n].astype(np.int32) * FINE + FINE // 2 for n in (0, 1))
        return Sample((x, y), self.cells)

    def displacement_error(self) -> NoReturn:
        """Raise `BadValueError`, since this measure needs the cell of every record."""
        raise needs_memory("The displacement error")

    def rows(self) -> NoReturn:
        """Raise `BadValueError`, since counts do not say which row lies in which cell."""
        raise needs_memory("Telling which record lies where")


def place_counts(request: Request, classes: NDArray[np.int32], sizes: NDArray[np.int32]) -> Counted:
    """Give each record in turn the nearest cell with room, as a placement in memory would.

    `classes` has the colour class of each priority, and `sizes` its number of records.
    """
    points, priority, grid = request.points, request.priority, request.grid
    backend, origins = points.backend, points.origins(request.distortion, grid)
    capacity, was_raised = request.choose_capacity(origins)
    grouping, transforms = None, np.eye(2)[np.newaxis]
    if request.placement.follows_clusters:
        grouping = request.find_clusters(origins)
        transforms = squeezes(grouping.shapes.angles, grouping.shapes.ratios)
    transforms = backend.upload(transforms.reshape(-1, 4))
    forms = grouping and backend.upload(integer_forms(grouping.shapes))

    placer, seen, shift, done = Placer(grid, capacity), Representatives.of_nothing(grid), 0.0, 0
    for level, homes, counts in _piles(origins, priority, sizes, grid):
        turn = backend.order(homes, np.zeros(len(homes), np.int32), 1, grid)
        for some in _in_turns(backend.take(homes, turn), counts[turn]):
            groups = _groups_of(grouping, origins, some)
            cells = placer.place(some, grouping and Metric(groups, forms))
            keep_representatives(some, cells, level, groups, transforms, seen)
            shift, done = shift + backend.total_distance(some, cells), done + len(some)
            report("Placing", done / len(points))

    levels, homes, cells = _listed(seen, capacity)
    kept = classes.take(levels), homes, cells, grouping
    return Counted(request, capacity, was_raised, *kept, origins, shift, placer.held, levels)


def _groups_of(grouping: Grouping | None, origins: Array, some: Array) -> Array:
    """Return the cluster group of `some` origins on the client, or zeros without a grouping.

    `origins` is the partitioned array from which `grouping.groups` was derived.
    """
    if grouping and len(some):
        return given(grouping.groups, origins, some)
    return np.zeros(len(some), np.int32)


def _piles(
    origins: Array, priority: Priority, sizes: NDArray[np.int32], grid: Grid
) -> Iterator[tuple[int, Array, Array]]:
    """Yield each priority that has records, with their distinct origins and how many each has.

    One pass counts as many priorities as cannot have more than `MOST_PILES` piles together.
    """
    cells, numbers = math.prod(grid), cell_numbers(origins, grid[0])
    bounds = np.append(0, np.cumsum(np.minimum(sizes, cells)))
    first = 0
    while bounds[first] < bounds[-1]:
        stop = max(first + 1, int(bounds.searchsorted(bounds[first] + MOST_PILES, "right")) - 1)
        levels = priority.values - first
        keys = levels.astype(np.int32 if len(sizes) * cells < 2**31 else np.int64) * cells + numbers
        if stop - first < len(sizes):
            keys = keys[(levels >= 0) & (levels < stop - first)]
        keys, counts = count_distinct(keys)
        edges = keys.searchsorted((np.arange(stop - first + 1) * cells).astype(keys.dtype))
        for level in np.flatnonzero(np.diff(edges)).tolist():
            part = slice(edges[level], edges[level + 1])
            rows, columns = np.divmod(keys[part] - level * cells, grid[0])
            homes = as_cells(columns.astype(np.int32), rows.astype(np.int32))
            yield first + level, homes, counts[part]
        first = stop


def _in_turns(homes: Array, counts: Array) -> Iterator[Array]:
    """Yield batches of origins: that of each pile's first record, then of each second, and so on.

    `homes` has the origin of each pile, and `counts` its number of records.
    """
    words, turns = homes.view(np.int32)[:, 0], 0
    while len(words):
        repeats = min(int(counts.min()) - turns, max(1, _BATCH // len(words)))
        yield np.tile(words, repeats).view(np.int16).reshape(-1, 2)
        turns += repeats
        words, counts = words[counts > turns], counts[counts > turns]


def _listed(seen: Representatives, capacity: int) -> tuple[Array, Array, Array]:
    """Return the priorities, the origins and the cells of the representatives.

    The visible record of each cell comes first. At a capacity above 1, the record that moved
    furthest from each origin follows. Those are hidden, and get the priority 0.
    """
    is_taken, has_moved = seen.classes >= 0, (seen.reach > 0) & (capacity > 1)
    taken, left = (
        as_cells(*np.array(np.nonzero(flags)[::-1], np.int32)) for flags in (is_taken, has_moved)
    )
    return (
        np.append(seen.classes[is_taken], np.zeros(len(left), np.int32)),
        np.concatenate((seen.origins[is_taken], left)),
        np.concatenate((taken, seen.farthest[has_moved])),
    )
