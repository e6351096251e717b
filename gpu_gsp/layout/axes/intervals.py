"""The ranges that tied values stand for, where their counts are spread in place of the records.

The intervals of an axis are numbered in rising order. A *place* is such a number plus the share of
that interval's records that lie below a value.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats

_BISECTIONS = 24


class Intervals(Protocol):
    """Disjoint ranges of values, over each of which the records of one value are spread."""

    def ends(self, values: Floats) -> tuple[Floats, Floats]:
        """Return where the interval of each tied value starts and ends."""

    def places(self, values: Floats) -> Floats:
        """Return the place of any values."""

    def borders(self, numbers: Floats) -> Floats:
        """Return a value that parts the tied value of each interval from the one before it."""


class Multiples(NamedTuple):
    """The intervals around the multiples of a step. `RoundingSteps` explains the fields."""

    anchor: float
    step: float
    width: float
    bends: NDArray[np.float32]

    def ends(self, values: Floats) -> tuple[Floats, Floats]:
        """Return where the interval of each tied value starts and ends."""
        return values - self.width / 2, values + self.width / 2

    def places(self, values: Floats) -> Floats:
        """Return the place of any values. It undoes the bend that `spread_in_steps` applies."""
        steps = (values - self.anchor) / self.step
        numbers, reach = np.rint(steps), len(self.bends) // 2
        lower, upper = self.bends[(numbers.clip(-reach, reach) + reach).astype(int)].T
        across = (steps - numbers) * (self.step / self.width) + 0.5
        shares = np.zeros(len(values))
        for half in 0.5 ** np.arange(1, _BISECTIONS):
            tried = shares + half
            bent = tried + tried * (1 - tried) * (lower * (1 - tried) - upper * tried)
            shares = np.where(bent <= across, tried, shares)
        return np.asarray(numbers + np.where(across < 1, shares, 1))

    def borders(self, numbers: Floats) -> Floats:
        """Return the values half a step below some multiples."""
        return self.anchor + (numbers - 0.5) * self.step


class Ranges(NamedTuple):
    """Listed intervals, such as bands. `edges` has a start and an end in each row."""

    edges: Floats

    def ends(self, values: Floats) -> tuple[Floats, Floats]:
        """Return where the interval of each tied value starts and ends."""
        starts, stops = self.edges[self.edges[1:, 0].searchsorted(values, "right")].T
        return starts, stops

    def places(self, values: Floats) -> Floats:
        """Return the place of any values."""
        return np.interp(values, self.edges.ravel(), np.arange(1, self.edges.size + 1) // 2)

    def borders(self, numbers: Floats) -> Floats:
        """Return the start of each interval, and for one more the end of the last."""
        return np.append(self.edges[:, 0], self.edges[-1, 1]).take(numbers.astype(int))
