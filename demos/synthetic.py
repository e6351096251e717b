"""Seeded synthetic data for the demos."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def tilted_clusters(
    angles: Sequence[float] = (0, 30, 60, 90, 120, 150), records: int = 6_000, length: float = 0.04
) -> dict[str, NDArray[Any]]:
    """Return tight clusters in rows of three, one unit apart, each stretched at its own angle."""
    random = np.random.default_rng(0)
    number = np.repeat(np.arange(len(angles)), records)
    along, across = random.normal(size=(2, len(number))) * [[length], [length / 1.7]]
    turned = (along + 1j * across) * np.exp(1j * np.radians(angles))[number]
    return {
        "x": turned.real + number % 3 + 0.5,
        "y": turned.imag + number // 3 + 0.5,
        "angle": np.asarray(angles)[number],
    }
