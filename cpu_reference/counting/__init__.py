"""A picture within a bound on the shift: who gets which cell, and which colour it then shows.

Cells are `(column, row)`. Colours are the numbers 0, 1, 2 and so on, and each has a record.
"""

import itertools
import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_reference.axes import mix
from cpu_reference.counting.rare import BLOCK, wanted_records
from cpu_reference.mixing import MULTIPLIERS, lot

Cell = tuple[int, int]
Grid = tuple[int, int]


def _draws(origin: Cell, grid: Grid) -> list[int]:
    """Three random numbers below 2²¹, from the number of an origin."""
    hashed = mix(origin[1] * grid[0] + origin[0])
    return [(hashed >> 21 * part) % 2**21 for part in range(3)]


def claims(
    supply: Counter[Cell], free: set[Cell], reach: float, grid: Grid
) -> dict[Cell, list[Cell]]:
    """The free cells that each origin claims for its `supply` of records, in turn.

    All origins go outward together, through the rings of offsets of equal length. Each ring is gone
    through twice anticlockwise, and an origin joins the first lap at a random offset.
    """
    steps = range(-int(reach), int(reach) + 1)
    rings, claimed, free = defaultdict(list), defaultdict[Cell, list[Cell]](list), set(free)
    for dx, dy in itertools.product(steps, steps):
        if dx * dx + dy * dy <= reach**2:
            rings[dx * dx + dy * dy].append((dx, dy))
    for _, ring in sorted(rings.items()):
        ring = [(dx, dy) for dx, dy in ring if abs(dx) < grid[0] and abs(dy) < grid[1]]
        ring.sort(key=lambda offset: math.atan2(offset[1], offset[0]) % math.tau)
        starts = {origin: _draws(origin, grid)[0] * len(ring) >> 21 for origin in supply}
        for turn, (dx, dy) in enumerate(2 * ring):
            for origin, records in supply.items():
                cell = origin[0] + dx, origin[1] + dy
                if cell in free and len(claimed[origin]) < records and turn >= starts[origin]:
                    claimed[origin].append(cell)
                    free.remove(cell)
    return claimed


def fair_rank(origin: Cell, turn: int, quota: int, records: int, grid: Grid) -> int:
    """The rank of the record that an origin's claim shows: one of `quota` evenly spaced ones."""
    _, phase, seed = _draws(origin, grid)
    width, step = (quota - 1).bit_length(), (turn + seed) % quota
    while True:  # Shuffle the turns, or the colours of a pile would form rings.
        for multiplier in MULTIPLIERS:
            step = (step + seed) * multiplier % 2**width
            step ^= step >> (width // 2 + 1)
        if step < quota:
            return (step * records + (phase * records >> 21)) // quota


def untangle(shown: dict[Cell, tuple[Cell, int]], reach: float) -> None:
    """Swap the records of pairs of cells where that lowers the squared shift, within the bound.

    The offset of the pairs turns by the golden angle from pass to pass, and shrinks to one cell.
    """

    def squared(cell: Cell, record: tuple[Cell, int]) -> int:
        return (cell[0] - record[0][0]) ** 2 + (cell[1] - record[0][1]) ** 2

    steps = round(16 * math.log2(reach))
    for step, phase in itertools.product(range(steps), (0, 1)):
        length = (0.7 * reach) ** (1 - step / (steps - 1))
        angle = math.pi * (step * 0.618_033_988_75 % 1)
        dx, dy = round(length * math.cos(angle)), round(length * math.sin(angle))
        dx = dx if dy else abs(dx)
        for here in [it for it in shown if (it[1] // dy if dy else it[0] // dx) % 2 == phase]:
            if (there := (here[0] + dx, here[1] + dy)) in shown:
                one, other = shown[here], shown[there]
                after = squared(there, one), squared(here, other)
                if (
                    sum(after) < squared(here, one) + squared(there, other)
                    and max(after) <= reach**2
                ):
                    shown[here], shown[there] = other, one


def bounded(
    origins: NDArray[Any], colors: NDArray[Any], reach: float, grid: Grid, graded: int = 0
) -> dict[Cell, tuple[Cell, int]]:
    """The origin and the colour of the record that each taken cell shows.

    The first `graded` colours are the levels of a quantity.
    """
    piles = defaultdict[Cell, list[int]](list)
    for color, (column, row) in sorted(zip(colors.tolist(), origins.tolist(), strict=True)):
        piles[column, row].append(color)
    everywhere = {(column, row) for column in range(grid[0]) for row in range(grid[1])}
    claimed = claims(
        Counter({it: len(pile) for it, pile in piles.items()}), everywhere, reach, grid
    )
    shown = {
        cell: (origin, piles[origin][fair_rank(origin, turn, len(cells), len(piles[origin]), grid)])
        for origin, cells in claimed.items()
        for turn, cell in enumerate(cells)
    }

    if (reach := min(reach, math.hypot(*grid))) > 4:
        untangle(shown, reach)

    # Rare records that are hidden claim cells from origins that hide records anyway.
    wanted = wanted_records(piles, Counter(origin for origin, _ in shown.values()), grid, graded)
    kinds = {(column // BLOCK, row // BLOCK, color) for (column, row), color in wanted}
    spare = {
        cell
        for cell, (origin, color) in shown.items()
        if len(claimed[origin]) < len(piles[origin])
        if (origin[0] // BLOCK, origin[1] // BLOCK, color) not in kinds
    }
    hidden = sorted((wanted - Counter(shown.values())).elements())
    for origin, cells in claims(
        Counter(origin for origin, _ in hidden), spare, reach, grid
    ).items():
        shown |= zip(cells, (record for record in hidden if record[0] == origin), strict=False)
    return shown


def dealt(sizes: list[int], places: list[float], line: int) -> list[list[int]]:
    """Spread the records of some strips over a line of cells. List each cell's records by strip.

    `places` has for each border of a cell the number of its strip plus the share of that strip
    before it. Record `t` of `m` lies at a random place from `t / m` to `(t + 1) / m` of its strip.
    """
    cells: list[list[int]] = [[] for _ in places[1:]]
    records = [(strip, turn) for strip, size in enumerate(sizes) for turn in range(size)]
    for number, (strip, turn) in enumerate(records):
        inside = lot(number + (line + 1) * 0x2545F491 - 1) / 2**31
        place = strip + (turn + inside) / sizes[strip]
        cells[int(np.searchsorted(places, place, "right")) - 1].append(strip)
    return cells
