"""Find the normals of hill shading on the GPU, with the kernels of relief.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.cells import first_records
from gpu_gsp.backends.cuda.kernels import Module, constants
from gpu_gsp.backends.protocol import Array, Grid

MODULE = Module("relief.cu", constants("BLUR", "FLAT_REACH", "REACH_STEPS", "RIM_SLOPE", "UNIT"))


def relief(
    origins: Array, cells: Array, groups: Array, transforms: Array, grid: Grid, capacity: int
) -> Array:
    """Return each cell's normal minus (0, 0, 1), as `(rows, columns, 3)` int16 in 1 / `UNIT`."""
    (columns, rows), records = grid, (origins, cells, groups, transforms)
    area = columns * rows
    reach = cupy.zeros(area, np.int32)
    MODULE.launch("find_reach", len(cells), *records, len(cells), columns, reach)
    rough, normals = cupy.empty((area, 4), np.int16), cupy.zeros((rows, columns, 3), np.int16)
    first = first_records(cells, grid)
    MODULE.launch("find_normals", area, *records, first, reach, area, columns, rough)
    MODULE.launch("blur", area, rough, columns, rows, normals)
    return normals
