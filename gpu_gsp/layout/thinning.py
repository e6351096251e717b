"""Stand-ins for many records, drawn from their histogram so that row order plays no part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_PLASTIC = 1.324717957244746  # Steps of its inverse powers cover a square most evenly.


def thin_out(counts: NDArray[Any], wanted: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Scale a histogram down to about `wanted`. Return its bins as (column, row), and counts."""
    rows, columns = np.nonzero(counts)
    copies = counts[rows, columns].astype(np.intp)
    if (total := copies.sum()) > wanted:
        dither = (columns / _PLASTIC + rows / _PLASTIC**2) % 1
        copies = (copies * (wanted / total) + dither).astype(np.intp)
    return np.stack((columns, rows), axis=1)[copies > 0], copies[copies > 0]
