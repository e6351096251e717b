"""Blend a stretched axis with the ranks. `Backend.blended_cells` has the contract."""

import numpy as np

from gpu_gsp.backends.protocol import BLEND_BITS, Array, Blend
from gpu_gsp.threads import each

_CACHED_VALUES = 1 << 16  # So many are blended at a time, whose floats stay in a core's cache.


def blended_cells(places: Array, ranks: Array, blend: Blend, out: Array, cells: int) -> None:
    """Write into `out` each value's cell on an axis that blends its place with its rank."""
    distortion, start, end = blend

    def write(part: slice) -> None:
        equalised = ranks[part] * (1 - start - end) + start * (1 << BLEND_BITS)
        blended = (places[part] * (1 - distortion) + equalised * distortion).astype(np.int64)
        out[part] = blended * cells >> BLEND_BITS

    each(write, [slice(at, at + _CACHED_VALUES) for at in range(0, len(places), _CACHED_VALUES)])
