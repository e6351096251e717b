"""Circular placement: each record in turn takes the nearest cell that has room."""

from gpu_gsp.layout.placement import Placed, Placement, Request


def place(request: Request) -> Placed:
    """Place the records by priority, so that a pile grows into a disc around its origin."""
    order, origins = request.in_order()
    capacity, was_raised = request.choose_capacity(origins)
    cells = request.points.backend.place(origins, request.grid, capacity)
    return Placed(request, capacity, was_raised, order, origins, cells, None)


PLACEMENT = Placement(
    "circular", "gives each record in turn the nearest free cell", place, from_counts="nearest cell"
)
