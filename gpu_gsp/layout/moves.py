"""The plan of smooth placement: which swaps are tried, from long offsets down to neighbours.

Swaps that only ever gain get stuck some 5% above the least shift, since a better layout often
needs three or more records to move at once. So the plan anneals: a move judges its pairs along an
aim that is skewed from their offset, at random. Unlike a tolerated loss, that stirs a tight crowd
no more than a loose one, and pulls no record out of its crowd. The last stages have no skew.
"""

import math

import numpy as np

from gpu_gsp.backends.protocol import BAND, Grid, Move, Stage

_FIRST_RADIUS = 1.25  # Times the longest shift.
_SHRINK = 0.8  # From the radius of one stage to that of the next.
_LEAST_RADIUS = 2.0
_SHORTEST = 0.3  # Of the radius, for an offset.
_STEPS = 4  # About so many rows of a band make up the radius.
_SKEW = 0.8  # The tangent of the greatest angle between an offset and its aim.
_AIM_SCALE = 256

# Small layouts gain most from more moves, and can best afford them.
_TRIES_IN_STAGE = 7_500_000
_FEWEST_MOVES, _MOST_MOVES = 8, 48

_ROOT = 1.2207440846057595  # Steps of its inverse powers cover a cube most evenly.
_CLOSE_OFFSETS = (2, 1), (-1, 2), (1, 2), (-2, 1), (1, 1), (-1, 1), (1, 0), (0, 1)


def plan_stages(longest_shift: int, slots: int, grid: Grid) -> list[Stage]:
    """Plan for so many open slots, whose records lie that far from their origins at most."""
    if longest_shift == 0:
        return []
    count = min(max(_TRIES_IN_STAGE // slots, _FEWEST_MOVES), _MOST_MOVES)
    levels, radius = [], _FIRST_RADIUS * longest_shift
    while radius > _LEAST_RADIUS:
        levels.append((radius, _SKEW))
        radius *= _SHRINK
    cooling = np.linspace(_SKEW, 0, min(count - 4, _MOST_MOVES // 2), endpoint=False)
    levels += [(_LEAST_RADIUS, skew) for skew in cooling]

    random = np.random.RandomState(0)  # NumPy has promised never to change its stream.
    plan = [
        _skewed_moves(range(number * count, (number + 1) * count), *level, grid, random)
        for number, level in enumerate(levels)
    ]
    plan += [(1, _close_moves(random)) for _ in range(count // _FEWEST_MOVES)]
    # An odd step brings the borders of the bands to every row in turn.
    return [Stage(stride, number * 13 % BAND, moves) for number, (stride, moves) in enumerate(plan)]


def _skewed_moves(
    numbers: range, radius: float, skew: float, grid: Grid, random: np.random.RandomState
) -> tuple[int, list[Move]]:
    """Return a stride, and moves that cover all directions and lengths evenly."""
    wide, high = (min(radius, side / 2) for side in grid)  # Longer offsets would find few pairs.
    stride = max(1, round(high / _STEPS))
    direction, size, start = (np.array(numbers) / _ROOT**power % 1 for power in (1, 2, 3))
    length = np.maximum(1 / radius, _SHORTEST + (1 - _SHORTEST) * size)
    dx = np.rint(wide * length * np.cos(math.pi * direction))
    steps = np.rint(high * length * np.sin(math.pi * direction) / stride)
    dx = np.where(steps == 0, np.maximum(abs(dx), 1), dx)
    phase = start * 2 * np.where(steps == 0, dx, steps)

    dy, sideways = steps * stride, random.uniform(-skew, skew, len(numbers))
    aim = _AIM_SCALE * (dx - sideways * dy), _AIM_SCALE * (dy + sideways * dx)
    fields = dx, steps, phase, _turns(len(numbers), random), *aim
    return stride, [Move(*move) for move in np.array(fields, np.int64).T.tolist()]


def _close_moves(random: np.random.RandomState) -> list[Move]:
    """Return moves that try every pair of close cells, and only ever gain."""
    turns = _turns(len(_CLOSE_OFFSETS), random)
    return [
        Move(dx, dy, half * (dy or dx), turn, dx, dy)
        for (dx, dy), turn in zip(_CLOSE_OFFSETS, turns, strict=True)
        for half in (0, 1)
    ]


def _turns(count: int, random: np.random.RandomState) -> list[int]:
    return [int(turn) for turn in random.randint(0, 2**31 - 1, count)]
