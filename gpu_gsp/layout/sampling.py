"""Samples for many records, drawn from their histogram so that row order plays no part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_PLASTIC = 1.324717957244746  # Steps of its inverse powers cover a square most evenly.


def thin_out(counts: NDArray[Any], wanted: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Scale a histogram down to about `wanted`. Return its bins as (column, row), and counts."""
    used = np.flatnonzero(counts.ravel() != 0)
    rows, copies = used // counts.shape[1], counts.take(used).astype(np.intp)
    columns = used - rows * counts.shape[1]
    if (total := copies.sum()) > wanted:
        steps = columns / _PLASTIC + rows / _PLASTIC**2
        copies = (copies * (wanted / total) + (steps - np.floor(steps))).astype(np.intp)
    kept = np.flatnonzero(copies > 0)
    return np.column_stack((columns[kept], rows[kept])), copies[kept]
