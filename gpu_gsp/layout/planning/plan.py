"""`make_plan` decides the size, the point size, the axes and the margins of a scatter plot.

A crowd needs room, and takes it from the cheapest source: smaller points, then a larger picture,
then a warp. `costs.py` has the prices. What remains is shift. If the records outnumber the cells,
the shift gets a bound instead, and the axes are chosen for the shape alone.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.stretch import Stretch
from gpu_gsp.layout.planning import costs, sizes
from gpu_gsp.layout.planning.asked import USUAL_MARGIN, USUAL_MARGINS, Asked
from gpu_gsp.layout.planning.aspect import cells_a_record, natural_shape, padding_for
from gpu_gsp.layout.planning.candidates import Candidates, candidates
from gpu_gsp.layout.planning.costs import Room, Term
from gpu_gsp.layout.planning.distortion import choose_distortion
from gpu_gsp.layout.planning.model import Model
from gpu_gsp.layout.shading.dots import LEAST_MARKER
from gpu_gsp.layout.smoothing.banded import cells_for_bands
from gpu_gsp.layout.smoothing.mixing import Int32
from gpu_gsp.progress import checkpoint

_MARGIN_STEP, _WIDEST_MARGIN = 0.02, 0.21
_LEAST_SPILL = 1.0  # With a lesser mean shift, in cells, no crowd is kept from crossing zero.
# So many records fill a screen. If a cell for each would shift them by more than that share of the
# width on average, an automatic size is one at which they share cells. In a browser's room, which
# cannot grow, any number of records share cells from that shift on.
_MANY, _FLOODED = 1_920 * 1_080, 0.04
_SPILLED = _FLOODED / 8  # The same on a nested axis, whose gaps are narrow.


class Plan(NamedTuple):
    """The pixels of the plot area and of a point's side, the warp, and any bound on the shift."""

    size: tuple[int, int]
    point_size: int
    warp: Warp
    max_shift: float | None

    @property
    def grid(self) -> Grid:
        """The columns and rows of cells."""
        return Room(self.size, self.point_size).grid


def make_plan(family: AxisFamily, asked: Asked) -> Plan:
    """Return the plan that costs least, among those that `asked` allows."""
    if (plan := family.plans.get(asked)) is None:
        plan = _search(family, asked, _rooms(family, asked))
        family.plans = {asked: plan}
    assert isinstance(plan, Plan)
    return plan


def checked(plan: Plan, family: AxisFamily, asked: Asked, counts: Callable[[], Int32]) -> Plan:
    """Return a hopeful plan, unless it has a false peak, and else one that was tested for those.

    `counts` returns a histogram of the records on the plan's upright axes.
    """
    is_open = asked.is_hopeful and not asked.warp.is_given
    if is_open and Model(family, asked, plan.grid, counts).has_false_peak(plan.warp):
        return make_plan(family, asked._replace(is_hopeful=False))
    return plan


