"""The steps of a layout, in order: distort, rank, choose a capacity, place."""

from typing import Any, Literal

from gpu_gsp import checks
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Grid
from gpu_gsp.data.table import read_columns
from gpu_gsp.errors import warn
from gpu_gsp.layout.auto_distortion import choose_distortion
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.order import Priority, no_priority, placement_order, priority_by_value
from gpu_gsp.layout.points import Dimension, Points, find_points
from gpu_gsp.layout.result import Layout, Placed

PLACEMENTS = ("circular",)


def arrange(
    x: Any,
    y: Any,
    *,
    grid: tuple[int, int],
    distortion: float | Literal["auto"] = 0.0,
    overlap: float = 0.0,
    priority: Any = None,
    placement: str = "circular",
    backend: str = "auto",
) -> Layout:
    """Give every record a cell, for drawing with something else.

    In order, each record takes the cell with room that is nearest to its origin. Of cells equally
    near it takes the lowest, then the leftmost. If the records do not fit, cells hold more of them,
    with a warning. A record whose x or y is missing or infinite gets the cell (-1, -1).

    Args:
        x: One value a record: numbers, times, durations or categories.
        y: The same for the other axis.
        grid: Columns and rows, each at most 16,384.
        distortion: From 0 (linear axes) to 1 (equalised axes), or "auto".
        overlap: From 0 (a cell for each record) to 1 (no record is moved).
        priority: One value a record. Lower values are placed first, and missing ones last.
        placement: "circular".
        backend: "auto" or "cpu".
    """
    grid = checks.extent("grid", grid)
    if not checks.is_auto(distortion):
        distortion = checks.share("distortion", distortion)
    overlap = checks.share("overlap", overlap)
    checks.choice("placement", placement, PLACEMENTS)
    chosen = get_backend(backend)

    wanted = {"x": x, "y": y} | ({} if priority is None else {"priority": priority})
    columns = read_columns(None, wanted)
    points = find_points(chosen, Dimension(columns["x"]), Dimension(columns["y"]))
    if priority is None:
        ranks = no_priority(chosen, len(points))
    else:
        ranks = priority_by_value(chosen, columns["priority"])
        ranks = ranks._replace(values=points.pick(ranks.values))
    return Layout(place_points(points, ranks, grid, distortion, overlap))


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
