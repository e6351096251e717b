"""Make a picture from counts of the records on the GPU, with the kernels of counting.cu."""

from collections.abc import Callable, Iterable, Sequence

import cupy
import numpy as np

from gpu_gsp.backends.cuda.cells import take
from gpu_gsp.backends.cuda.kernels import Module, constants
from gpu_gsp.backends.protocol import Array, Claims, Keying, Rings
from gpu_gsp.progress import checkpoint

MODULE = Module("counting.cu", constants("HASH_PART"))

SLICE = 1 << 24  # The records whose keys are made at a time: enough to fill any GPU.

_FREE = -1  # As in counting.cu.


def cell_keys(columns: Array, rows: Array, classes: Array, keying: Keying) -> Array:
    """Return the int64 key of each record."""
    keys = cupy.empty(len(rows), np.int64)
    MODULE.launch("cell_keys", len(keys), columns, rows, classes, len(keys), *keying[:4], keys)
    return keys


def histograms(
    keys_of: Callable[..., list[Array]], arrays: Sequence[Array], lengths: Sequence[int]
) -> list[Array]:
    """Count the lists of keys that `keys_of` makes of slices of `arrays`, as int32."""
    tables = [cupy.zeros(length, np.int32) for length in lengths]
    for start in range(0, len(arrays[0]), SLICE):
        lists = keys_of(*(array[start : start + SLICE] for array in arrays))
        for table, keys in zip(tables, lists, strict=True):
            MODULE.launch("count_keys", len(keys), _wide(keys), len(keys), table)
    return tables


def index_keys(keys: Array, length: int) -> tuple[Array, int]:
    """Return an index of some keys below `length`, and how many are distinct."""
    words = -(-length // 32)
    index, held = cupy.zeros((words, 2), np.int32), cupy.zeros(words, np.int32)
    MODULE.launch("flag_keys", len(keys), _wide(keys), len(keys), index.view(np.uint32), held)
    stops = cupy.cumsum(held, dtype=np.int32)
    index[:, 1] = stops - held
    return index, int(stops[-1])


def look_up(index: Array, keys: Array) -> Array:
    """Return each key's rank among those of an index, or -1."""
    ranks = cupy.empty(len(keys), np.int32)
    MODULE.launch("look_up", len(keys), index.view(np.uint32), _wide(keys), len(keys), ranks)
    return ranks


def _wide(keys: Array) -> Array:
    return keys.astype(np.int64, copy=False)


def pool(table: Array, shift: int) -> tuple[Array, Array]:
    """Sum a histogram of `(rows, columns, digits)` over the digits, and over blocks of cells."""
    (rows, columns, digits), side = table.shape, 1 << shift
    counts = cupy.empty((rows, columns), np.int32)
    blocks = cupy.zeros((-(-rows // side), -(-columns // side), digits), np.int32)
    MODULE.launch("pool", counts.size, table, columns, counts.size, digits, shift, counts, blocks)
    return counts, blocks


def claim(
    supply: Array, is_free: Array, zones: tuple[Array, Array], rings: Iterable[Rings]
) -> Claims:
    """Let each origin claim up to `supply` of the nearest free cells, and lower its supply."""
    (rows, columns), area = supply.shape, supply.size
    made, owners, turns = (cupy.empty(area, np.int32) for _ in range(3))
    board = supply, made, owners, turns
    MODULE.launch("claim_homes", area, is_free.view(np.uint8), area, *board)
    for offsets, stops in rings:
        checkpoint()
        origins = cupy.flatnonzero(supply).astype(np.int32)
        if len(origins) == 0 or not (owners == _FREE).any():
            break
        listed = origins, len(origins), columns, rows
        for ring in np.split(offsets, stops[:-1]):
            for turn, (dx, dy) in enumerate(2 * ring.tolist()):
                step = dx, dy, turn, len(ring)
                MODULE.launch("claim_offset", len(origins), *listed, *step, *zones, *board)
    cells = cupy.flatnonzero(owners >= 0).astype(np.int32)
    return Claims(cells, take(owners, cells), take(turns, cells))


def untangle(
    origins: Array, turns: Array, zones: tuple[Array, Array], move: tuple[int, int, int], most: int
) -> None:
    """Make one pass of swaps that lower the squared shift, and leave none above `most`."""
    MODULE.launch("untangle", origins.size, origins, turns, *origins.shape, *move, most, *zones)


def draw_ranks(origins: Array, turns: Array, quotas: Array, counts: Array) -> Array:
    """Return distinct, evenly spaced ranks among an origin's records for its claims."""
    ranks = cupy.empty(len(origins), np.int32)
    MODULE.launch("draw_ranks", len(ranks), origins, turns, len(ranks), quotas, counts, ranks)
    return ranks


def find_ranked(table: Array, rows: Array, ranks: Array) -> tuple[Array, Array]:
    """Return the column of each ranked record in its row of a histogram, and its rank there."""
    found, left = (cupy.empty(len(rows), np.int32) for _ in range(2))
    arguments = table, table.shape[1], rows, ranks, len(rows), found, left
    MODULE.launch("find_ranked", len(rows), *arguments)
    return found, left
