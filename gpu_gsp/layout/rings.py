"""Tell whether an ordered placement has drawn rings of colour.

Records placed later land further from a crowded origin, so placing by colour can draw rings that
are not in the data.
"""

import numpy as np

from gpu_gsp.backends.protocol import Array, cell_numbers
from gpu_gsp.layout.placement import Placed

_FAR = 2  # In cells. A shorter shift mixes colours, but does not sort them into rings.
_FEWEST = 30  # It takes this many records to show as a ring.


def has_rings(placed: Placed, color_indices: Array, canvas: Array) -> bool:
    """Tell whether enough visible records lie far from an origin that shows another colour.

    `color_indices` has each record's colour index in the order of placement, and `canvas` is the
    result of `Backend.paint` for them.
    """
    backend = placed.points.backend
    shifts = (placed.cells - placed.origins).astype(np.int32)
    is_far = shifts[:, 0] * shifts[:, 0] + shifts[:, 1] * shifts[:, 1] >= _FAR**2
    at_origins = canvas.reshape(-1)[cell_numbers(placed.origins, placed.grid[0])]
    flags = (is_far & (at_origins != color_indices)).astype(np.int32)
    seen = backend.paint(placed.cells, flags, placed.grid, placed.capacity)
    return int(backend.xp.count_nonzero(seen)) >= _FEWEST
