"""How smooth placement mixes colours: inside a pile, and on top of a shared cell."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

MULTIPLIERS = 0x2C1B3C6D, 0x297A2D39, 0x5BD1E995


def lot(number: int) -> int:
    """A 31-bit hash of a record's place along the curve, as its lottery number. No two collide."""
    number += 1
    for multiplier in MULTIPLIERS:
        number = number * multiplier % 2**31
        number ^= number >> 15
    return number


def shuffled(turn: int, size: int) -> int:
    """Where a fixed pseudo-random permutation of `range(size)` takes `turn`.

    It hashes within the bits of `size` until the result is in that range (cycle walking).
    """
    bits = (size - 1).bit_length()
    while True:
        for multiplier in MULTIPLIERS:
            turn = (turn + size) * multiplier % 2**bits
            turn ^= turn >> (bits // 2 + 1)
        if turn < size:
            return turn


def hilbert(x: int, y: int, bits: int) -> int:
    """The distance along the Hilbert curve through a square of 2^bits points a side."""
    if bits == 0:
        return 0
    half = 1 << (bits - 1)
    (right, x), (up, y) = divmod(x, half), divmod(y, half)
    quadrant = [(0, 0), (0, 1), (1, 1), (1, 0)].index((right, up))
    if quadrant == 0:
        x, y = y, x
    if quadrant == 3:
        x, y = half - 1 - y, half - 1 - x
    return quadrant * half * half + hilbert(x, y, bits - 1)


def along_curve(positions: NDArray[Any], classes: NDArray[Any], side: int) -> NDArray[np.intp]:
    """The record numbers in order along a Hilbert curve whose square covers `side` points.

    The records of one position are sorted by class, and then shuffled.
    """
    bits = (side - 1).bit_length()
    piles = defaultdict(list)
    for record in np.argsort(classes, kind="stable"):
        x, y = positions[record].tolist()
        piles[hilbert(x << (30 - bits), y << (30 - bits), 30)].append(record)
    in_order = (piles[distance] for distance in sorted(piles))
    return np.array([pile[shuffled(at, len(pile))] for pile in in_order for at in range(len(pile))])


def seen(ranked: NDArray[Any], cells: NDArray[Any], colors: NDArray[Any]) -> list[int]:
    """The records that are seen. Each cell shows its record with the lowest `lot`.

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
