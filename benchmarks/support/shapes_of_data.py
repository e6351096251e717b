"""Data that has made misleading pictures, and the measures of that. The tests use them too."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.plot import with_result

Columns = tuple[NDArray[Any], NDArray[Any]]

PAIRS = [  # Of the samples: the table, x and y.
    ("flights", "dep_delay", "arr_delay"),
    ("flights", "distance", "air_time"),
    ("flights", "hour", "dep_delay"),
    ("flights", "scheduled", "dep_delay"),
    ("flights", "origin", "carrier"),
    ("places", "longitude", "latitude"),
]


class Truth(NamedTuple):
    """The measures of a picture. `cpu_reference` defines the first three. A shift is in pixels."""

    agreement: float
    false_peaks: int
    false_structure: float
    mean_shift: float
    capacity: int


def measure_truth(x: Any, y: Any, **options: Any) -> Truth:
    """Plot some records in random colours, draw those all alike, and measure the picture."""
    colors = random_colors(len(x))
    plot = gsp.scatter(
        x=x, y=y, color=colors, palette=["#2f7ed8"] * 3, color_scale="category", **options
    )
    layout, side = plot.layout, plot.point_size
    return Truth(
        cpu_reference.agreement(plot.image(frame=False), layout.positions * side),
        cpu_reference.false_peaks(*with_result(plot, _warped_and_linear)),
        cpu_reference.false_structure(layout.cells, colors),
        layout.mean_shift * side,
        layout.capacity,
    )


def _warped_and_linear(result: Result) -> list[NDArray[Any]]:
    """Return the positions on a plot's own axes and on linear ones, with the same ties spread."""
    placed, linear = result.placed, result.data.family().shaped(Warp())
    both = (placed.points, placed.request.distortion), (linear, 0.0)
    return [
        np.column_stack(points.positions(distortion, placed.grid)) for points, distortion in both
    ]


def random_colors(count: int) -> NDArray[np.int64]:
    """Return three colours in shares of 20, 30 and 50%, seeded apart from any shape."""
    return np.random.default_rng(203_050).choice(3, count, p=[0.2, 0.3, 0.5])


def _correlated(count: int, random: Generator) -> Columns:
    x, noise = random.normal(size=(2, count))
    return x, 0.6 * x + 0.8 * noise


def _with_outlier(count: int, random: Generator) -> Columns:
    x, y = _correlated(count, random)
    x[0] = y[1] = 1_000
    return x, y


def _clusters(count: int, random: Generator) -> Columns:
    centres = random.random((2, 30))[:, random.integers(0, 30, count)]
    return tuple(centres + 0.004 * random.normal(size=(2, count)))


def _categories(count: int, random: Generator) -> NDArray[np.str_]:
    return random.choice([*"abcdef"], count, p=[0.04, 0.7, 0.01, 0.1, 0.1, 0.05])


SHAPES: dict[str, Callable[[int, Generator], Columns]] = {
    "Gaussian": _correlated,
    "log-normal": lambda n, random: tuple(np.exp(_correlated(n, random))),
    "far outliers": _with_outlier,
    "tight clusters": _clusters,
    "rounded": lambda n, random: tuple(np.round(np.multiply(5, _correlated(n, random)))),
    "one pile": lambda n, random: (np.ones(n), np.ones(n)),
    "zero-inflated": lambda n, random: (
        random.exponential(size=n) * (random.random(n) < 0.6),
        random.normal(size=n),
    ),
    "dates and counts": lambda n, random: (
        np.datetime64("2024-01-01") + random.integers(0, 90, n),
        random.geometric(0.2, n),
    ),
    "category and number": lambda n, random: (_categories(n, random), random.lognormal(size=n)),
    "category and rating": lambda n, random: (
        _categories(n, random),
        random.choice([1, 2, 3, 4, 5], n, p=[0.1, 0.03, 0.07, 0.2, 0.6]),
    ),
}
