"""Give each taken cell a colour: from a fair sample of the origin that it shows, or a rare one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Claims
from gpu_gsp.data.device import all_to_host
from gpu_gsp.layout.counting.colors import BLOCK, BLOCK_BITS, ColorCounts, Int32
from gpu_gsp.layout.counting.rare import Integers, choose_rare
from gpu_gsp.layout.placement import Rare, Request

_GOLDEN = 0.618_033_988_75  # Its multiples cover the range from 0 to 1 evenly.


class Shown(NamedTuple):
    """The taken cells in rising order, with the origin and the colour of the record seen in each.

    Cells and origins are `cell_numbers`, and colours are those of `ColorCounts`.
    """

    cells: Array
    origins: Array
    colors: Array


# Takes the sorted origins of hidden records, and flags of the taken cells that must not change. It
# returns some of the records, by their indices, and for each the index of a cell to be seen in.
Lifter = Callable[[Int32, Array], tuple[NDArray[np.integer], NDArray[np.integer]]]


def show(
    request: Request, counted: ColorCounts, claims: Claims, quotas: Array, lift: Lifter
) -> tuple[Shown, Rare]:
    """Return what the cells show, and what was done for rare colours.

    `quotas` has the claims of each origin, as `(rows, columns)`. The claims' origins are changed.
    """
    backend, (cells, origins, turns), held = request.points.backend, claims, counted.in_blocks
    pairs, wanted, whole = np.zeros((3, 0), np.int64)
    if held.shape[2] > 1:
        seen = backend.pool(quotas.reshape(*quotas.shape, 1), BLOCK_BITS)[1]
        pairs, wanted, whole = choose_rare(
            held, backend.download(seen), request.priority.graded_colors()
        )
    ranks = backend.draw_ranks(origins, turns, quotas.reshape(-1), counted.counts.reshape(-1))
    colors, listing = counted.ask(origins, ranks, pairs)
    shown = Shown(cells, origins, colors)
    if len(pairs) == 0:
        return shown, Rare()

    rare = _locate(backend, pairs, wanted, listing, held.shape, request.grid[0])
    is_rare = _are_among(backend, shown, pairs, held.shape, request.grid[0])
    at = backend.xp.flatnonzero(is_rare)
    there, its_colors = all_to_host([origins[at], colors[at]])
    hidden = _without(rare, there.astype(np.int64) * held.shape[2] + its_colors)
    hidden_origins, hidden_colors = np.array(np.divmod(hidden, held.shape[2]), np.int32)
    lifted, places = lift(hidden_origins, is_rare)
    for field, values in ((origins, hidden_origins), (colors, hidden_colors)):
        backend.put(field, backend.upload(places.astype(np.int32)), backend.upload(values[lifted]))
    indices, records = request.priority.color_indices, request.priority.counts
    assert indices is not None
    return shown, Rare(
        len(lifted), indices[np.isin(counted.of_classes, whole) & (records != 0)].tolist()
    )


def turns_in_runs(values: Array, backend: Backend) -> Array:
    """Count from 0 within each run of equal sorted values: 4, 4, 7 gives 0, 1, 0."""
    return backend.xp.arange(len(values)) - backend.xp.searchsorted(values, values)


def _locate(
    backend: Backend,
    pairs: NDArray[np.intp],
    wanted: Integers,
    listing: Array,
    shape: tuple[int, ...],
    pitch: int,
) -> Integers:
    """Pick the wanted records evenly from their blocks. Return `origin × colours + colour`, sorted.

    `pairs` are flat indices into counts of that `shape`, and `listing` is from `ColorCounts.ask`.
    """
    totals = backend.download(backend.pool(listing.reshape(len(pairs), 1, BLOCK**2), 0)[0]).ravel()
    own = np.arange(len(pairs), dtype=np.int32).repeat(wanted)
    starts = (pairs * _GOLDEN % 1 * totals).astype(np.int64)
    ranks = ((np.arange(len(own)) - own.searchsorted(own)) * totals[own] + starts[own]) // wanted[
        own
    ]
    found, _ = backend.find_ranked(listing, *map(backend.upload, (own, ranks.astype(np.int32))))
    up, across = np.divmod(backend.download(found), BLOCK)
    rows, columns, colors = np.unravel_index(pairs[own], shape)
    return np.sort(((rows * BLOCK + up) * pitch + columns * BLOCK + across) * shape[2] + colors)


def _are_among(
    backend: Backend, shown: Shown, pairs: NDArray[np.intp], shape: tuple[int, ...], pitch: int
) -> Array:
    """Flag the seen records whose block and colour are among `pairs`."""
    rows = shown.origins // pitch
    blocks = (rows >> BLOCK_BITS) * shape[1] + (shown.origins - rows * pitch >> BLOCK_BITS)
    index, _ = backend.index_keys(backend.upload(pairs), int(np.prod(shape)))
    return backend.look_up(index, blocks * shape[2] + shown.colors) >= 0


def _without(keys: Integers, others: Integers) -> Integers:
    """Drop one of the sorted keys for each equal one among `others`."""
    others, turns = np.sort(others), np.arange(len(keys)) - keys.searchsorted(keys)
    return keys[turns >= others.searchsorted(keys, "right") - others.searchsorted(keys)]
