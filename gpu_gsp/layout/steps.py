"""The steps of a layout, in order: distort, rank, choose a capacity, place."""

from typing import Literal

from gpu_gsp.backends.protocol import FINE, Array, Grid, Metric
from gpu_gsp.errors import warn
from gpu_gsp.layout.arena import as_cells
from gpu_gsp.layout.auto_distortion import choose_distortion
from gpu_gsp.layout.banded import place_in_bands
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity, largest_pile
from gpu_gsp.layout.ellipses import integer_forms
from gpu_gsp.layout.groups import find_groups
from gpu_gsp.layout.method import CIRCULAR, Method
from gpu_gsp.layout.mixing import stacking
from gpu_gsp.layout.order import Priority, placement_order
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.result import Placed, SmoothlyPlaced
from gpu_gsp.layout.smooth import Smoothing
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
    capacity, was_raised = choose_capacity(points, origins, grid, overlap)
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
    backend, smoothing = points.backend, Smoothing(points, priority, grid, distortion)
    capacity, was_raised = choose_capacity(points, smoothing.origins, grid, overlap)
    checkpoint()
    banded = place_in_bands(points, smoothing, grid, distortion, capacity)
    (x, y), cells = banded or (smoothing.positions, smoothing.finish(capacity))
    order = smoothing.ranked
    if (stacked := stacking(backend, priority, order, cells, grid, capacity)) is not None:
        order, x, y, cells = (backend.take(each, stacked) for each in (order, x, y, cells))
    settings = priority, grid, distortion, method.in_order(backend, order), capacity, was_raised
    origins = as_cells(x // FINE, y // FINE)
    return SmoothlyPlaced(points, *settings, order, origins, cells, None, (x, y), bool(banded))


def choose_capacity(points: Points, origins: Array, grid: Grid, overlap: float) -> tuple[int, bool]:
    """Return the capacity, and whether it had to be raised."""
    asked = asked_capacity(largest_pile(points.backend, origins, grid) if overlap else 1, overlap)
    capacity = fitting_capacity(asked, len(points), grid)
    if capacity > asked:
        warn(
            f"{len(points):,} records do not fit {grid[0]}×{grid[1]} cells, so the capacity was "
            f"raised to {capacity:,} records a cell. More cells would part them."
        )
    return capacity, capacity > asked
