"""Ordered placement on the GPU: set up the arrays of placement.cu, and queue steps until done."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cupy
import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.cuda.cells import put, take
from gpu_gsp.backends.cuda.graphs import Graph
from gpu_gsp.backends.cuda.kernels import BLOCK, NOBODY, WARP, Module
from gpu_gsp.backends.cuda.order import sort_by
from gpu_gsp.backends.protocol import Array, Grid, Metric, Rooms, cell_numbers
from gpu_gsp.progress import checkpoint

_SCHEDULE_WORDS = 14
# Every block of a step takes part in advancing the schedule, so more blocks would only add waiting.
MODULE = Module("placement.cu", (f"SCHEDULE_WORDS={_SCHEDULE_WORDS}",), blocks_a_processor=4)

# A search steps one by one over the cells that its own batch has filled, so batches stay small:
# enough to give every warp of a large GPU a record, and a small share of all records.
_LARGEST_BATCH = 8_192
_FEWEST_BATCHES = 64

# A GPU that needs more than `_LAUNCHES_A_BATCH` launches to place a full batch's worth of records
# is usually slower than the CPU. That is checked at least every `_MOST_REPLAYS` replays of
# the graph of steps, but not in the first `_WARM_UP`, since batches start small.
_LAUNCHES_A_BATCH, _WARM_UP, _MOST_REPLAYS = 32, 3, 8

_CIRCLE = 1, 0, 1  # The `(a, b, c)` of the Euclidean distance.
_WORD = 32
_STEPS_IN_GRAPH = 64


class Progress(NamedTuple):
    """The first fields of `Schedule` in schedule.cuh. None of them depends on the hardware."""

    phase: int
    placed: int
    admitted: int
    rounds: int
    searches: int


class CollapsedError(Exception):
    """Batches have become so small that one CPU core would be done sooner."""


def place_in_rooms(origins: Array, rooms: Rooms, grid: Grid, may_give_up: bool) -> Array:
    """Place each room's records inside it, one to a cell, and return their cells.

    The records of the rooms are interleaved, so that each batch has work in all rooms.
    """
    stops, places = cupy.asarray(np.cumsum(rooms.sizes)), cupy.arange(len(origins))
    groups = cupy.searchsorted(stops, places, "right").astype(np.int32)
    sizes = cupy.asarray(rooms.sizes)[groups]
    order = sort_by((places - stops[groups] + sizes) * len(origins) // sizes)
    circles = Metric(take(groups, order), None)
    found = place_and_count(take(origins, order), grid, 1, circles, may_give_up, rooms.boxes)
    cells = cupy.empty(origins.shape, np.int16)
    put(cells, order, found[0])
    return cells


def place_and_count(
    origins: Array,
    grid: Grid,
    capacity: int,
    metric: Metric | None = None,
    may_give_up: bool = False,
    boxes: NDArray[np.int32] | None = None,
) -> tuple[Array, Progress]:
    """Give each record in turn the nearest cell with room. Return the cells and the work done.

    `Backend.place` has the contract. With `boxes`, as in `Rooms`, each group of the metric stays in
    its own box, and distances are Euclidean. With `may_give_up`, raise `CollapsedError` if the CPU
    would be faster.
    """
    records, (columns, rows) = len(origins), grid
    if records > capacity * columns * rows:  # A search would find nothing.
        raise ValueError("The records do not fit the grid.")
    groups, forms = metric.groups if metric else None, _forms(grid, metric, boxes)
    pile_of, keys = _number_piles(origins, columns, groups), cupy.empty(records, np.int64)
    MODULE.launch("pile_keys", records, pile_of, records, keys)
    keys.sort()

    vacancy = _all_open(columns, rows), _all_open(-(-columns // _WORD), rows)
    filled_by = cupy.full(columns * rows, NOBODY, np.int32)
    load, arrivals = (cupy.zeros(columns * rows if capacity > 1 else 1, np.int32) for _ in range(2))
    batch = min(_LARGEST_BATCH, max(BLOCK, records // _FEWEST_BATCHES))
    queues, piles = cupy.empty(2 * batch, np.int32), cupy.empty(batch, np.int32)
    schedule = cupy.zeros(_SCHEDULE_WORDS, np.int64)
    cells = cupy.empty((records, 2), np.int16)

    board = columns, rows, min(capacity, records), *vacancy, filled_by, load, arrivals
    grouping = (0, pile_of) if groups is None else (1, groups)  # Any array, if it is not read.
    work = origins, *grouping, forms, pile_of, keys, records
    arguments = *work, *board, batch, queues, piles, schedule, cells
    threads = WARP * min(records, batch)
    slowest = batch / _LAUNCHES_A_BATCH if may_give_up else 0
    progress = _run(lambda: MODULE.launch("step", threads, *arguments), schedule, records, slowest)
    return cells, progress


def _forms(grid: Grid, metric: Metric | None, boxes: NDArray[np.int32] | None) -> Array:
    """Return a row for each group, for placement.cu: `a, b, c, left, bottom, right, top`."""
    whole = np.array([[0, 0, grid[0] - 1, grid[1] - 1]])
    bounds = whole.repeat(len(metric.forms) if metric else 1, axis=0) if boxes is None else boxes
    circles = np.tile(_CIRCLE, (len(bounds), 1))
    forms = cupy.asarray(np.column_stack((circles, bounds)), np.int32, "C")
    if metric and boxes is None:
        forms[:, : len(_CIRCLE)] = metric.forms
    return forms


def _number_piles(origins: Array, columns: int, groups: Array | None) -> Array:
    """Return an int32 for each record, which it shares with those of its origin and group."""
    cells = cell_numbers(origins, columns)
    if groups is None or len(cells) == 0:
        return cells
    pairs = cells.astype(np.int64) << 32 | groups
    return cupy.searchsorted(cupy.sort(pairs), pairs).astype(np.int32)


def _all_open(bits: int, rows: int) -> Array:
    """Return one level of the bit masks of vacancy.cuh, with `bits` set bits for each row."""
    words = cupy.empty(-(-bits // _WORD) * rows, np.uint32)
    MODULE.launch("open_all", len(words), words, bits, rows)
    return words


def _run(step: Callable[[], None], schedule: Array, records: int, slowest: float) -> Progress:
    """Replay a graph of steps until all records are placed, reading the schedule ever more rarely.

    A step too many does nothing. Raise `CollapsedError` once the launches since the last reading
    have placed fewer than `slowest` records each.
    """

    def steps() -> None:
        for _ in range(_STEPS_IN_GRAPH):
            step()

    progress, replays = Progress(0, 0, 0, 0, 0), 0
    graph = Graph(steps) if records else None
    while graph is not None and progress.placed < records:
        checkpoint()
        # As many as the rest will need at the pace so far, but never more than double the total.
        expected = math.ceil(replays * (records - progress.placed) / max(1, progress.placed))
        more = max(1, min(expected, replays), replays // 16)
        more, before = min(more, _MOST_REPLAYS) if slowest else more, progress.placed
        for _ in range(more):
            graph.launch()
        replays += more
        progress = Progress(*schedule.get().tolist()[: len(Progress._fields)])
        due = slowest * more * _STEPS_IN_GRAPH
        if replays > _WARM_UP and progress.placed - before < due < records - progress.placed:
            raise CollapsedError
    return progress
