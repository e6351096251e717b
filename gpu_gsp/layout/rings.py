"""Tell whether an ordered placement has drawn rings of colour."""

import numpy as np

from gpu_gsp.backends.protocol import Array, cell_numbers
from gpu_gsp.layout.placement import Placed

_FAR = 2  # Cells. A shorter shift mixes colours, and sorts none.
_FEWEST = 30  # Records that can be seen as a ring.


def has_rings(placed: Placed, color_indices: Array, canvas: Array) -> bool:
    """Tell whether enough records are seen far from an origin that shows another colour.

    `color_indices` are in the order of placement, and `canvas` is their picture.
    """
    backend = placed.points.backend
    shifts = (placed.cells - placed.origins).astype(np.int32)
    is_far = shifts[:, 0] * shifts[:, 0] + shifts[:, 1] * shifts[:, 1] >= _FAR**2
    at_origins = canvas.reshape(-1)[cell_numbers(placed.origins, placed.grid[0])]
    flags = (is_far & (at_origins != color_indices)).astype(np.int32)
    seen = backend.paint(placed.cells, flags, placed.grid, placed.capacity)
    return int(backend.xp.count_nonzero(seen)) >= _FEWEST
