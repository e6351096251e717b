"""How smooth placement mixes colours: inside a pile, and on top of a shared cell."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray


def lot(number: int) -> int:
    """A 31-bit hash of a place in some order. No two places have the same."""
    number += 1
    for multiplier in (0x2C1B3C6D, 0x297A2D39, 0x5BD1E995):
        number = number * multiplier % 2**31
        number ^= number >> 15
    return number


def by_position(positions: NDArray[Any], classes: NDArray[Any]) -> NDArray[np.intp]:
    """The records by y, then by x. Those of one position, sorted by class, draw lots."""
    ranked = np.lexsort((classes, *positions.T))
    if len(np.unique(classes)) == 1:
        return ranked
    _, pile, sizes = np.unique(positions[ranked], axis=0, return_inverse=True, return_counts=True)
    tied = np.flatnonzero(sizes[pile.ravel()] > 1)
    lots = [lot(place) for place in range(len(tied))]
    ranked[tied] = ranked[tied][np.lexsort((lots, *positions[ranked[tied]].T))]
    return ranked


def seen(ranked: NDArray[Any], cells: NDArray[Any], colors: NDArray[Any]) -> list[int]:
    """The record that each cell shows: of those in it, the one with the lowest lot.

    A colour that is then seen nowhere gets a cell from one that is seen in others too. The rarest
    goes first.
    """
    order = ranked[np.argsort([lot(place) for place in range(len(ranked))])].tolist()
    top = {tuple(cells[record]): record for record in reversed(order)}
    held, shown = Counter(colors.tolist()), Counter(colors[list(top.values())].tolist())
    for color in sorted(held.keys() - shown.keys(), key=lambda color: (held[color], color)):
        for record in order:
            hidden = colors[top[tuple(cells[record])]]
            if colors[record] == color and shown[hidden] > 1:
                top[tuple(cells[record])] = record
                shown[hidden] -= 1
                break
    return sorted(top.values())
