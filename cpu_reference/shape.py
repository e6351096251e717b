"""Two measures of whether a picture has the shape of its data."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCKS_ACROSS = 300
_BINS, _BLUR = 96, 1.5


def agreement(image: NDArray[np.uint8], positions: NDArray[Any]) -> float:
    """The correlation of a picture's darkness with `log(1 + records a pixel)` before any shift.

    The picture has one colour on white, and `positions` are in its pixels from the bottom left.
    Both are taken in blocks that are a 300th of the width wide, over those that have either.
    """
    side = max(1, round(image.shape[1] / _BLOCKS_ACROSS))
    shape = np.array(image.shape[:2]) // side
    upright = image[::-1, :, :3][: shape[0] * side, : shape[1] * side]
    darkness = 1 - upright.reshape(shape[0], side, shape[1], side * 3).mean(axis=(1, 3)) / 255
    records = np.zeros(shape)
    np.add.at(records, tuple(np.minimum(positions[:, ::-1] // side, shape - 1).astype(int).T), 1)
    is_used = (darkness > 0.02) | (records > 0)
    return float(np.corrcoef(darkness[is_used], np.log1p(records[is_used] / side**2))[0, 1])


def false_peaks(warped: NDArray[Any], linear: NDArray[Any]) -> int:
    """Count the clear peaks of density on warped axes that no valley sets apart on linear ones.

    Both arguments have a row of x and y for each record, in any units. A peak is clear if it has
    15% of the highest's density, and exceeds its saddle by a quarter and by three standard errors.
    """
    steps = np.arange(_BINS)
    blur = np.exp(-0.5 * ((steps[:, np.newaxis] - steps) / _BLUR) ** 2)
    blur /= blur.sum(axis=1, keepdims=True)
    shares = (warped - warped.min(axis=0)) / np.maximum(np.ptp(warped, axis=0), 1e-9)
    at = 2 + (_BINS - 4) * shares
    counts = np.zeros((_BINS, _BINS))
    np.add.at(counts, tuple(at.astype(int).T), 1)
    shown = blur @ counts @ blur.T

    ranges = []
    for own, true in zip(at.T, linear.T, strict=True):
        lengths = np.diff(np.interp(np.arange(_BINS + 1), np.sort(own), np.sort(true)))
        ranges.append(blur @ np.where(lengths > 0, lengths, np.median(lengths) or 1))
    density, found = shown / np.outer(*ranges), 0
    for peak, saddle, higher in _saddles(shown):
        errors = 3 * np.sqrt(shown[peak] / (4 * np.pi * _BLUR**2))
        is_clear = shown[peak] > max(1.25 * shown[saddle] + errors, 0.15 * shown.max())
        found += is_clear and min(density[peak], density[higher]) < density[saddle]
    return int(found)


def _saddles(field: NDArray[Any]) -> list[tuple[Any, Any, Any]]:
    """Lower a water level. Where two islands meet, list the lower top, that place, the higher."""
    tops: dict[Any, Any] = {}
    found = []
    for place in sorted(
        map(tuple, np.argwhere(field > 0.02 * field.max())), key=lambda at: -field[at]
    ):
        around = itertools.product(*(range(at - 1, at + 2) for at in place))
        islands = sorted({tops[near] for near in around if near in tops}, key=field.__getitem__)
        *lower, tops[place] = islands or [place]
        found += [(top, place, tops[place]) for top in lower]
        if lower:
            tops = {at: tops[place] if top in lower else top for at, top in tops.items()}
    return found
