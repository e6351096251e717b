import time
import warnings

import numpy as np
import polars as pl

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.plots.plot import with_result

PATIENCE = 120  # Seconds. A first layout may have to compile its kernels.
WHITE = (255, 255, 255, 255)
SHAPES = ("uniform", "gaussian", "piles", "one pile", "corner", "border", "diagonal")


def shaped(shape, count, random):
    """Return x and y of one of SHAPES."""
    match shape:
        case "uniform":
            return random.random((2, count))
        case "gaussian":
            return random.normal(size=(2, count))
        case "piles":
            return random.integers(0, 4, (2, count))
        case "one pile":
            return np.ones((2, count))
        case "corner":
            return random.choice([-1, 1], (2, 1)) * random.lognormal(0, 2, (2, count))
        case "border":
            return random.permutation([random.random(count), random.integers(0, 2, count)])
        case "diagonal":
            return np.tile(random.normal(size=count), (2, 1))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.005)
    return result


def quietly(function, *args, **kwargs):
    """Call something that may have to raise the capacity, or let the picture grow."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(capacity was raised|has grown)", gsp.GSPWarning)
        return function(*args, **kwargs)


def assert_equals_reference(x, y, backend, **settings):
    layout = quietly(gsp.arrange, x, y, backend=backend, **settings)
    expected = cpu_reference.arrange(x, y, **settings)
    assert layout.capacity == expected.capacity
    np.testing.assert_array_equal(layout.origins, expected.origins)
    np.testing.assert_array_equal(layout.order, expected.order)
    np.testing.assert_array_equal(layout.cells, expected.cells)
    return layout


def categorical(*arguments, **keywords):
    """Make a `pandas.Categorical`. A module with tests for a GPU must load without pandas."""
    import pandas as pd

    return pd.Categorical(*arguments, **keywords)


def coloured(image, background=WHITE):
    return int((image != background).any(axis=2).sum())


def color_of(plot, row):
    """Return the colour of a row's cell, drawn as a square without tone."""
    column, from_bottom = plot.layout.cells[row] * plot.point_size
    if plot.kind == "scatter":
        plot = plot.replace(marker="square", tone=False, relief=False)
    return tuple(plot.image(frame=False)[-1 - from_bottom, column].tolist())


def scene(plot):
    return with_result(plot, lambda result: result.scene())


def legend(plot):
    return [(entry.label, entry.records) for entry in scene(plot).key.entries]


def exercise_every_kernel():
    """Make small plots of all shapes on the backend "cuda", and compare them with the CPU's."""
    for number, shape in enumerate(SHAPES):
        random = np.random.default_rng(number)
        x, y = shaped(shape, 1_500, random)
        for overlap, size in ((0, (67, 23)), (0.01, (1_100, 3))):
            options = {"size": size, "overlap": overlap, "distortion": 0.3 * (number % 3)}
            options |= {"placement": [*PLACEMENTS][number % len(PLACEMENTS)], "light": "across"}
            plot = quietly(
                gsp.scatter, x=x, y=y, color=x, renderer="cpu", backend="cuda", **options
            )
            assert_same_plot(plot, quietly(plot.replace, backend="cpu"))
        if shape in ("corner", "border"):
            plot = gsp.scatter(x=x[:500], y=y[:500], size=(45, 30), renderer="cpu", backend="cuda")
            assert_same_plot(plot, plot.replace(backend="cpu"))
        if number < 3:
            plot = gsp.binned(x=x, y=y, bins=2, size=(90, 70), renderer="cpu", backend="cuda")
            assert_same_plot(plot, plot.replace(backend="cpu"))


def assert_same_plot(plot, other, frame=False):
    for name in ("origins", "order", "cells"):
        np.testing.assert_array_equal(getattr(plot.layout, name), getattr(other.layout, name))
    np.testing.assert_array_equal(plot.image(frame), other.image(frame))
    assert plot.summary == other.summary


def planted(count=6_000):
    """Return a table in which "cause" differs just where x > 1, and "echo" follows y just there."""
    random = np.random.default_rng(2)
    x, y, cause, echo, noise = random.normal(size=(5, count))
    return pl.DataFrame(
        {
            "x": x,
            "y": y,
            "noise": np.where(random.random(count) < 0.3, np.nan, noise),
            "name": [f"record {number}" for number in range(count)],
            "constant": np.ones(count),
            "empty": pl.Series([None] * count, dtype=pl.Float64),
            "sort": random.choice(["a", "b", "c"], count),
            "day": np.datetime64("2020-01-01") + random.integers(0, 900, count),
            "nested": [[1]] * count,
            "cause": cause + 2 * (x > 1),
            "echo": np.where(x > 1, 0.6 * echo - 0.8 * y, echo),
        }
    )


def shops(count=2_000):
    """Return a small table with heavy tails, piles, categories and times."""
    random = np.random.default_rng(1)
    return pl.DataFrame(
        {
            "id": np.arange(count),
            "sales": random.lognormal(3, 1, count).round(1),
            "change": random.normal(-2, 3, count).round(),
            "region": random.choice(["north", "south", "east"], count, p=[0.6, 0.3, 0.1]),
            "opened": np.datetime64("2020-01-01") + random.integers(0, 900, count),
            "name": [f"shop {number}" for number in range(count)],
        }
    )


def blobs(count=12_000, kinds=6, spread=0.35):
    """Return round crowds on a grid, which get smaller from the first to the last."""
    random, side = np.random.default_rng(3), int(np.ceil(np.sqrt(kinds)))
    weights = np.linspace(2, 1, kinds)
    kind = random.choice(kinds, count, p=weights / weights.sum())
    x, y = np.array(divmod(kind, side)) * 2 + random.normal(0, spread, (2, count))
    return pl.DataFrame({"x": x, "y": y, "kind": [f"kind {n}" for n in kind], "value": x - y})


def pixels_of(image, color):
    """Return the columns and the rows, from the top, of the pixels that have a colour."""
    return np.nonzero((image[..., :3] == color[:3]).all(axis=2))[::-1]
