"""Copy floats and find their extent, in one sweep through memory."""

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.jit import kernel

_MAGNITUDE = 2**63 - 1  # All the bits of a float64 but its sign.


@kernel
def _copy(source: NDArray[np.floating], copy: NDArray[np.float64]) -> tuple[int, int]:
    """Return the least and the greatest of the values' bits, turned so that they sort as those do.

    Unlike floats, integers are compared in vectors. A NaN sorts beyond the infinities.
    """
    least, greatest = _MAGNITUDE, -_MAGNITUDE - 1
    for at in range(len(source)):
        copy[at] = value = np.float64(source[at])
        bits = int(np.float64(value).view(np.int64))
        key = bits ^ (bits >> 63 & _MAGNITUDE)
        least, greatest = min(least, key), max(greatest, key)
    return least, greatest


def copy_floats(source: NDArray[np.floating], copy: NDArray[np.float64]) -> NDArray[np.float64]:
    """Copy at least one float, and return the least and the greatest. A NaN is one of those."""
    source = source.view()
    source.flags.writeable = False  # So that one compiled kernel serves both kinds of array.
    keys = np.array(_copy(source, copy))
    return np.asarray(keys ^ (keys >> 63 & _MAGNITUDE)).view(np.float64)
