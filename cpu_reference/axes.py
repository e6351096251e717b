"""The axes of a plot: offsets that spread ties, stretch, margins, and placement within a band."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_reference.distortion import equalised


def mix(number: int) -> int:
    """SplitMix64's hash of 64 bits."""
    number = (number + 0x9E3779B97F4A7C15) % 2**64
    number = (number ^ (number >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    number = (number ^ (number >> 27)) * 0x94D049BB133111EB % 2**64
    return number ^ (number >> 31)


def offsets(x: NDArray[Any], y: NDArray[Any], classes: NDArray[Any]) -> NDArray[np.float64]:
    """Each record's two offsets, from -0.5 to 0.5: a hash of its values and of its turn.

    Records with the same two values take turns by their class.
    """
    piles = list(zip(x.view(np.uint64).tolist(), y.view(np.uint64).tolist(), strict=True))
    found, turns = np.empty((len(x), 2)), Counter[tuple[int, int]]()
    for record in np.argsort(classes, kind="stable").tolist():
        pile = piles[record]
        seed = (mix(mix(pile[0]) ^ pile[1]) >> 32) & (2**31 - 1)
        hashed = mix(seed << 32 | turns[pile])
        found[record] = [((hashed >> first) % 2**23 + 0.5) / 2**23 - 0.5 for first in (0, 32)]
        turns[pile] += 1
    return found


def stretched(
    values: NDArray[Any], stretch: float, tail_room: float = 0.08, pieces: int = 48
) -> NDArray[np.float64]:
    """The position of each value from 0 to 1, on an axis with the stretch `p`.

    The axis is cut into pieces at quantiles. A piece that has a `share` of the records and spans a
    `gap` of values is `share^p × gap^(1 - p)` long.

    The pieces halve into both tails, and `tail_room` of the axis stays linear. The package smooths
    the shares, so it only comes close to this.
    """
    tail = 0.5 ** np.arange(1, np.log2(len(values) / pieces / 4)) / pieces
    shares = np.unique(np.concatenate((np.linspace(0, 1, pieces + 1), tail, 1 - tail)))
    knots = np.quantile(values, shares)
    gaps = np.diff(knots)
    lengths = np.diff(shares) ** stretch * gaps ** (1 - stretch)
    lengths /= lengths.sum()
    for way in (1, -1):  # In a tail, each fall of the share by a factor of e gets some room.
        own, widths, beyond = lengths[::way], gaps[::way], shares[1:]
        first = int(np.searchsorted(beyond, 0.02))
        room = 0.003 * np.log(beyond / np.maximum(shares[:-1], 1 / len(values)))
        own[:first] = np.maximum(own, np.minimum(room, widths * own[first] / widths[first]))[:first]
    lengths = (1 - tail_room) * lengths / lengths.sum() + tail_room * gaps / gaps.sum()
    return np.asarray(np.interp(values, knots, np.append(0, np.cumsum(lengths))))


def logarithmic(values: NDArray[Any], tail_room: float = 0.0) -> NDArray[np.float64]:
    """The position of each value from 0 to 1 at the stretch "log", mixed with a linear axis.

    Unless all values are positive it is `asinh(value / width)`. The width is three times the
    median of the negative values, or the fifth percentile of the positive ones if that is more.
    """
    if values.min() > 0:
        bent = np.log(values)
    else:
        noise = -3 * np.median(values[values < 0]) if values.min() < 0 else 0
        bent = np.arcsinh(values / max(noise, np.quantile(values[values > 0], 0.05)))
    curved, linear = ((axis - axis.min()) / np.ptp(axis) for axis in (bent, values))
    return np.asarray((1 - tail_room) * curved + tail_room * linear)


def positions(
    values: NDArray[Any], stretch: float, distortion: float, margin: float
) -> NDArray[np.float64]:
    """The position of each value from 0 to 1: stretched, blended with its rank, inside margins."""
    blend = (1 - distortion) * stretched(values, stretch) + distortion * equalised(values)
    return margin + (1 - 2 * margin) * blend


def least_shift_in_band(lines: NDArray[Any], length: int, room: int) -> int:
    """The least total squared move that fits records into `length` lines of `room` slots each.

    `lines` has the line that each record wants. An optimal assignment keeps their order, so dynamic
    programming over the sorted records finds it.
    """
    slots = np.arange(length).repeat(room)
    least = np.zeros(len(slots) + 1)  # least[n]: the best cost so far, using the first n slots.
    for line in np.sort(lines):
        least = np.append(np.inf, np.minimum.accumulate(least[:-1] + (slots - line) ** 2))
    return int(least[-1])
