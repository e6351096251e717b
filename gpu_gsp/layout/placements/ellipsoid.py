"""Ellipsoid placement: circular placement, with distances that follow each cluster's direction."""

from gpu_gsp.backends.protocol import Metric
from gpu_gsp.layout.clustering.ellipses import integer_forms
from gpu_gsp.layout.placement import Placed, Placement, Request


def place(request: Request) -> Placed:
    """Place the records by priority, so that a pile grows into the ellipse of its cluster."""
    backend, given = request.points.backend, request.labelling
    order, origins = request.in_order(within=given and given.groups)
    capacity, was_raised = request.choose_capacity(origins)
    grouping = request.find_clusters(origins, order)
    metric = Metric(grouping.groups, backend.upload(integer_forms(grouping.shapes)))
    cells = backend.place(origins, request.grid, capacity, metric)
    return Placed(request, capacity, was_raised, order, origins, cells, grouping)


PLACEMENT = Placement(
    "ellipsoid",
    "measures that nearness along the direction of the record's cluster",
    place,
    follows_clusters=True,
    from_counts="nearest cell",
)
