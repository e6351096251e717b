"""Smooth placement on an axis of bands, in which no record leaves its band.

Any place across its band is true to a record's value, so only a move along the band is a shift.
That is a problem in one dimension, and is solved exactly. It assigns each record to a block: one
line of cells across its band or, with bands on both axes, the crossing of its two bands. The
records of a block then take distinct slots in it, in the order of their positions across it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import FINE, Array, Backend, Floats, Grid, as_cells
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.family import band_counts
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import Integers, Strips
from gpu_gsp.layout.placement import Positions, Request
from gpu_gsp.layout.points import Points, count_crossings
from gpu_gsp.layout.smoothing.mixing import random_keys

# Bands that lack room grow into these shares of their gaps and margins, tried in turn.
_GAPS_GIVEN_UP = 0.0, 0.5, 0.8, 1.0
_EVENING_PASSES = 4
# Quantiles of the exponential distribution. It is a table because backends' logarithms differ.
_EXPONENTIAL = -np.log((np.arange(1_024) + 0.5) / 1_024)
_GAP_PARTS = 64  # Gaps are scaled by this and then get 1 more, so that a block's never sum to 0.


def band_edges(points: Points, distortion: float, grid: Grid = (1, 1)) -> list[Floats]:
    """For x and y, return where each band starts and ends, from 0 to 1.

    An axis without bands counts as one band. `grid` sets how finely a distortion is resolved.
    """

    def edges_of(axis: Coordinate, cells: int) -> Floats:
        if not axis.bands:
            return np.array([[0.0, 1.0]])
        edges = Scale(axis, distortion, cells).positions(axis.bands.edges)
        return 1 - edges if axis.is_mirrored else edges

    return [*map(edges_of, (points.x, points.y), grid)]


def find_room(
    counts: NDArray[np.int32], edges: list[Floats], grid: Grid, capacity: int
) -> tuple[Strips, Strips] | None:
    """Return the columns of the x bands and the rows of the y bands, or None if they lack room.

    `counts` has the records of each crossing, and `edges` the `band_edges` of both axes. The bands
    are widened into their gaps until the records of every crossing fit into it.
    """
    for given_up in _GAPS_GIVEN_UP:
        x, y = (_strips(each, length, given_up) for each, length in zip(edges, grid, strict=True))
        if (counts <= capacity * np.outer(x.lengths, y.lengths)).all():
            return x, y
    return None


def cells_for_bands(points: Points) -> float:
    """Return how many cells a grid needs for the fullest crossing to just hold its records."""
    widths, heights = map(np.diff, band_edges(points, 0.0))
    return float((band_counts(points) / np.outer(widths, heights)).max())


def _strips(edges: Floats, cells: int, given_up: float) -> Strips:
    """Round the bands to whole cells, after widening them by a share of the gaps beside them."""
    borders = np.concatenate(([0], (edges[:-1, 1] + edges[1:, 0]) / 2, [1]))
    widest = np.column_stack((borders[:-1], borders[1:]))
    starts, stops = np.rint((edges + given_up * (widest - edges)) * cells).astype(np.int64).T
    return Strips(starts, np.maximum(stops - starts, 0))


def _nearest_bands(request: Request, positions: Positions, edges: list[Floats]) -> list[Array]:
    """For each axis that has bands, return the band that is nearest to each position."""
    points, backend, numbers = request.points, request.points.backend, []
    for n, axis in enumerate((points.x, points.y)):
        if axis.bands:
            starts, stops = (edges[n] * request.grid[n] * FINE).T
            borders = backend.upload(((stops[:-1] + starts[1:]) / 2).astype(np.int32))
            numbers.append(backend.xp.searchsorted(borders, positions[n]).astype(np.int32))
    return numbers


def centered_in_bands(points: Points, positions: Positions, cells: Sequence[Array]) -> Positions:
    """Move positions to the centres of their cells (columns, then rows) on each axis of bands."""
    x, y = (
        given.astype(np.int32, copy=False) * FINE + FINE // 2 if axis.bands else own
        for axis, given, own in zip((points.x, points.y), cells, positions, strict=True)
    )
    return x, y


def place_in_bands(
    request: Request, positions: Positions, capacity: int, ranked: Array | None
) -> tuple[Positions, Array] | None:
    """Give each position a cell in its band. Return None if the bands lack room.

    `ranked` has the number of each position's point, or is None if the positions are those of
    bundles. Return the positions, moved by `centered_in_bands`, and their cells.
    """
    points, backend, grid = request.points, request.points.backend, request.grid
    edges = band_edges(points, request.distortion, grid)
    if ranked is None:
        numbers = _nearest_bands(request, positions, edges)
        counts = count_crossings(points, numbers)
    else:
        axes = points.x.bands, points.y.bands
        numbers = [backend.take(axis.numbers, ranked) for axis in axes if axis]
        counts = band_counts(points)
    if (strips := find_room(counts, edges, grid, capacity)) is None:
        return None

    across = 0 if points.x.bands else 1
    along = 1 - across
    bands, *others = numbers
    rows, columns = strips[across], strips[along]
    if not others:
        columns = Strips(np.arange(grid[along]), np.ones(grid[along], np.int64))
        room = capacity * rows.lengths
        blocks, held = _assign_lines(backend, bands, positions[along], grid[along], room)
    else:
        blocks, held = bands * len(columns.starts) + others[0], counts.ravel().astype(np.int64)

    sizes = np.outer(rows.lengths, columns.lengths).ravel()
    inside = _take_slots(backend, blocks, positions[across], held, capacity * sizes) // capacity
    lengths, corner_across, corner_along = (
        backend.take(backend.upload(each.astype(np.int32)), blocks)
        for each in (
            np.tile(columns.lengths, len(rows.starts)),
            rows.starts.repeat(len(columns.starts)),
            np.tile(columns.starts, len(rows.starts)),
        )
    )
    steps = inside // lengths
    found = {across: corner_across + steps, along: corner_along + inside - steps * lengths}
    x, y = (found[n].astype(np.int32) for n in (0, 1))
    return centered_in_bands(points, positions, (x, y)), as_cells(x, y)


def _assign_lines(
    backend: Backend, bands: Array, positions: Array, lines: int, room: Integers
) -> tuple[Array, Integers]:
    """Assign each record to a line across its band, keeping their order along the band.

    `room` is how many records a line of each band can hold. Return each record's block, which is
    `band × lines + line`, and the number of records in each block.
    """
    xp = backend.xp
    wanted = backend.download(backend.count(bands * lines + positions // FINE, len(room) * lines))
    given = list(map(level_band, wanted.reshape(-1, lines), room.tolist()))
    held = _even_out(np.array(given), room).ravel()
    in_order = xp.searchsorted(backend.upload(np.cumsum(held)), xp.arange(len(bands)), "right")
    blocks = xp.empty(len(bands), np.int32)
    backend.put(blocks, backend.sort_by(bands, positions), in_order.astype(np.int32))
    return blocks, held


def _even_out(counts: Integers, room: Integers) -> Integers:
    """Move a few records from fuller lines to neighbours, or noise would streak a full band."""
    for _ in range(_EVENING_PASSES):
        before, after = counts[:, :-1], counts[:, 1:]
        fullness = np.minimum(before, after) / np.maximum(room, 1)[:, np.newaxis]
        passed = ((before - after) * fullness / 3).astype(np.int64)
        counts = counts - np.diff(passed, prepend=0, append=0)
    return counts


def level_band(counts: NDArray[np.integer], room: int) -> Integers:
    """Return new counts for the lines of a band: none above `room`, at the least squared shift.

    This is the pool-adjacent-violators algorithm. The lines form one row of slots, and the records
    of each line are a run that would best lie in its middle. Runs that overlap are pooled, and a
    pool lies at the mean of where its members pull it.
    """
    if counts.max() <= room:
        return counts.astype(np.int64)
    slots, used = room * len(counts), np.flatnonzero(counts)
    pools: list[tuple[int, int, int]] = []  # Each: first slot, records, twice their summed pull.
    for line, size in zip(used.tolist(), counts[used].tolist(), strict=True):
        pull = size * ((2 * line + 1) * room - size)
        while True:
            first = min(max((pull + size) // (2 * size), 0), slots - size)
            if not pools or pools[-1][0] + pools[-1][1] <= first:
                break
            _, ahead, its_pull = pools.pop()
            size, pull = ahead + size, its_pull + pull - 2 * ahead * size
        pools.append((first, size, pull))
    firsts, sizes = np.array([pool[:2] for pool in pools]).T
    borders = np.arange(len(counts) + 1) * room
    reached = np.maximum(firsts.searchsorted(borders, "right") - 1, 0)
    before = (np.cumsum(sizes) - sizes)[reached]
    return np.asarray(np.diff(before + np.clip(borders - firsts[reached], 0, sizes[reached])))


def _take_slots(
    backend: Backend, blocks: Array, offsets: Array, counts: Integers, slots: Integers
) -> Array:
    """Return a distinct random slot of its block for each record, in the order of `offsets`.

    `counts` and `slots` have the records and the slots of each block. In a random choice of slots,
    the gaps between the chosen ones are geometrically distributed. So such gaps are drawn, and then
    scaled to the slots that the block has to spare. Even gaps would show as a weave.
    """
    xp, upload = backend.xp, backend.upload
    order, stops = backend.sort_by(blocks, offsets), np.cumsum(counts)
    blocks = backend.take(blocks, order)
    rates = -np.log1p(-(counts + 0.5) / (slots + 1))
    # Each block has one more gap than records. Those extra gaps come last, after all the records'.
    owners = xp.concatenate((blocks, xp.arange(len(slots)).astype(np.int32)))
    draws = upload(_EXPONENTIAL)[random_keys(backend, len(owners)) >> 21]
    gaps = xp.floor(draws / upload(rates)[owners]).astype(np.int64) * _GAP_PARTS + 1
    passed = xp.concatenate((xp.zeros(1, np.int64), xp.cumsum(gaps[: len(blocks)])))
    before = passed[upload(stops - counts)]
    totals = passed[upload(stops)] - before + gaps[len(blocks) :]
    shares = (passed[1:] - before[blocks]) / totals[blocks]
    spare = (shares * upload(slots - counts + 1)[blocks]).astype(np.int64)
    taken = xp.empty(len(blocks), np.int64)
    taken[order] = xp.arange(len(blocks)) - upload(stops - counts)[blocks] + spare
    return taken
