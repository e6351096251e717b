"""Find new records that land where earlier ones were very unlikely.

On two ordinary axes, a record is unusual if no earlier one lies in its block of a grid or next to
that. The grid is the finest on which hardly any earlier record is so alone. By Good and Turing's
argument, their share is then the rate of false alarms.

Against time, a value is unusual if it lies well outside the range of the recent past.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gpu_gsp.analysis.values import Rows
from gpu_gsp.backends.protocol import Array, Floats
from gpu_gsp.data.column import Column, union
from gpu_gsp.data.device import at_home, gpu_of, module_of, to_host

_FEWEST, _SAMPLE = 300, 10_000  # Earlier records: to judge by, and to choose the grid by.
_FINEST, _COARSEST = 64, 4  # Blocks across the range of a sample. As many lie beyond each end.
_MOST_ALONE, _ALONE = 2, 1 / 2_000  # Of a sample's records: as a number, and as a share.
_MOST_CATEGORIES = 256  # An axis with more plays no part.
_ADVANCING = 0.95  # The correlation of an axis of time with the order of arrival.
# The recent past is 10 runs of rows. A run is a hundredth of the table, but at least 100 rows.
_RUNS, _SHORTEST_RUN, _FEWEST_RUNS = 10, 100, 4
_BEYOND = 0.25  # The share of the recent range by which a value must leave it.
_WANDER = 5  # It must also leave it by so many times the usual move from one run to the next.
_TAILS = 2  # Beyond so many times the usual range of a run, distances count by their logarithm.


def find_unusual(
    axes: Sequence[Column], plotted: NDArray[np.bool_] | None, start: int, first_row: int
) -> Rows:
    """Return the unusual ones among the rows from `start` on, for each pair of some axes.

    Only `plotted` rows take part. `first_row` is the number that users know row 0 by.
    """
    found = [np.empty(0, np.intp)]
    for pair in itertools.combinations(axes, 2) if len(axes) > 1 else [(axes[0], axes[0])]:
        if gpu_of(pair[0].values) != gpu_of(pair[1].values):
            pair = _on_host(pair[0]), _on_host(pair[1])
        with at_home(pair[0].values):
            found.append(_in_pair(pair, plotted, start, first_row))
    return np.unique(np.concatenate(found))


def _on_host(column: Column) -> Column:
    missing = None if column.missing is None else to_host(column.missing)
    return Column(column.name, column.kind, to_host(column.values), missing, column.labels)


def _in_pair(
    pair: tuple[Column, Column], plotted: NDArray[np.bool_] | None, start: int, first_row: int
) -> Rows:
    xp, rows = module_of(pair[0].values), None
    x, y = (column.values for column in pair)
    left_out = union(
        pair[0].missing, pair[1].missing, None if plotted is None else xp.asarray(~plotted)
    )
    if left_out is not None:
        rows = xp.flatnonzero(~left_out)
        x, y, start = x[rows], y[rows], int(xp.count_nonzero(rows < start))
    if start == len(x) or start < _FEWEST:
        return np.empty(0, np.intp)
    samples = [
        to_host(axis[: start : -(-start // _SAMPLE)].copy()).astype(float) for axis in (x, y)
    ]
    advances = [
        not it.labels and _advances(sample) for it, sample in zip(pair, samples, strict=True)
    ]
    with np.errstate(all="ignore"):  # Values near the largest float are no reason to warn.
        if not any(advances):
            found = _far_from_all(pair, (x, y), samples, start)
        elif pair[0] is pair[1] or pair[advances[0]].labels:
            found = np.empty(0, np.intp)
        else:
            found = _beyond_recent_range((x, y)[advances[0]], start, first_row)
    return (found if rows is None else to_host(rows[xp.asarray(found)])).astype(np.intp)


def _advances(sample: Floats) -> bool:
    """Tell whether values rise as rows arrive, as time does."""
    some = sample[:: -(-len(sample) // 500)]
    ranks = np.sort(some).searchsorted(some)
    return bool(ranks.any() and np.corrcoef(ranks, np.arange(len(some)))[0, 1] >= _ADVANCING)


def _far_from_all(
    pair: Sequence[Column], axes: tuple[Array, Array], samples: list[Floats], start: int
) -> Rows:
    """Return the new points that have no earlier one in or next to their block."""
    xp = module_of(axes[0])
    edges = [_edges(column, sample) for column, sample in zip(pair, samples, strict=True)]
    blocks = [own.searchsorted(sample, "right") for own, sample in zip(edges, samples, strict=True)]
    most, width = min(_MOST_ALONE, _ALONE * len(samples[0])), 1
    while True:
        widths = [1 if column.labels else width for column in pair]
        shape = [len(own) // step + 1 for own, step in zip(edges, widths, strict=True)]
        numbers = blocks[0] // widths[0] * shape[1] + blocks[1] // widths[1]
        counts = np.bincount(numbers, minlength=shape[0] * shape[1]).reshape(shape)
        around = _with_neighbours(counts)
        if np.count_nonzero(counts * (around == 1)) <= most or width == _FINEST // _COARSEST:
            break
        width *= 2

    edges = [own[step - 1 :: step] for own, step in zip(edges, widths, strict=True)]
    column, row = (
        xp.searchsorted(xp.asarray(own), axis[start:].astype(float), "right")
        for own, axis in zip(edges, axes, strict=True)
    )
    numbers = column * shape[1] + row
    suspects = xp.flatnonzero(xp.asarray(around.ravel() == 0)[numbers])
    suspects, numbers = to_host(suspects), to_host(numbers[suspects])

    # The sample has none around these, but the other earlier records may.
    x_edges, y_edges = (np.r_[-np.inf, -np.inf, own, np.inf, np.inf] for own in edges)
    x, y, empty = axes[0][:start], axes[1][:start], []
    for at, same in itertools.groupby(np.unique(numbers).tolist(), lambda it: it // shape[1]):
        strip = to_host(y[(x >= x_edges[at]) & (x < x_edges[at + 3])])
        for number in same:
            low, high = y_edges[number % shape[1] :][[0, 3]]
            empty += [number] * (not ((strip >= low) & (strip < high)).any())
    return np.asarray(start + suspects[np.isin(numbers, empty)])


def _edges(column: Column, sample: Floats) -> Floats:
    """Return the edges of the finest blocks: even in the bulk, and ever wider in long tails."""
    if column.labels:  # An empty block after each category, so that it has no neighbours.
        codes = np.arange(len(column.labels) * (len(column.labels) <= _MOST_CATEGORIES))
        return np.asarray((codes[:, np.newaxis] + (-0.5, 0.25)).ravel())
    least, low, middle, high, greatest = np.percentile(sample, (0, 1, 50, 99, 100))
    scale = high - low or greatest - least or 1e-6 * abs(middle) or 1e-6
    first, last = np.arcsinh((np.array([least, greatest]) - middle) / scale)
    steps = (np.arange(-_FINEST, 2 * _FINEST) + 0.5) / _FINEST
    edges = middle + scale * np.sinh(first + (last - first or 1) * steps)
    return np.asarray(np.sort(np.nan_to_num(edges)))


def _with_neighbours(counts: NDArray[np.intp]) -> NDArray[np.intp]:
    """Sum each block with the eight around it."""
    padded = np.pad(counts, 1)
    across = padded[:-2] + padded[1:-1] + padded[2:]
    return np.asarray(across[:, :-2] + across[:, 1:-1] + across[:, 2:])


def _beyond_recent_range(values: Array, start: int, first_row: int) -> Rows:
    """Return the new values that lie well outside the range of the runs before theirs.

    The run just before is passed over, so that a slow fall is not its own excuse. Runs start at
    fixed row numbers, so the sizes of the batches play no part.
    """
    xp, run = module_of(values), max(_SHORTEST_RUN, 2 ** int(start / 100).bit_length() // 2)
    begin = max(start - (first_row + start) % run - (_RUNS + 1) * run, -first_row % run)
    whole = (len(values) - begin) // run
    if whole <= _FEWEST_RUNS:
        return np.empty(0, np.intp)
    runs = values[begin : begin + whole * run].reshape(whole, run)
    ends: Any = (to_host(end).astype(float) for end in (runs.min(axis=1), runs.max(axis=1)))
    # Row n has the runs that run n + _FEWEST_RUNS + 1 is judged by.
    lows, highs = (
        sliding_window_view(np.r_[[np.nan] * (_RUNS - _FEWEST_RUNS), end[:-1]], _RUNS)
        for end in ends
    )
    least, greatest = np.nanmin(lows, axis=1), np.nanmax(highs, axis=1)
    middle, scale = np.nanmedian(lows / 2 + highs / 2, axis=1), np.nanmedian(highs - lows, axis=1)
    scale = np.maximum(scale, 1e-9 * (greatest - least) + 1e-12 * abs(middle) + 1e-300)
    first, last = (np.arcsinh((end - middle) / (_TAILS * scale)) for end in (least, greatest))
    room = _BEYOND * (last - first)
    low, high = (middle + _TAILS * scale * np.sinh(end) for end in (first - room, last + room))
    # A series that wanders, as a price does, may also go some times as far as it usually moves.
    moves = np.abs(np.diff(lows / 2 + highs / 2, axis=1))
    wander = _WANDER * np.nanmedian(moves, axis=1)
    low, high = np.minimum(low, least - wander), np.maximum(high, greatest + wander)
    judged = max(start, begin + (_FEWEST_RUNS + 1) * run)
    own = (xp.arange(len(values) - judged) + (judged - begin)) // run - (_FEWEST_RUNS + 1)
    new = values[judged:]
    is_beyond = (new < xp.asarray(low)[own]) | (new > xp.asarray(high)[own])
    return np.asarray(judged + to_host(xp.flatnonzero(is_beyond)))
