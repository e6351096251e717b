"""Turn the map of an axis into the edges of its cells, since a look-up is quicker than the map."""

from collections.abc import Callable

import numpy as np

from gpu_gsp.backends.cpu.axes.bucket_tree import leaves_of, sort_keys
from gpu_gsp.backends.protocol import Array, Density


def cell_edges(cells_of: Callable[[Array], Array], ends: Array, density: Density | None) -> Array:
    """Return cuts whose bins are the cells of a rising map. `Backend.cell_edges` has the contract.

    The first value of each cell is found by bisection of the sort keys, so it is exact.
    """
    leaves = leaves_of(density) if density else None
    least, greatest = (leaves.least, leaves.greatest) if leaves else (ends[:1], ends[1:])

    def known(keys: Array) -> Array:
        """Return the values of some keys, but for one between two leaves the next leaf's least."""
        values = keys if least.dtype == np.int64 else np.copysign(abs(keys).view(float), keys)
        return np.maximum(values, least[greatest.searchsorted(values)])

    ends = np.r_[least[0], greatest[-1]]
    wanted = np.arange(1, cells_of(ends)[1] + 1)
    below, above = (np.full(len(wanted), end) for end in sort_keys(ends))
    while (below < above).any():
        middle = (below >> 1) + (above >> 1) + (below & above & 1)
        is_reached = cells_of(known(middle)) >= wanted
        below, above = np.where(is_reached, below, middle + 1), np.where(is_reached, middle, above)
    return np.concatenate((ends[:1], known(above), ends[1:]))
