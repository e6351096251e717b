"""The part of a row that is not empty, to which the kernels of this folder limit their work."""

import numpy as np

from gpu_gsp.backends.cpu.simd import LANES
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper

RUN = 4 * LANES


@helper
def largest(values: Array) -> int:
    """Return the greatest of some uint16, or 0 if there are none."""
    most = np.uint16(0)
    for at in range(len(values)):
        most = max(most, values[at])
    return int(most)


@helper
def span_of(row: Array) -> tuple[int, int]:
    """Return a start and a stop beyond which a row of uint16 is 0. The start is in whole runs."""
    start, stop = 0, -(-len(row) // RUN) * RUN
    while start < stop and largest(row[start : start + RUN]) == 0:
        start += RUN
    while start < stop and largest(row[stop - RUN : stop]) == 0:
        stop -= RUN
    return (start, min(stop, len(row))) if start < stop else (0, 0)
