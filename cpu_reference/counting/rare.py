"""The rare records that a picture within a bound shows before its fair sample."""

from collections import Counter, defaultdict
from collections.abc import Mapping

Cell = tuple[int, int]

BLOCK = 32  # Cells on a side of a block.
BUDGET = 0.009
LEVELS = 0.02, 0.014, 0.01, 0.007, 0.005, 0.003, 0.001


def rarity(records: Counter[int], color: int, graded: int) -> int:
    """The records of a category; or those from a level of a quantity to the nearer end."""
    if color >= graded:
        return records[color]
    levels = [records[level] for level in range(graded)]
    return min(sum(levels[: color + 1]), sum(levels[color:]))


def wanted_in_blocks(
    held: Mapping[Cell, Counter[int]], seen: Counter[Cell], graded: int
) -> dict[tuple[Cell, int], int]:
    """How many records of each block and colour are to be seen.

    `held` has each block's records by colour, and `seen` those of them that get a cell. A record
    costs the chance that it would have been hidden.
    """
    cost = {block: 1 - seen[block] / own.total() for block, own in held.items()}
    totals, budget = sum(held.values(), Counter[int]()), BUDGET * seen.total()
    costs = {color: sum(own[color] * cost[it] for it, own in held.items()) for color in totals}

    # The rarest colours of the whole plot, in full, for half the budget.
    whole, spent = set(), 0.0
    for color in sorted(totals, key=lambda color: (rarity(totals, color, graded), color)):
        if (
            spent + costs[color] > budget / 2
            or rarity(totals, color, graded) > LEVELS[0] * totals.total()
        ):
            break
        whole.add(color)
        spent += costs[color]
    wanted = {(it, color): own[color] for it, own in held.items() for color in whole & own.keys()}

    # The rarest of each neighbourhood, up to the greatest share of a block that the budget allows.
    shares = {}
    for (column, row), own in held.items():
        near = (held[it] for it in held if max(abs(it[0] - column), abs(it[1] - row)) <= 1)
        around = sum(near, Counter[int]())
        shares[column, row] = sorted(
            (rarity(around, color, graded) / around.total(), color) for color in own.keys() - whole
        )
    for level in LEVELS:
        local = {}
        for block, own in held.items():
            rarer = 0
            for share, color in shares[block]:
                local[block, color] = min(
                    max(round((level - share) * seen[block]) - rarer, 0), own[color]
                )
                rarer += own[color]
        if spent + sum(count * cost[block] for (block, _), count in local.items()) <= budget:
            wanted |= {key: count for key, count in local.items() if count and cost[key[0]]}
            break

    # One record of any other category that might vanish, in the block that has most.
    for color in totals.keys() - {color for _, color in wanted}:
        if color >= graded and totals[color] - costs[color] < 30:
            wanted[min(held, key=lambda it: (-held[it][color], it[::-1])), color] = 1
    return {(block, color): count for (block, color), count in wanted.items() if cost[block]}


def wanted_records(
    piles: Mapping[Cell, list[int]], quotas: Counter[Cell], grid: tuple[int, int], graded: int
) -> Counter[tuple[Cell, int]]:
    """The origins and colours of the records to be seen: evenly spaced ones of their blocks.

    `piles` has the colours of each origin's records, and `quotas` how many of them get a cell.
    """
    held, seen = defaultdict[Cell, Counter[int]](Counter), Counter[Cell]()
    listed = defaultdict(list)
    for origin in sorted(piles, key=lambda origin: origin[::-1]):
        block = origin[0] // BLOCK, origin[1] // BLOCK
        held[block].update(piles[origin])
        seen[block] += quotas[origin]
        for color in piles[origin]:
            listed[block, color].append(origin)
    colors, pitch, wanted = (
        1 + max(map(max, held.values())),
        -(-grid[0] // BLOCK),
        Counter[tuple[Cell, int]](),
    )
    for (block, color), count in wanted_in_blocks(held, seen, graded).items() if colors > 1 else ():
        origins, number = listed[block, color], (block[1] * pitch + block[0]) * colors + color
        start = int(number * 0.618_033_988_75 % 1 * len(origins))
        wanted.update(
            (origins[(turn * len(origins) + start) // count], color) for turn in range(count)
        )
    return wanted
