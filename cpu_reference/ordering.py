"""The order in which records are placed."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray


def scramble(column: int, row: int, grid: tuple[int, int]) -> int:
    """A hash of a cell, which no other cell of the grid shares."""
    bits = (grid[0] * grid[1] - 1).bit_length()
    number = row * grid[0] + column
    for multiplier in (0x2C1B3C6D, 0x297A2D39):
        number = number * multiplier % 2**bits
        number ^= number >> (bits // 2 + 1)
    return number


def order(origins: NDArray[Any], priority: NDArray[Any], grid: tuple[int, int]) -> NDArray[np.intp]:
    """Sort records by priority, then by their turn in their pile, then by their origin's hash.

    A pile is the records with the same priority and the same origin.
    """
    seen: Counter[tuple[Any, int, int]] = Counter()
    keys = []
    for rank, (column, row) in zip(priority.tolist(), origins.tolist(), strict=True):
        turn = seen[rank, column, row]
        seen[rank, column, row] += 1
        keys.append((rank, turn, scramble(column, row, grid)))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.intp)


def rarest_first(categories: NDArray[Any]) -> NDArray[np.intp]:
    """The priority that puts rare categories first, and equally rare ones in sorted order."""
    counts = Counter(categories.tolist())
    sequence = sorted(counts, key=lambda category: (counts[category], category))
    return np.array([sequence.index(category) for category in categories.tolist()], np.intp)
