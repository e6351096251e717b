"""Choose from counts alone which bundle is seen in each cell, and which colour it shows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import cell_numbers
from gpu_gsp.layout.smoothing.bundles import Bundles, Int32
from gpu_gsp.layout.smoothing.mixing import choose_raised, random_keys

_RARE = 32  # Times the capacity. A colour with more records is hidden with a chance below 1e-13.


class Seen(NamedTuple):
    """For each cell that has records: the bundle on top, and the colour index that it shows."""

    bundles: Int32
    color_indices: Int32


class Answers(NamedTuple):
    """What the records say to the questions of `choose_seen`.

    Attributes
    ----------
    color_indices
        That of the record of each given origin and rank, if an origin's go by colour index.
    rare_origins
        With `rare_color_indices`: where the colour indices lie that `are_rare`.
    """

    color_indices: Int32
    rare_origins: Int32
    rare_color_indices: Int32


Asker = Callable[[Int32, Int32], Answers]  # Takes rising origins, and rising ranks in each.


def are_rare(totals: Int32, capacity: int) -> NDArray[np.bool_]:
    """Flag the colour indices that have so few records that all may be hidden."""
    return (totals > 0) & (totals <= _RARE * capacity)


def choose_seen(
    bundles: Bundles, cells: NDArray[np.int16], counts: Int32, totals: Int32, ask: Asker
) -> Seen:
    """Let each cell show one of its records at random, and let no colour vanish.

    `cells` are the bundles', `counts` the records of each origin, and `totals` those of each colour
    index.
    """
    numbers = cell_numbers(cells, counts.shape[1])
    tops = _draw_bundles(numbers, bundles.sizes, counts.size)
    tops, origins, ranks = _draw_ranks(tops, bundles.origins.take(tops), counts.ravel())
    color_indices, *rare = ask(origins, ranks)
    seen = np.bincount(color_indices, minlength=len(totals)).astype(np.int32)
    if ((totals > 0) & (seen == 0)).any():
        rare_origins, rare_color_indices = np.unique(rare, axis=1)
        of_origin, of_cell = np.zeros((2, counts.size), np.int32)
        np.maximum.at(of_origin, bundles.origins, np.arange(len(cells), dtype=np.int32))
        of_cell[numbers[tops]] = np.arange(len(tops))
        carriers = of_origin[rare_origins]
        places, turns = of_cell[numbers[carriers]], np.arange(len(carriers), dtype=np.int32)
        raised = choose_raised(
            totals, seen, turns, rare_color_indices, places, color_indices[places]
        )
        tops[places[raised]] = carriers[raised]
        color_indices[places[raised]] = rare_color_indices[raised]
    return Seen(tops, color_indices)


def _draw_bundles(numbers: Int32, sizes: Int32, length: int) -> Int32:
    """Draw one bundle from each cell, by those numbers, with a chance in proportion to its size."""
    from gpu_gsp.layout.smoothing.bundles_kernel import find_holders, weigh

    ranks = random_keys(get_backend("cpu"), length) % np.maximum(weigh(numbers, sizes, length), 1)
    holders: Int32 = find_holders(numbers, sizes, ranks)
    return holders.compress(holders >= 0)


def _draw_ranks(tops: Int32, origins: Int32, counts: Int32) -> tuple[Int32, Int32, Int32]:
    """Give the bundles of each origin evenly spaced ranks among its records, in a random order.

    Return the bundles, their origins and their ranks, sorted by the last two.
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
    """Count from 0 in each of some runs."""
    starts = np.cumsum(lengths, dtype=np.int32) - lengths
    return np.asarray(np.arange(lengths.sum(), dtype=np.int32) - starts.repeat(lengths))
