"""What the layout of a growing table takes over from its last picture."""

import math
from typing import NamedTuple

import numpy as np

from gpu_gsp.layout.counting.sampled import Sampled
from gpu_gsp.layout.holding.axes import (
    Held,
    Spread,
    hold_axis,
    is_about,
    on_both,
    room_at_ends,
    with_spread_values,
)
from gpu_gsp.layout.holding.inserting import Guide, inserted
from gpu_gsp.layout.holding.rows import Kept, count_kept, match_points
from gpu_gsp.layout.holding.settling import settled
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.placements.smooth import SmoothlyPlaced
from gpu_gsp.layout.planning.plan import Plan, make_plan, with_margins
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.kinds.base import PlotData
from gpu_gsp.plots.steps.planning import asked_of

# Held axes give way once the mean shift has grown so many times, and by so many pixels more.
_SWOLLEN, _SWOLLEN_BY = 1.5, 2.0
# The mean shifts that records may lie from a fresh layout: if one is made for every picture, and if
# one is made only to correct those in between.
_SHIFTS, _SHIFTS_AT_A_STEP = 3.0, 0.25
_LEVELS_ALIKE = 16  # So many neighbouring levels of a colour map count as one colour.


class Chosen(NamedTuple):
    """What a plan was chosen for: so many points, their spread on x and y, and their mean shift."""

    records: int
    spreads: tuple[Spread, ...]
    shift: float

    @classmethod
    def of(cls, points: Points, placed: Placed) -> "Chosen":
        """Measure the points of all facets on their axes, and the placement of one."""
        return cls(len(points), (Spread.of(points.x), Spread.of(points.y)), placed.mean_shift)


class Axes(NamedTuple):
    """A plan, the points of all facets on its warped axes, and what it was chosen for."""

    plan: Plan
    points: Points
    chosen: Chosen

    def is_outgrown_by(self, placed: Placed) -> bool:
        """Tell whether records on these axes are so crowded that others are needed."""
        return placed.mean_shift > _SWOLLEN * self.chosen.shift + _SWOLLEN_BY / self.plan.point_size


def held_axes(data: PlotData, past: Axes) -> tuple[Axes, Points] | None:
    """Put the points on the axes of the last picture, unless the whole plan must change.

    An axis that no longer suits, as one of time, takes a step by itself. The points also come back
    without the warp.
    """
    assert data.past is not None
    (plan, before, chosen), placed = past, data.past.layout.require_placed(data)
    points, first = data.whole.points, data.spec.source.first_row
    kept, cells = kept_points(data.whole, data.past.data.whole), math.prod(plan.grid)
    overflows = plan.max_shift is None and len(placed.points) <= cells < len(data.points)
    is_same = data.ties == data.past.data.ties and is_about(len(points), chosen.records)
    if kept is None or overflows or not is_same:
        return None
    if before.x.intervals or before.y.intervals:
        if data.parent is None:
            before = with_spread_values(before, placed)
        else:  # Only the filtered records have had places.
            kept = slice(0, 0)

    def hold(axis: int) -> Held | None:
        if not _is_alike(data, axis):
            return None
        stretch, column = plan.warp.stretches[axis], data.axis_columns[axis]
        held = hold_axis(points, before, axis, kept, column, stretch, first)
        suits = held and Spread.of(held.warped).is_like(chosen.spreads[axis], stretch)
        return held if suits else None

    x, y = hold(0), hold(1)
    if not (x or y) or (not (x and y) and asked_of(data).aspect):
        return None
    if x is None:
        x, plan, chosen = _stepped(data, past, 0)
    if y is None:
        y, plan, chosen = _stepped(data, past, 1)
    unwarped, warped = on_both(points, x, y)
    return Axes(plan, warped, chosen), unwarped


