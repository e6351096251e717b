"""Draw samples from a histogram of the records, so that the order of the rows plays no part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The plastic ratio. Multiples of its inverse powers cover a square evenly: the R2 sequence.
_PLASTIC = 1.324717957244746


def thin_out(counts: NDArray[Any], wanted: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Scale a `(rows, columns)` histogram down to a total of about `wanted`, if it has more.

    Counts are rounded by dithering, so sparse regions keep their share. Return the bins that are
    not empty, as `(n, 2)` columns and rows, and the new count of each.
    """
    used = np.flatnonzero(counts.ravel() != 0)
    rows, copies = used // counts.shape[1], counts.take(used).astype(np.intp)
    columns = used - rows * counts.shape[1]
    if (total := copies.sum()) > wanted:
        steps = columns / _PLASTIC + rows / _PLASTIC**2
        copies = (copies * (wanted / total) + (steps - np.floor(steps))).astype(np.intp)
    kept = np.flatnonzero(copies > 0)
    return np.column_stack((columns[kept], rows[kept])), copies[kept]
