"""Fit an ellipse to each group of records by PCA, and derive the distance that follows it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import LARGEST_COEFFICIENT, Floats

LONGEST = 4.0  # The greatest ratio of an ellipse's axes.

_ROUNDEST = 1.1  # Any rounder ellipse is a circle.
_CHANCE = 3.0  # A group has a direction only if its eigenvalues differ by so many standard errors.
_SCALES = np.arange(LARGEST_COEFFICIENT // 2, LARGEST_COEFFICIENT + 1)


class Shapes(NamedTuple):
    """The fitted ellipses. Each array has one entry for each group.

    Attributes
    ----------
    records
        The number of records.
    centers
        The mean origin, as (column, row).
    deviations
        The standard deviations along and across the main axis.
    angles
        The direction of the main axis, in radians from 0 to π, anticlockwise from the x axis.
    ratios
        The ratio of the long axis to the short one. It is exactly 1 for a group without a
        direction.
    """

    records: NDArray[np.int64]
    centers: Floats
    deviations: Floats
    angles: Floats
    ratios: Floats


def fit_shapes(moments: NDArray[np.int64]) -> Shapes:
    """Fit each group's ellipse by PCA, from its row of sums as `Backend.moments` returns them."""
    records = moments[:, 0]
    x, y, xx, xy, yy = moments[:, 1:].T / np.maximum(records, 1)
    xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
    mean, half_gap = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major, minor = np.maximum(mean + half_gap, 0), np.maximum(mean - half_gap, 0)
    ratios = np.minimum(major / np.maximum(minor, 1e-6), LONGEST)
    has_direction = (
        (major >= 1)  # Less may be one pile on the border between two cells.
        & (ratios >= _ROUNDEST)
        & (half_gap * np.sqrt(records) >= _CHANCE * mean)
    )
    return Shapes(
        records,
        np.stack((x, y), axis=1),
        np.sqrt(np.stack((major, minor), axis=1)),
        np.arctan2(2 * xy, xx - yy) / 2 % np.pi,
        np.where(has_direction, ratios, 1.0),
    )


def rotations(angles: Any) -> Floats:
    """Return matrices that turn each angle's direction into that of the x axis."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack((cos, sin, -sin, cos), axis=-1).reshape(-1, 2, 2)


def squeezes(angles: Floats, ratios: Floats) -> Floats:
    """Return matrices that make each ellipse a circle of the same area, without turning it."""
    turn = rotations(angles)
    factors = np.stack((ratios**-0.5, ratios**0.5), axis=1)
    return np.asarray(turn.transpose(0, 2, 1) @ (factors[:, :, np.newaxis] * turn))


def integer_forms(shapes: Shapes) -> NDArray[np.int32]:
    """Return integers `(a, b, c)` for each group's distance, `a dx² + 2 b dx dy + c dy²`.

    They are the `forms` of a `Metric`. Of all `_SCALES`, the one is kept at which rounding the
    coefficients deforms the ellipse least.
    """
    forms = np.tile(np.array([1, 0, 1], np.int32), (len(shapes.ratios), 1))
    is_long = shapes.ratios > 1
    ratios = shapes.ratios[is_long]
    squeeze = squeezes(shapes.angles[is_long], ratios)
    exact = squeeze @ squeeze / ratios[:, np.newaxis, np.newaxis]  # Its larger eigenvalue is 1.

    best, least = np.zeros_like(exact), np.full(len(exact), np.inf)
    inverse = np.linalg.inv(exact)
    for scale in _SCALES:
        rounded = np.rint(scale * exact)
        error = np.abs(inverse @ rounded / scale - np.eye(2)).sum(axis=(1, 2)).round(9)
        best[error < least], least = rounded[error < least], np.minimum(error, least)
    forms[is_long] = best.reshape(-1, 4)[:, [0, 1, 3]]
    return forms