def _stepped(data: PlotData, past: Axes, axis: int) -> tuple[Held, Plan, Chosen]:
    """Choose x (0) or y (1) afresh, and leave the rest of a plan as it is."""
    data = data._replace(families={})  # The plot's own are those of the held axes.
    family, asked, (plan, _, chosen) = data.family(), asked_of(data), past
    fresh = make_plan(family, asked._replace(size=plan.size, point_size=plan.point_size))
    warp, ends = with_room(fresh, data, past).warp, slice(2 * axis, 2 * axis + 2)
    held = Held(*((it.x, it.y)[axis] for it in (family.points, family.shaped(warp))))

    margins, (across, up), spreads = [*plan.warp.margins], plan.warp.stretches, [*chosen.spreads]
    margins[ends], spreads[axis] = warp.margins[ends], Spread.of(held.warped)
    stretches = (across, warp.stretches[1]) if axis else (warp.stretches[0], up)
    warp = plan.warp._replace(stretches=stretches, margins=tuple(margins))
    return held, plan._replace(warp=warp), chosen._replace(spreads=tuple(spreads))


def with_room(plan: Plan, data: PlotData, past: Axes | None) -> Plan:
    """Widen the automatic margins of a new plan where a growing table has passed its last axes."""
    asked = asked_of(data)
    if past is None or data.past is None or asked.warp.margin != "auto":
        return plan
    points, kept = data.whole.points, kept_points(data.whole, data.past.data.whole)
    least: list[float] = []
    for axis, pair in enumerate(((points.x, past.points.x), (points.y, past.points.y))):
        is_known = kept is not None and _is_alike(data, axis)
        least += room_at_ends(*pair, count_kept(kept)) if is_known else (0, 0)
    return with_margins(plan, data.family(), asked, least)


def _is_alike(data: PlotData, axis: int) -> bool:
    """Tell whether a number on x (0) or y (1) means what it did in the last picture."""
    assert data.past is not None
    now, before = (it.spec.columns["xy"[axis]] for it in (data, data.past.data))
    if now.nesting and before.nesting:
        sections = (np.r_[it.starts, it.lows] for it in (now.nesting, before.nesting))
        if not np.array_equal(*sections):
            return False
    traits = "kind", "labels", "unit", "offset"
    return all(getattr(now, trait) == getattr(before, trait) for trait in traits)


def kept_points(now: PlotData, before: PlotData) -> Kept | None:
    """Return those points of an earlier snapshot that are the first of a later one."""
    dropped = now.spec.source.dropped_since(before.spec.source)
    return match_points(now.points, before.points, dropped)


def has_own_cells(placed: Placed) -> bool:
    """Tell whether a placement gives each record a cell of its own, at any distance."""
    return not isinstance(placed, Sampled) and placed.capacity == 1 and placed.request.reach is None


def guide_of(fresh: Placed) -> Guide | None:
    """Return a guide for later records, if those may go into any free cell of a placement."""
    is_free = isinstance(fresh, SmoothlyPlaced) and not (
        fresh.points.x.bands or fresh.points.y.bands
    )
    return Guide(fresh) if is_free and has_own_cells(fresh) and not fresh.request.overlap else None


def among_old_cells(data: PlotData, request: Request, guide: Guide, side: int) -> Placed | None:
    """Add the new records to the cells of `data.past`, unless a fresh placement is due."""
    assert data.past is not None
    before, layout = data.past
    if (kept := kept_points(data, before)) is None or (request.capacity or 1) > 1:
        return None
    return inserted(request, layout.require_placed(before), kept, guide, side)


def in_old_cells(data: PlotData, fresh: Placed, side: int) -> Placed:
    """Leave the records of `data.past` in their cells, as far as a `fresh` placement allows.

    Records that share cells, or whose shift has a bound, stay as they are in that.
    """
    assert data.past is not None
    before, layout = data.past
    old, kept = layout.require_placed(before), kept_points(data, before)
    if kept is None or len(fresh.points) == 0 or not (has_own_cells(fresh) and has_own_cells(old)):
        return fresh
    backend, coloring = fresh.points.backend, data.coloring
    shades = coloring.color_indices // (_LEVELS_ALIKE if coloring.graded else 1)
    colors = backend.take(backend.upload(shades), coloring.classes)
    shifts = _SHIFTS_AT_A_STEP if guide_of(fresh) else _SHIFTS
    return settled(fresh, old, kept, side, colors, shifts)
