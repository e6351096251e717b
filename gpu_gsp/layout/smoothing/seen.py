"""Choose from counts alone which bundle is visible in each cell, and which colour it shows.

The records are consulted through one callback, so tables in memory and partitioned tables share
this code and give the same picture.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import cell_numbers
from gpu_gsp.layout.smoothing.bundles import Bundles, Int32
from gpu_gsp.layout.smoothing.mixing import choose_raised, random_keys

# A colour is rare if it has at most this many times the capacity in records. Any other is hidden
# with a chance below 1e-13.
_RARE = 32


class Seen(NamedTuple):
    """For each cell that has records: the bundle on top, and the colour index that it shows."""

    bundles: Int32
    color_indices: Int32


class Answers(NamedTuple):
    """What an `Asker` looks up in the records for `choose_seen`.

    Attributes
    ----------
    color_indices
        For each origin and rank asked for, the colour index of the record with that rank, when the
        origin's records are sorted by colour index.
    rare_origins, rare_color_indices
        The pairs of an origin and a rare colour index (see `are_rare`) that occur in the records.
    """

    color_indices: Int32
    rare_origins: Int32
    rare_color_indices: Int32


# Takes the cell numbers of origins and a rank for each, sorted by origin and then by rank.
Asker = Callable[[Int32, Int32], Answers]


def are_rare(totals: Int32, capacity: int) -> NDArray[np.bool_]:
    """Flag the colour indices that have so few records that all may be hidden."""
    return (totals > 0) & (totals <= _RARE * capacity)


def choose_seen(
    bundles: Bundles, cells: NDArray[np.int16], counts: Int32, totals: Int32, ask: Asker
) -> Seen:
    """Let each cell show one of its records at random, and let no colour vanish.

    Parameters
    ----------
    bundles, cells
        The bundles, and the cell that each was given.
    counts
        `(rows, columns)`: the number of records at each origin.
    totals
        The number of records of each colour index.
    ask
        Looks up colours in the records. It is called once.
    """
    numbers = cell_numbers(cells, counts.shape[1])
    tops = _draw_bundles(numbers, bundles.sizes, counts.size)
    tops, origins, ranks = _draw_ranks(tops, bundles.origins.take(tops), counts.ravel())
    color_indices, *rare = ask(origins, ranks)
    seen = np.bincount(color_indices, minlength=len(totals)).astype(np.int32)
    if ((totals > 0) & (seen == 0)).any():
        # A colour is hidden. The last bundle of each origin may carry its rare colours to the top.
        rare_origins, rare_colors = np.unique(rare, axis=1)
        of_origin, of_cell = np.zeros((2, counts.size), np.int32)
        np.maximum.at(of_origin, bundles.origins, np.arange(len(cells), dtype=np.int32))
        of_cell[numbers[tops]] = np.arange(len(tops))
        carriers = of_origin[rare_origins]
        places, turns = of_cell[numbers[carriers]], np.arange(len(carriers), dtype=np.int32)
        raised = choose_raised(totals, seen, turns, rare_colors, places, color_indices[places])
        tops[places[raised]] = carriers[raised]
        color_indices[places[raised]] = rare_colors[raised]
    return Seen(tops, color_indices)


def _draw_bundles(numbers: Int32, sizes: Int32, length: int) -> Int32:
    """Draw one bundle from each occupied cell, with a chance in proportion to its size.

    `numbers` has each bundle's cell number, which is below `length`.
    """
    from gpu_gsp.layout.smoothing.bundles_kernel import find_holders, weigh

    ranks = random_keys(get_backend("cpu"), length) % np.maximum(weigh(numbers, sizes, length), 1)
    holders: Int32 = find_holders(numbers, sizes, ranks)
    return holders.compress(holders >= 0)


def _draw_ranks(tops: Int32, origins: Int32, counts: Int32) -> tuple[Int32, Int32, Int32]:
    """Give the visible bundles of each origin evenly spaced ranks among its records, at random.

    Return the bundles, their origins and their ranks, sorted by origin and then by rank.
    """
    cpu = get_backend("cpu")
    order = cpu.sort_by(origins, random_keys(cpu, len(tops)))
    tops, origins = cpu.take(tops, order), cpu.take(origins, order)
    stops = np.flatnonzero(np.append(origins[1:] != origins[:-1], True)) + 1
    wanted = np.diff(stops, prepend=0).astype(np.int32)
    piles = counts.take(origins).astype(np.int64)
    offsets = random_keys(cpu, len(stops))[::-1] % counts.take(origins.take(stops - 1))
    ranks = (_ranks_in_runs(wanted) * piles + offsets.repeat(wanted)) // wanted.repeat(wanted)
    return tops, origins, ranks.astype(np.int32)


def _ranks_in_runs(lengths: Int32) -> Int32:
    """Count from 0 within each run: lengths (2, 3) give 0, 1, 0, 1, 2."""
    starts = np.cumsum(lengths, dtype=np.int32) - lengths
    return np.asarray(np.arange(lengths.sum(), dtype=np.int32) - starts.repeat(lengths))
