"""`arrange`: a layout without a picture."""

from functools import partial
from typing import Any, Literal

from gpu_gsp import checks
from gpu_gsp.backends import BACKENDS
from gpu_gsp.backends.choose import choose_backend
from gpu_gsp.backends.computation import Computation
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.pickling import pickled_call
from gpu_gsp.data.source import Source
from gpu_gsp.layout.order import no_priority, priority_by_value
from gpu_gsp.layout.placement import Placed, Request, read_clusters
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.layout.planning.distortion import choose_distortion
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

    With the default placement, each record in turn takes the cell with room that is nearest to its
    origin. Of cells equally near it takes the lowest, then the leftmost. If the records do not fit,
    cells hold more of them, with a warning. A record whose x or y is missing or infinite gets the
    cell (-1, -1).

    Parameters
    ----------
    x, y : array-like
        One value for each record: numbers, times, durations or categories.
    grid : (int, int)
        Columns and rows, each at most 16,384.
    distortion : float or "auto"
        From 0 (linear axes) to 1 (equalised axes).
    overlap : float
        From 0 (a cell for each record) to 1 (no record is moved).
    priority : array-like, optional
        One value for each record. Lower values are placed first, and missing ones last. Under
        smooth placement it only says which record is first in a shared cell.
    placement : str
        How records make room: any placement of `scatter`, but not "auto".
    backend : {"auto", "cuda", "cpu"}
        What computes the layout. All give the same cells.
    device : int, optional
        The CUDA number of the GPU. By default, the one that holds the data.
    clusters : array-like, optional
        One label for each record, in place of those that OPTICS would find. Missing labels and
        negative numbers are noise.
    eps : float or "auto"
        Where to cut the reachability plot of OPTICS, in cells.

    Returns
    -------
    Layout

    Examples
    --------
    >>> layout = gsp.arrange([0, 0, 0, 1], [0, 0, 0, 1], grid=(4, 4), priority=[2, 1, 0, 0])
    >>> layout.cells.tolist()
    [[0, 1], [1, 0], [0, 0], [3, 3]]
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
    settings = {"grid": grid, "distortion": distortion, "overlap": overlap, "eps": eps}
    recipe = partial(pickled_call, _arrange_again, columns, {**settings, "placement": placement})
    return Layout(Computation(build, chosen, may_move=backend == "auto").use, recipe)


def _arrange_again(columns: dict[str, Any], settings: dict[str, Any]) -> Layout:
    return arrange(**columns, **settings)
