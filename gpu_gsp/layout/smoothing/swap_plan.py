"""The plan of smooth placement: which swaps are tried on each level.

A move is one pass over all pairs of cells at one offset, and a stage is a batch of moves.

Greedy swaps get stuck some 5% above the least shift, since a better layout often needs three or
more records to move at once. So the plan anneals: a move compares its pairs along a direction, its
aim, that is skewed from their offset at random. Unlike accepting a small loss, that stirs a tight
crowd no more than a loose one, and pulls no record out of its crowd. The last stages have no skew.

Short swaps cannot undo a wide swirl, so the coarse levels, where passes are cheap, get the most.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import PATCH_ROWS, Grid, Shape, SwapMove, SwapStage


class Level(NamedTuple):
    """The shape of one level's swap grid, and its stages, whose moves are on the host.

    `is_annealed` says that they undo much of the level above, which is then no use as a preview.
    """

    shape: Shape
    stages: tuple[SwapStage, ...]
    is_annealed: bool


class Schedule(NamedTuple):
    """How one level is annealed.

    Attributes
    ----------
    passes
        The number of skewed moves.
    first_radius, last_radius
        The longest offset of the first and of the last pass, in cells. It falls geometrically.
    skew
        The tangent of the greatest angle between an offset and its aim.
    cooling
        The share of the passes, at the end, in which the skew falls to 0.
    """

    passes: int
    first_radius: float
    last_radius: float
    skew: float
    cooling: float


# One schedule for each level, from the finest up. The last also serves all coarser levels.
SCHEDULES = (
    Schedule(8, 2.6, 1.8, 0.2, 1.0),
    Schedule(40, 2.2, 1.0, 0.8, 0.8),
    Schedule(96, 4.0, 1.0, 1.1, 0.4),
    Schedule(280, 6.0, 2.0, 1.25, 0.4),
)
_ROUGH = (
    Schedule(16, 4.0, 1.4, 0.3, 1.0),
    Schedule(48, 5.0, 1.0, 0.6, 0.8),
    Schedule(96, 6.0, 1.5, 0.8, 0.6),
)
_ROUGH_START = 160  # The passes on the coarsest level of a rough plan.
_THOROUGH = Schedule(300, 8.0, 0.8, 1.0, 0.6)
_ENOUGH_TO_ANNEAL = 300  # This many passes undo much of the layout that a level starts from.
_FROM_SCRATCH = 450  # The fewest passes on the coarsest level.

# Layouts with fewer slots than this gain most from more passes, and can best afford them.
_FULL_SIZE = 1_800_000
# Their passes and first radius grow by these powers of `_FULL_SIZE / slots`.
_FINE_GROWTH, _COARSE_GROWTH, _RADIUS_GROWTH = 3.1, 1.2, 1.2
_MOST_PASSES = 2_400, 600  # On the finest level, and on the others.

COARSEST = 2_500  # A level with no more cells than these is not made coarser.

_LONGEST = 2 / 3  # The longest offset, over a side of the grid. Longer ones would find few pairs.
_SHORTEST = 0.65  # The shortest offset, as a share of the radius.
_LEAST_SKEW = 0.3  # The least skew, as a share of the schedule's greatest.
_FAR = 2 * PATCH_ROWS  # A radius that only a large coarsest level has.
_STEPS = 8  # The stride is chosen so that about this many rows of a patch make up the radius.
_AIM_SCALE = 256  # The fixed-point scale of an aim.
_FEWEST_MOVES, _MOST_MOVES = 8, 120  # In a stage.
_USUAL_STAGES = 10
_PATCH_WIDTH = 1_024
_SIMD_WIDTH = 16  # Pairs of one row that are closer than this are slow, unless they are adjacent.

# The golden and the plastic ratio give low-discrepancy sequences, which cover a range evenly.
_GOLDEN, _PLASTIC = 0.618_033_988_75, 1.324_717_957_245
_CLOSE_OFFSETS = (1, 1), (-1, 1), (1, 0), (0, 1)


@functools.lru_cache(16)
def plan_levels(
    records: int, grid: Grid, capacity: int, is_rough: bool = False
) -> tuple[Level, ...]:
    """Return the levels, the finest first. A rough plan, for a preview, has far fewer passes.

    An odd last column or row has no coarse cells. So a nearly full grid may have few levels.
    """
    shapes = [(capacity, grid[1], grid[0])]
    while True:
        _, rows, columns = shapes[-1]
        records, coarser = -(-records // 4), (capacity, rows // 2, columns // 2)
        if rows * columns <= COARSEST or records > math.prod(coarser):
            break
        shapes.append(coarser)
    levels = []
    for number, shape in enumerate(shapes):
        schedule = _schedule_for(number, shapes)
        if is_rough:
            is_coarsest = number == len(shapes) - 1
            rough = _ROUGH[min(number, len(_ROUGH) - 1)]
            schedule = schedule._replace(passes=_ROUGH_START) if is_coarsest else rough
        stages = _plan_stages(shape, schedule, is_finest=number == 0)
        levels.append(Level(shape, stages, schedule.passes >= _ENOUGH_TO_ANNEAL))
    return tuple(levels)


def _schedule_for(level: int, shapes: list[Shape]) -> Schedule:
    """Return the schedule of a level. `shapes` has those of all levels; 0 is the finest."""
    capacity, rows, columns = shapes[0]
    schedule = SCHEDULES[min(level, len(SCHEDULES) - 1)]
    effort = max(_FULL_SIZE / (capacity * rows * columns), 1)
    growth = _COARSE_GROWTH if level else _FINE_GROWTH
    passes = min(round(schedule.passes * effort**growth), _MOST_PASSES[level > 0])
    radius = min(schedule.first_radius * effort**_RADIUS_GROWTH, _THOROUGH.first_radius)
    schedule = schedule._replace(first_radius=max(radius, schedule.first_radius))
    if effort > 1 and passes >= _ENOUGH_TO_ANNEAL:
        schedule = _THOROUGH
    if level == len(shapes) - 1:
        radius = max(_LONGEST * max(shapes[level][1:]), _THOROUGH.first_radius)
        schedule = _THOROUGH._replace(first_radius=radius, passes=_FROM_SCRATCH)
    return schedule._replace(passes=max(passes, schedule.passes))


def _plan_stages(shape: Shape, schedule: Schedule, is_finest: bool) -> tuple[SwapStage, ...]:
    """Divide a schedule's passes into stages. The finest level ends with greedy ones."""
    random = np.random.RandomState(0)  # NumPy has promised never to change its stream.
    stages = max(_USUAL_STAGES, schedule.passes // _MOST_MOVES)
    if schedule.first_radius > _FAR:  # Each stage has one stride, which suits few radii.
        stages = 3 * _USUAL_STAGES
    stages = min(stages, schedule.passes // _FEWEST_MOVES)
    plan = [
        _skewed_moves(numbers, shape, schedule, random)
        for numbers in np.array_split(np.arange(schedule.passes), stages)
    ]
    if is_finest:
        plan += [(1, _close_moves(random)) for _ in range(-(-stages // 5))]
    return tuple(_stage(number, shape, *each) for number, each in enumerate(plan))


def _stage(number: int, shape: Shape, stride: int, moves: NDArray[np.int32]) -> SwapStage:
    """Make a stage of some moves. The borders of its patches shift with the stage's `number`."""
    _, rows, columns = shape
    shift_y = number * 13 % PATCH_ROWS if rows > PATCH_ROWS else 0
    if columns <= _PATCH_WIDTH or 8 * abs(moves[:, 0]).max() > _PATCH_WIDTH:
        return SwapStage(columns, stride, 0, shift_y, moves)
    return SwapStage(_PATCH_WIDTH, stride, number * 25 * _SIMD_WIDTH % _PATCH_WIDTH, shift_y, moves)


def _skewed_moves(
    numbers: NDArray[np.intp], shape: Shape, schedule: Schedule, random: np.random.RandomState
) -> tuple[int, NDArray[np.int32]]:
    """Return the row stride of a stage, and one `SwapMove` row for each pass in `numbers`.

    The offsets cover all directions evenly.
    """
    _, rows, columns = shape
    done = numbers / (schedule.passes - 1)
    radius = schedule.first_radius * (schedule.last_radius / schedule.first_radius) ** done
    wide, high = (np.minimum(radius, _LONGEST * side) for side in (columns, rows))
    stride = max(1, round(high[0] / _STEPS)) if rows > PATCH_ROWS else 1
    size, start = ((numbers + 1) / _PLASTIC**power % 1 for power in (1, 2))
    length, angle = _SHORTEST + (1 - _SHORTEST) * size, math.pi * (numbers * _GOLDEN % 1)
    dx = np.rint(wide * length * np.cos(angle))
    steps = np.rint(high * length * np.sin(angle) / stride)
    dx = np.where(steps == 0, np.maximum(abs(dx), 1), dx)
    if rows > _SIMD_WIDTH:
        steps = np.where((steps == 0) & (dx > 1) & (dx < _SIMD_WIDTH), 1, steps)
    phase = start * 2 * np.where(steps == 0, dx, steps)

    draws = random.uniform(-1, 1, len(numbers))
    skew = schedule.skew * (_LEAST_SKEW * np.sign(draws) + (1 - _LEAST_SKEW) * draws)
    if schedule.first_radius > _FAR:  # Skewed swaps over such lengths would leave wide swirls.
        skew *= np.minimum(1, _THOROUGH.first_radius / radius)
    skew, dy = skew * np.minimum(1, (1 - done) / schedule.cooling), steps * stride
    aim = _AIM_SCALE * (dx - skew * dy), _AIM_SCALE * (dy + skew * dx)
    fields = dx, steps, phase, _turns(len(numbers), random), *aim
    return stride, np.column_stack(fields).astype(np.int32)


def _close_moves(random: np.random.RandomState) -> NDArray[np.int32]:
    """Return greedy moves, without skew, that try every pair of touching cells."""
    turns = _turns(len(_CLOSE_OFFSETS), random).tolist()
    moves = [
        SwapMove(dx, dy, phase, turn, dx, dy)
        for (dx, dy), turn in zip(_CLOSE_OFFSETS, turns, strict=True)
        for phase in (0, 1)
    ]
    return np.array(moves, np.int32)


def _turns(count: int, random: np.random.RandomState) -> NDArray[np.int64]:
    """Draw the `SwapMove.turn` of each move, which decides the layers that are paired."""
    return np.asarray(random.randint(0, 2**31 - 1, count), np.int64)
