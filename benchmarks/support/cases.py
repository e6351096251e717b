"""Seeded synthetic data for the benchmarks."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gpu_gsp as gsp

RECORDS = 1_000_000
SIZE = 1_920, 1_080
CATEGORIES = 8
MANY_SHAPES = "Gaussian", "log-normal", "rounded", "map with piles"
AS_IN_0_1 = {
    "placement": "circular",
    "stretch": 0,
    "spread_ties": False,
    "margin": 0,
    "halo": False,
}


class Case(NamedTuple):
    """Records to lay out."""

    name: str
    x: NDArray[Any]
    y: NDArray[Any]
    distortion: float = 0.0
    priority: NDArray[Any] | None = None


def gaussian_frame(records: int = RECORDS) -> pd.DataFrame:
    """Return normal x and y, and equally likely categories."""
    random = np.random.default_rng(0)
    codes = random.integers(0, CATEGORIES, records, dtype=np.int8)
    category = pd.Categorical.from_codes(codes, [f"c{code}" for code in range(CATEGORIES)])
    x, y = random.normal(size=records), random.normal(size=records)
    return pd.DataFrame({"x": x, "y": y, "category": category}, copy=False)


def many(shape: str, records: int) -> pd.DataFrame:
    """Return a table of one of `MANY_SHAPES`.

    The map has the places, each a pile of equal records. The sizes of the piles follow Zipf's law,
    so the largest has 6% of all.
    """
    if shape == "map with piles":
        places = pd.read_parquet(
            gsp.sample_path("places"), columns=["longitude", "latitude", "continent"]
        )
        places = places.set_axis(["x", "y", "category"], axis=1).astype({"category": "category"})
        random = np.random.default_rng(0)
        ranks = (len(places) ** random.random(records)).astype(np.int32)
        return places.take(random.permutation(len(places))[ranks]).reset_index(drop=True)
    frame = gaussian_frame(records)
    if shape == "log-normal":
        return frame.assign(x=np.exp(frame["x"]), y=np.exp(frame["y"]))
    return (
        frame.assign(x=(10 * frame["x"]).round(), y=(10 * frame["y"]).round())
        if shape == "rounded"
        else frame
    )


def crowded() -> Iterator[Case]:
    """Yield cases in which many origins lie inside one filled region."""
    random = np.random.default_rng(0)
    normal = random.normal(size=(2, RECORDS))
    centres = random.random((2, 30))[:, random.integers(0, 30, RECORDS)]
    yield Case("Gaussian, d = 0", *normal)
    yield Case("Gaussian, d = 0.5", *normal, 0.5)
    yield Case("30 clusters, d = 0.5", *(centres + 0.02 * normal), 0.5)
    yield Case("log-normal, d = 0", *np.exp(normal))


def tilted(distortion: float) -> Case:
    """Return 30 clusters that lie apart, each twice as long as wide and at an angle of its own."""
    random = np.random.default_rng(0)
    number = random.integers(0, 30, RECORDS)
    along, across = random.normal(size=(2, RECORDS)) * [[0.08], [0.04]]
    turned = (along + 1j * across) * np.exp(1j * random.uniform(0, np.pi, 30))[number]
    x, y = turned.real + number % 6 * 1.4, turned.imag + number // 6
    return Case(f"30 tilted clusters, d = {distortion:g}", x, y, distortion)


def one_pile() -> Case:
    """Return records that are all the same."""
    return Case("one pile", np.zeros(RECORDS), np.zeros(RECORDS))


def awkward() -> Iterator[Case]:
    """Yield shapes that are meant to be hard for one step or another."""
    random = np.random.default_rng(1)
    normal, along = random.normal(size=(2, RECORDS)), random.random(RECORDS)
    zero, angle = np.zeros(RECORDS), 2 * np.pi * along

    def framed(name: str, x: NDArray[Any], y: NDArray[Any]) -> Case:
        """Pin the axes to 0..1 with two records."""
        return Case(name, np.append(x[2:], (0, 1)), np.append(y[2:], (0, 1)))

    yield framed("pile in a corner", zero, zero)
    yield framed("pile on the left edge", zero, zero + 0.5)
    yield framed("tight cluster", *(0.5 + 0.003 * normal))
    yield framed("small ring", 0.5 + 0.05 * np.cos(angle), 0.5 + 0.09 * np.sin(angle))
    yield framed("line along the bottom", along, zero)
    yield framed("line along the left edge", zero, along)
    yield Case("diagonal", along, along)
    yield Case("400 piles", *random.integers(0, 20, (2, RECORDS)))
    yield Case("Cauchy, d = 0.1", *random.standard_cauchy((2, RECORDS)), 0.1)
    yield Case("600 decades, d = 0.3", *10 ** random.uniform(-300, 300, (2, RECORDS)), 0.3)
    yield Case("Gaussian, placed left to right", *normal, priority=normal[0])
    yield Case("Gaussian, placed outside in", *normal, priority=-np.hypot(*normal))
    yield Case("log-normal, 1M priorities", *np.exp(normal), priority=along)


def headline() -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the frames on which the default picture is timed: easy ones, and hard ones."""
    frame, random = gaussian_frame(), np.random.default_rng(1)
    x, y = frame["x"], frame["y"]
    centres = random.random((2, 30))[:, random.integers(0, 30, RECORDS)]
    yield "1M Gaussian", frame
    yield "1M log-normal", frame.assign(x=np.exp(x), y=np.exp(y))
    yield "1M in 30 tight clusters", frame.assign(x=centres[0] + x / 200, y=centres[1] + y / 200)
    yield "1M rounded to whole numbers", frame.assign(x=(10 * x).round(), y=(10 * y).round())
    for name, columns in (
        ("flights", ["dep_delay", "arr_delay", "origin"]),
        ("places", ["longitude", "latitude", "continent"]),
    ):
        sample = pd.read_parquet(gsp.sample_path(name), columns=columns)
        sample = sample.set_axis(["x", "y", "category"], axis=1).astype({"category": "category"})
        yield f"{len(sample):,} {name}", sample