def with_margins(plan: Plan, family: AxisFamily, asked: Asked, least: Sequence[float]) -> Plan:
    """Return a plan with at least some margins, but for an axis that ends at zero by nature."""
    margins = [*map(max, plan.warp.margins, least)]
    for end in (0, 2):
        if margins[end] > plan.warp.margins[end]:
            at_zero = _margin_to_zero(family, plan.warp, end // 2)
            margins[end] = max(plan.warp.margins[end], min(margins[end], at_zero))
    warp = plan.warp._replace(margins=tuple(margins), padding=(0.0, 0.0))
    return _finished(family, asked, Room(plan.size, plan.point_size), warp, plan.max_shift)


def _search(family: AxisFamily, asked: Asked, rooms: list[Room]) -> Plan:
    room, warp = rooms[0], asked.warp.start
    is_open = len(family.points) > 1 and not asked.warp.is_ordinary
    records, bound = round(len(family.points) * asked.share), asked.max_shift
    if bound is not None and (records > math.prod(rooms[-1].grid) or family.points.x.is_counted):
        return _plan_for_shape(family, asked, rooms[-1])
    if is_open and asked.follows_papers and not asked.aspect:
        if not asked.warp.is_fixed:
            points, grid = family.shaped(warp), Model.zoomed(room.grid, asked.crowding)
            warp = warp._replace(distortion=choose_distortion(points, grid, asked.warp.overlap))
    elif is_open:
        model = Model(family, asked, rooms[-1].grid)
        room, warp = _cheapest_plan(model, asked, rooms[:1] if asked.follows_papers else rooms)
        may_share = room.point_size == 1 and (
            asked.fills_room or (not asked.size and records > _MANY)
        )
        most = _SPILLED if asked.has_sections else _FLOODED if may_share else None
        if bound == "auto" and most and costs.of_shift(model, room, warp) > most:
            return _plan_for_shape(family, asked, room)
        if (
            isinstance(bound, float)
            and model.trial(warp, room.grid).shift * room.point_size > bound
        ):
            return _plan_for_shape(family, asked._replace(size=room.size), room)
        if asked.warp.margin == "auto" and not asked.warp.is_fixed:
            warp = with_free_border(model, warp, room.grid)
    return _finished(family, asked, room, warp, None if bound == "auto" else bound)


def _plan_for_shape(family: AxisFamily, asked: Asked, room: Room) -> Plan:
    """Return the plan of records that share cells, starting from the room with the most cells."""
    if not asked.size and room.point_size == 1:
        room = room._replace(size=sizes.crowded_size(room.size, len(family.points)))
    x, y = (candidates(family, asked, axis) for axis in (0, 1))
    model = Model(family, asked, room.grid)
    if asked.is_hopeful:
        warp = _search_axes(model, room, asked.warp.start, x, y, costs.SHAPE_TERMS[:-1])
    else:
        warp = _cheapest_axes(model, room, asked.warp.start, x, y, costs.SHAPE_TERMS)
    bound = sizes.usual_bound(room.size) if asked.max_shift == "auto" else asked.max_shift
    return _finished(family, asked, room, warp, bound)


def _finished(
    family: AxisFamily, asked: Asked, room: Room, warp: Warp, bound: float | None
) -> Plan:
    """Return a plan, with the padding that an aspect needs."""
    if asked.aspect:
        span = room.grid[0] * room.point_size, room.grid[1] * room.point_size
        warp = warp._replace(padding=padding_for(family.shaped(warp), asked.aspect, span))
    return Plan(room.size, room.point_size, warp, bound)


def _rooms(family: AxisFamily, asked: Asked) -> list[Room]:
    """List the sizes and point sizes to choose from, from the fewest cells to the most."""
    points, side = family.points, asked.point_size
    records = math.ceil(len(points) * asked.crowding)
    if asked.keeps_bands and family.is_all_bands:  # Every crossing needs its room.
        widest = Warp(stretches=(Stretch(1.0), Stretch(1.0)), margins=USUAL_MARGINS)
        needed = cells_for_bands(family.shaped(widest)) * asked.crowding
        records = max(records, math.ceil(needed / sizes.CELLS_A_RECORD))
    if asked.aspect and asked.follows_papers:
        records = math.ceil(records * cells_a_record(points) / sizes.CELLS_A_RECORD)
    shape = natural_shape(points, asked.aspect) if asked.aspect else None
    size = asked.size or sizes.in_shape(sizes.choose_size(records, side), shape)

    sides = [side] if side != "auto" else sizes.point_sizes(records, size, asked.follows_papers)
    rooms = [Room(size, pixels, shrinking=sides[0] / pixels) for pixels in sides]
    if sides[0] > LEAST_MARKER and not (asked.size or asked.follows_papers):
        rooms = [*map(_with_round_points, rooms)]
    longest = asked.longest or (0 if asked.size else sizes.LONGEST_GROWN)
    for growth, grown in sizes.larger_sizes(size, records, longest):
        rooms.append(rooms[len(sides) - 1]._replace(size=grown, growth=growth))
    return rooms


def _with_round_points(room: Room) -> Room:
    """Enlarge a picture whose points are 2 pixels wide, so that the same grid can have markers."""
    if room.point_size != LEAST_MARKER - 1:
        return room
    columns, rows = room.grid
    side = LEAST_MARKER
    return room._replace(size=(side * columns, side * rows), point_size=side)


def _cheapest_plan(model: Model, asked: Asked, rooms: list[Room]) -> tuple[Room, Warp]:
    """Find the best axes for the smallest points, in the usual size and in the largest.

    Then choose among those and the linear axes, each in any room.
    """
    start, (x, y) = asked.warp.start, (candidates(model.family, asked, axis) for axis in (0, 1))
    ends = dict.fromkeys(([room for room in rooms if room.growth == 1][-1], rooms[-1]))
    finalists = [_cheapest_axes(model, room, start, x, y, costs.TERMS) for room in ends]
    return _cheapest(model, itertools.product(rooms, dict.fromkeys((start, *finalists))))


def _cheapest_axes(
    model: Model,
    room: Room,
    start: Warp,
    x: Candidates,
    y: Candidates,
    terms: Sequence[Term],
) -> Warp:
    """Return the best axes for a room. Only if the first find has a false peak are all tested."""
    if x.is_settled and y.is_settled:
        return start
    found = _search_axes(model, room, start, x, y, terms[:-1])
    if model.has_false_peak(found):
        return _search_axes(model, room, start, x, y, terms)
    return found


def _search_axes(
    model: Model, room: Room, start: Warp, x: Candidates, y: Candidates, terms: Sequence[Term]
) -> Warp:
    """Try the plain curves, then stretches of both axes together, and then one step on either."""

    def cheapest(pairs: Iterable[tuple[Stretch, ...]]) -> Warp:
        warps = (start._replace(stretches=(across, up)) for across, up in dict.fromkeys(pairs))
        return _cheapest(model, [(room, warp) for warp in warps], terms)[1]

    def ladders(pair: Iterable[Stretch]) -> list[list[Stretch]]:
        return [own.ladder(chosen) for own, chosen in zip((x, y), pair, strict=True)]

    best = cheapest(itertools.product(x.plain, y.plain))
    together = _in_step(ladders(best.stretches))
    if costs.of_unlike_axes(model, room, best):  # Two stretches may do better than one logarithm.
        alike = _in_step(ladders(start.stretches))
        together += [pair for pair in alike if all(stretch.amount for stretch in pair)]
    best = cheapest([best.stretches, *together])
    near = []
    for ladder, chosen in zip(ladders(best.stretches), best.stretches, strict=True):
        at = ladder.index(chosen) if chosen in ladder else -1
        near.append(ladder[max(at - 1, 0) : at + 2])
    across, up = best.stretches
    steps_aside = [(other, up) for other in near[0]] + [(across, other) for other in near[1]]
    return cheapest([best.stretches, *steps_aside])


def _in_step(ladders: list[list[Stretch]]) -> list[tuple[Stretch, ...]]:
    """Climb the ladders of both axes together. The shorter one stays at its top."""
    steps = range(max(map(len, ladders)))
    return [tuple(ladder[min(step, len(ladder) - 1)] for ladder in ladders) for step in steps]


def _cheapest(
    model: Model, choices: Iterable[tuple[Room, Warp]], terms: Sequence[Term] = costs.TERMS
) -> tuple[Room, Warp]:
    """Return the choice that costs least.

    Whichever has cost least so far gets its next term, so most never come to the slow ones.
    """
    listed = [*choices]
    queue = [(0.0, number, 0) for number in range(len(listed))]
    while len(listed) > 1 and queue[0][2] < len(terms):
        checkpoint()
        cost, number, summed = queue[0]
        cost += terms[summed](model, *listed[number])
        heapq.heapreplace(queue, (cost, number, summed + 1))
    return listed[queue[0][1]]


def with_free_border(model: Model, warp: Warp, grid: Grid) -> Warp:
    """Widen the margin at each end of an axis where a crowd is cut flat by the border.

    If even the widest margins do not free the border, they stay as they are. Where no value is
    negative, a crowd that would spill past zero gets the border there instead.
    """
    margins, most = [*warp.margins], [math.inf] * 4
    for end in (0, 2):
        if (at_zero := _margin_to_zero(model.family, warp, end // 2)) < margins[end]:
            walled = warp._replace(margins=(*margins[:end], at_zero, *margins[end + 1 :]))
            if not (
                model.trial(walled, grid).pressed[end]
                and model.trial(warp, grid).shift > _LEAST_SPILL
            ):
                continue
        margins[end], most[end] = min(margins[end], at_zero), at_zero

    def widened(old: Warp, step: float) -> Warp:
        ends = zip(old.margins, model.pressed_ends(old, grid), most, strict=True)
        grown = (min(round(margin + step * pressed, 4), top) for margin, pressed, top in ends)
        return old._replace(margins=tuple(grown))

    wider = start = warp._replace(margins=tuple(margins))
    widest = widened(start, _WIDEST_MARGIN - USUAL_MARGIN)
    ends = zip(start.margins, widest.margins, widened(widest, 1).margins, strict=True)
    if any(first < second < third for first, second, third in ends):
        return start
    while max(wider.margins) <= _WIDEST_MARGIN:
        if wider == (wider := widened(wider, _MARGIN_STEP)):
            return wider
    return start


def _margin_to_zero(family: AxisFamily, warp: Warp, axis: int) -> float:
    """Return the margin that ends an axis at zero, or infinity if it has no such natural end."""
    own, stretch = (family.points.x, family.points.y)[axis], warp.stretches[axis]
    is_logarithm = stretch.amount == "log" and own.low > 0
    if own.plain.low < 0 or own.low == own.high or own.bands or own.zero or is_logarithm:
        return math.inf
    (first, second), (_, step) = (field[:2].tolist() for field in family.curve(axis, stretch))
    beyond = min(max(first, 0) * step / max(second - first, 1e-300), 1e3)
    return math.floor(1e4 * min(beyond / (1 + beyond) * (1 - warp.margins[2 * axis + 1]), 1)) / 1e4
