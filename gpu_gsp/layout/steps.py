"""The steps of a layout, in order: distort, rank, choose a capacity, place."""

from typing import Literal

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.errors import warn
from gpu_gsp.layout.auto_distortion import choose_distortion
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.order import Priority, placement_order
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.result import Placed

PLACEMENTS = ("circular",)


def place_points(
    points: Points,
    priority: Priority,
    grid: Grid,
    distortion: float | Literal["auto"],
    overlap: float,
) -> Placed:
    """Lay out points, with settings that have been checked."""
    backend = points.backend
    if distortion == "auto":
        distortion = choose_distortion(points, grid, overlap)
    origins = points.origins(distortion, grid)
    order = placement_order(backend, origins, priority, grid)
    origins = backend.take(origins, order)

    asked = asked_capacity(backend, origins, grid, overlap)
    capacity = fitting_capacity(asked, len(points), grid)
    if capacity > asked:
        warn(
            f"{len(points):,} records do not fit {grid[0]}×{grid[1]} cells, so the capacity was "
            f"raised to {capacity:,} records a cell. More cells would part them."
        )
    cells = backend.place(origins, grid, capacity)
    return Placed(points, grid, distortion, capacity, capacity > asked, order, origins, cells)
