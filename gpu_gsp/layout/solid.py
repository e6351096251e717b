"""Tell the inside of a solid crowd from its rim and from loose records."""

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Grid, cell_numbers


def are_surrounded(backend: Backend, cells: Array, grid: Grid) -> Array:
    """Flag those of some cells whose eight neighbours are all among them, or beyond the grid."""
    is_taken = backend.xp.full((grid[1] + 2, grid[0] + 2), True)
    is_taken[1:-1, 1:-1] = backend.tally(cells, grid) > 0
    across = is_taken[:, :-2] & is_taken[:, 1:-1] & is_taken[:, 2:]
    is_inside = across[:-2] & across[1:-1] & across[2:]
    return is_inside.reshape(-1)[cell_numbers(cells, grid[0]).astype(np.intp)]
