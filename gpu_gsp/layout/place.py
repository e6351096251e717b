"""The steps of a layout, in order: distort, rank, choose a capacity, place."""

from collections.abc import Callable
from typing import Literal

from gpu_gsp.backends.protocol import Grid, Metric
from gpu_gsp.errors import warn
from gpu_gsp.layout.axes.auto_distortion import choose_distortion
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity, largest_pile
from gpu_gsp.layout.clustering.ellipses import integer_forms
from gpu_gsp.layout.clustering.groups import find_groups
from gpu_gsp.layout.order import Priority, placement_order
from gpu_gsp.layout.placement import CIRCULAR, Method
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.result import Placed, SmoothlyPlaced
from gpu_gsp.layout.smoothing.run import Smoothing
from gpu_gsp.progress import checkpoint


def place_points(
    points: Points,
    priority: Priority,
    grid: Grid,
    distortion: float | Literal["auto"],
    overlap: float,
    method: Method = CIRCULAR,
) -> Placed:
    """Lay out points, with settings that have been checked."""
    backend = points.backend
    if distortion == "auto":
        distortion = choose_distortion(points, grid, overlap)
    checkpoint()
    if method.placement == "smooth":
        return _place_smoothly(points, priority, grid, distortion, overlap, method)

    origins = points.origins(distortion, grid)
    checkpoint()
    given = method.labelling if method.placement == "ellipsoid" else None
    order = placement_order(backend, origins, priority, grid, given and given.groups)
    origins, method = backend.take(origins, order), method.in_order(backend, order)
    capacity, was_raised = choose_capacity(
        len(points), lambda: largest_pile(backend, origins, grid), grid, overlap
    )
    checkpoint()

    grouping = metric = None
    if method.placement == "ellipsoid":
        grouping = find_groups(backend, origins, grid, method.labelling, method.eps)
        metric = Metric(grouping.groups, backend.upload(integer_forms(grouping.shapes)))
    cells = backend.place(origins, grid, capacity, metric)
    settings = priority, grid, distortion, method, capacity, was_raised
    return Placed(points, *settings, order, origins, cells, grouping)


def _place_smoothly(
    points: Points,
    priority: Priority,
    grid: Grid,
    distortion: float,
    overlap: float,
    method: Method,
) -> Placed:
    smoothing = Smoothing(points, priority, grid, distortion)
    capacity, was_raised = choose_capacity(len(points), lambda: smoothing.pile, grid, overlap)
    checkpoint()
    found = smoothing.finish(capacity)
    method = method.in_order(points.backend, found.order)
    settings = priority, grid, distortion, method, capacity, was_raised
    return SmoothlyPlaced(points, *settings, found.order, found.origins, found.cells, None, found)


def choose_capacity(
    records: int, largest: Callable[[], int], grid: Grid, overlap: float
) -> tuple[int, bool]:
    """Return the capacity, and whether it had to be raised. `largest` finds the largest pile."""
    asked = asked_capacity(largest() if overlap else 1, overlap)
    capacity = fitting_capacity(asked, records, grid)
    if capacity > asked:
        warn(
            f"{records:,} records do not fit {grid[0]}×{grid[1]} cells, so the capacity was "
            f"raised to {capacity:,} records a cell. More cells would part them."
        )
    return capacity, capacity > asked
