"""Turn the options and the columns of a scatter plot into the question that `make_plan` answers."""

from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.planning.asked import Asked
from gpu_gsp.layout.planning.aspect import check_units, has_degrees, map_aspect
from gpu_gsp.plots.kinds.base import PlotData
from gpu_gsp.plots.spec import PlotSpec


def asked_of(data: PlotData) -> Asked:
    """Return what the options ask of a scatter plot, and what its columns allow."""
    options, facet, axes = data.spec.options, data.spec.facet, data.dimensions
    warp, placement = options.asked_warp, options.chosen_placement
    if options.aspect:
        check_units(*axes)
    x, y = (axis.column.kind in ("number", "duration") and not axis.log for axis in axes)
    for axis, amount, takes_logarithm in zip(axes, warp.stretch, (x, y), strict=True):
        if amount == "log" and not takes_logarithm:
            what = "on a log axis already" if axis.log else f"a {axis.column.kind} column"
            raise BadValueError(
                f"{axis.column.name!r} is {what}, so its stretch cannot be 'log'. To stretch only "
                "the other axis, give a pair such as (0, 'log')."
            )
    has_sections = any(axis.column.nesting for axis in axes)
    is_across, is_up = (
        bool(options.aspect)
        or axis.column.kind == "time"
        or has_sections
        or (not axis.log and (has_degrees(axis.column, 0) or has_degrees(axis.column, 1)))
        for axis in axes
    )
    return Asked(
        warp,
        options.size,
        options.point_size,
        stays_linear=(is_across, is_up),
        takes_logarithm=(x, y),
        aspect=options.aspect or aspect_of_map(data.spec),
        is_ordered=placement.is_ordered,
        keeps_bands=placement.keeps_bands,
        max_shift=options.asked_max_shift,
        is_hopeful=data.family().points.x.is_counted,
        crowding=facet.crowding if facet else 1.0,
        share=facet.share if facet else 1.0,
        has_sections=has_sections,
        fills_room=data.spec.fills_room,
    )


def with_aspect_of_map(spec: PlotSpec) -> PlotSpec:
    """Return a spec that keeps a map's true aspect, even if a front end then sets its size."""
    aspect = None if spec.panel_grid else aspect_of_map(spec)
    return spec._replace(options=spec.options.changed({"aspect": aspect})) if aspect else spec


def aspect_of_map(spec: PlotSpec) -> float | None:
    """Return the true aspect of longitude and latitude, unless the size or the axes are given."""
    options, x, y = spec.upright_options, spec.columns["x"], spec.columns.get("y")
    if y is None or not options.has("aspect") or options.log_x or options.log_y:
        return None
    warp, is_ordered = options.asked_warp, options.chosen_placement.is_ordered
    is_given = options.size or options.aspect or (is_ordered and warp.is_given)
    if is_given or warp.start.distortion or warp.start.stretch:
        return None
    if not (has_degrees(x, 0) and has_degrees(y, 1)):
        return None
    ends = zip(y.limits("ylim", options.ylim), y.extent or (0, 0), strict=True)
    return map_aspect(*(end if limit is None else limit for limit, end in ends))
