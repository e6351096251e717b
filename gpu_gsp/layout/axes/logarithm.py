"""The stretch "log": a logarithmic axis that stays defined where values are zero or negative."""

import math

import numpy as np

from gpu_gsp.backends.protocol import Curve
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import places_on, straight

_KNOT_SPACING, _MOST_KNOTS = 0.04, 4_096  # The spacing is in natural logarithms.
_SMALL_SHARE = 0.05  # The share of the positive values that lie within the linear part of asinh.
_NOISE_WIDTHS = 3  # That part spans so many times the median of the negative values.
_LARGEST = 1e300


def log_curve(axis: Coordinate, quantiles: Curve, tail_room: float) -> Curve:
    """Return the logarithm of a positive axis, and else asinh, which is linear around 0.

    `tail_room` is the weight with which a linear axis is mixed in.
    """
    ends = np.clip(np.array([axis.low, axis.high], float), -_LARGEST, _LARGEST)
    is_positive, width = ends[0] > 0, _linear_width(quantiles, float(abs(ends).max()))
    start, stop = np.log(ends) if is_positive else np.arcsinh(ends / width)
    steps = np.linspace(
        start, stop, min(math.ceil((stop - start) / _KNOT_SPACING), _MOST_KNOTS) + 1
    )
    inner = (np.exp(steps) if is_positive else width * np.sinh(steps))[1:-1]
    inner = inner[(ends[0] < inner) & (inner < ends[1])].astype(axis.values.dtype)
    knots = np.unique(np.concatenate(([axis.low], inner, [axis.high])))
    if len(knots) == 2:
        return straight(axis)
    values = np.clip(knots.astype(float), *ends)
    places = (np.log(values) if is_positive else np.arcsinh(values / width)) - start
    linear = places_on(straight(axis), knots)
    return Curve(knots, (1 - tail_room) * places / places[-1] + tail_room * linear)


def _linear_width(quantiles: Curve, largest: float) -> float:
    """Return how far from 0 asinh is nearly linear. A cloud around 0 must fit, or it splits."""
    values, ranks = quantiles.knots.astype(float), quantiles.places

    def quantile(side: np.ndarray, share: float) -> float:
        if not side.any():
            return 0.0
        first, last = ranks[side][[0, -1]]
        return float(abs(np.interp(first + share * (last - first), ranks[side], values[side])))

    noise = _NOISE_WIDTHS * quantile(values < 0, 0.5)
    width = max(noise, quantile(values > 0, _SMALL_SHARE), largest / _LARGEST)
    return min(width, largest) or 1.0
