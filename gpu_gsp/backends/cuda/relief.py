"""The host's side of relief.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.cells import first_records
from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import BLUR, FLAT_REACH, REACH_STEPS, RIM_SLOPE, UNIT, Array, Grid

MODULE = Module(
    "relief.cu", (f"{BLUR=}", f"{FLAT_REACH=}", f"{REACH_STEPS=}", f"{RIM_SLOPE=}", f"{UNIT=}")
)


def relief(
    origins: Array, cells: Array, groups: Array, transforms: Array, grid: Grid, capacity: int
) -> Array:
    """See `Backend.relief`."""
    (columns, rows), records = grid, (origins, cells, groups, transforms)
    area = columns * rows
    reach = cupy.zeros(area, np.int32)
    MODULE.launch("find_reach", len(cells), *records, len(cells), columns, reach)
    rough, normals = cupy.empty((area, 4), np.int16), cupy.zeros((rows, columns, 3), np.int16)
    MODULE.launch(
        "find_normals", area, *records, first_records(cells, grid), reach, area, columns, rough
    )
    MODULE.launch("blur", area, rough, columns, rows, normals)
    return normals
