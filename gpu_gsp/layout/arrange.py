"""`arrange`: a layout without a picture."""

from typing import Any, Literal

from gpu_gsp import checks
from gpu_gsp.backends import BACKENDS
from gpu_gsp.backends.choose import choose_backend
from gpu_gsp.backends.computation import Computation
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.source import Source
from gpu_gsp.layout.axes.auto_distortion import choose_distortion
from gpu_gsp.layout.order import no_priority, priority_by_value
from gpu_gsp.layout.placement import Placed, Request, read_clusters
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.layout.points import Dimension, find_points
from gpu_gsp.layout.result import Layout
from gpu_gsp.layout.trial import trial_layouts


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
    device: int | None = None,
    clusters: Any = None,
    eps: float | Literal["auto"] = "auto",
) -> Layout:
    """Give every record a cell, for drawing with something else.

    In order, each record takes the cell with room that is nearest to its origin. Of cells equally
    near it takes the lowest, then the leftmost. If the records do not fit, cells hold more of them,
    with a warning. A record whose x or y is missing or infinite gets the cell (-1, -1).

    Parameters
    ----------
    x
        One value a record: numbers, times, durations or categories.
    y
        The same for the other axis.
    grid
        Columns and rows, each at most 16,384.
    distortion
        From 0 (linear axes) to 1 (equalised axes), or "auto".
    overlap
        From 0 (a cell for each record) to 1 (no record is moved).
    priority
        One value a record. Lower values are placed first, and missing ones last.
    placement
        "circular"; "ellipsoid", to measure nearness along each cluster's direction; or "smooth", to
        minimise the squared shift instead. Priority then only says who is first in a shared cell.
    backend
        "auto", "cuda" or "cpu".
    device
        The CUDA number of the GPU. By default, the one that holds the data.
    clusters
        One label a record, in place of those that OPTICS would find. Missing labels and negative
        numbers are noise.
    eps
        Where to cut OPTICS' reachability plot, in cells, or "auto".
    """
    grid = checks.extent("grid", grid)
    if not checks.is_auto(distortion):
        distortion = checks.share("distortion", distortion)
    overlap = checks.share("overlap", overlap)
    checks.choice("placement", placement, PLACEMENTS)
    checks.choice("backend", backend, BACKENDS)
    device, radius = checks.device(device), checks.eps(eps)
    columns = Source(None).read({"x": x, "y": y}, {"priority": priority, "clusters": clusters})

    def build(chosen: Backend, _: Placed | None) -> Placed:
        points = find_points(chosen, Dimension(columns["x"]), Dimension(columns["y"]))
        if priority is None:
            ranks = no_priority(chosen, len(points))
        else:
            ranks = priority_by_value(chosen, columns["priority"])
            ranks = ranks._replace(values=points.pick(ranks.values))
        given = read_clusters(points, columns.get("clusters"), radius)
        share = choose_distortion(points, grid, overlap) if distortion == "auto" else distortion
        return Request(PLACEMENTS[placement], points, ranks, grid, share, overlap, *given).place()

    chosen = choose_backend(backend, device, trial_layouts, columns.values())
    return Layout(Computation(build, chosen, may_move=backend == "auto").use)
