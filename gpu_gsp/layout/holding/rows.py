"""Match the points of two snapshots of a growing table."""

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import Points

Kept = slice | Array  # Picks those of the earlier points that are the first of the later ones.


def match_points(now: Points, before: Points, dropped: int) -> Kept | None:
    """Return the earlier points that remain, after so many of the oldest rows were `dropped`.

    Return None if an old row has become a point, as under another filter.
    """
    if now.rows is None and before.rows is None:
        return slice(min(dropped, len(before)), len(before))
    xp = now.backend.xp
    old, new = (rows_of(points) for points in (before, now))
    new = new[: int(xp.count_nonzero(new < before.total - dropped))]
    if len(new) > len(old):
        return None
    if len(new) == 0 or bool((old[len(old) - len(new) :] - dropped == new).all()):
        return slice(len(old) - len(new), len(old))
    kept = xp.searchsorted(old[:-1], new + np.int32(dropped))
    return kept if bool((old[kept] - dropped == new).all()) else None


def count_kept(kept: Kept) -> int:
    """Return how many points remain."""
    return int(kept.stop - kept.start) if isinstance(kept, slice) else len(kept)


def rows_of(points: Points, start: int = 0) -> Array:
    """Return the int32 row of each point from `start` on."""
    if points.rows is None:
        return points.backend.xp.arange(len(points) - start, dtype=np.int32) + np.int32(start)
    return points.rows[start:]


def words_of(cells: Array) -> Array:
    """Return `(n, 2)` cells as one int32 each: `row << 16 | column`."""
    return cells.view(np.int32).reshape(-1)


def cells_by_point(placed: Placed) -> Array:
    """Return the cell of each point, as `words_of` has them."""
    cells = placed.points.backend.empty(len(placed.points), np.int32)
    placed.points.backend.put(cells, placed.order, words_of(placed.cells))
    return cells
