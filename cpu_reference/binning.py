"""The variable binned plot: squares for the piles, and the nearest cells in a bin for the rest."""

import itertools
import math
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_reference import ordering, placement

Integers = NDArray[np.int64]


def bins_of(values: NDArray[Any], edges: NDArray[Any]) -> Integers:
    """The bin of each value. A bin starts at its lower edge, and the last has its upper one too."""
    return np.array([sum(edge <= value for edge in edges[1:-1]) for value in values], np.int64)


def origins_in_bins(values: NDArray[Any], edges: NDArray[Any], spans: Integers) -> Integers:
    """The cell of each value on one axis: as far along its bin's cells as along its range.

    `spans` has each bin's first cell and the one after it. Places are taken to 1 / 4,096 of a bin.
    """
    bins = bins_of(values, edges)
    share = (values - edges[bins]) / (edges[bins + 1] - edges[bins])
    share = (np.minimum(np.floor(share * 4_096), 4_095) + 0.5) / 4_096
    first, after = spans[bins].T
    return np.asarray(first + np.floor((after - first) * share), np.int64)


def binned(origins: Integers, ranks: Integers, colors: int, spans: list[Integers]) -> Integers:
    """The cell of each record of a binned plot.

    `ranks` has the rank of each record's colour, below `colors`. `spans` has, for x and for y, each
    bin's first cell and the one after its last.

    In each bin the squares come first, then records that are alone at their origin, and then the
    rest, by colour. That order of the colours is rotated by the origin, so crowds show no rings.
    """
    cells, turns = np.empty_like(origins), 2 ** math.ceil(math.log2(colors))
    for (left, right), (bottom, top) in itertools.product(spans[0].tolist(), spans[1].tolist()):
        inside = ((origins >= (left, bottom)) & (origins < (right, top))).all(axis=1)
        targets, size = origins[inside] - (left, bottom), (right - left, top - bottom)
        is_alone = (targets[:, np.newaxis] == targets).all(axis=2).sum(axis=1) == 1
        rotated = (ranks[inside] + targets.sum(axis=1) + bottom) % turns
        priority = np.where(is_alone, 1, 2 + rotated)
        for record, cell in squares(targets, ranks[inside], size).items():
            targets[record], priority[record] = cell, 0
        column = size[0], int(spans[1].max())  # The grid in which cells are hashed.
        order = ordering.order(np.add(targets, (0, bottom)), priority, column)
        cells[inside] = np.add(placement.place(targets, order, 1, size), (left, bottom))
    return cells


def squares(origins: Integers, ranks: Integers, size: tuple[int, int]) -> dict[int, Integers]:
    """The cell of each record that gets into a square, in one bin of `size` columns and rows.

    Piles of four or more go from the largest down. Each takes the nearest free place within three
    of its sides, if there is one, and fills that row by row in the order of the colours.
    """
    piles = defaultdict(list)
    for record in np.argsort(ranks, kind="stable").tolist():
        piles[origins[record, 1], origins[record, 0]].append(record)
    taken, cells = np.zeros(size, bool), {}
    for (row, column), pile in sorted(piles.items(), key=lambda item: (-len(item[1]), item[0])):
        side = math.ceil(math.sqrt(len(pile)))
        width, height = min(side, size[0]), math.ceil(len(pile) / min(side, size[0]))
        if height > size[1]:
            width, height = math.ceil(len(pile) / size[1]), size[1]
        x = min(max(column - (width - 1) // 2, 0), size[0] - width)
        y = min(max(row - (height - 1) // 2, 0), size[1] - height)
        free = [
            ((left - x) ** 2 + (bottom - y) ** 2, bottom, left)
            for left in range(size[0] - width + 1)
            for bottom in range(size[1] - height + 1)
            if len(pile) >= 4 and not taken[left : left + width, bottom : bottom + height].any()
        ]
        if free and min(free)[0] <= (3 * side) ** 2:
            _, bottom, left = min(free)
            taken[left : left + width, bottom : bottom + height] = True
            for turn, record in enumerate(pile):
                cells[record] = np.array((left + turn % width, bottom + turn // width))
    return cells
