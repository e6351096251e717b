import numpy as np
import polars as pl


def rows(count, seed=0, shape=lambda values: values, kinds="abc"):
    """Return a table of x, y and a category."""
    random = np.random.default_rng(seed)
    x, y = shape(random.normal(size=(2, count)))
    return pl.DataFrame({"x": x, "y": y, "kind": random.choice([*kinds], count)})


def series(start, stop):
    """Return the rows from `start` to `stop` of a series with a value each minute."""
    minutes = np.arange(start, stop)
    times = np.datetime64("2024-01-01", "us") + minutes * np.timedelta64(1, "m")
    noise = np.random.default_rng(start).normal(size=len(minutes))
    return pl.DataFrame({"x": times, "y": noise, "kind": np.array([*"ab"])[minutes % 2]})


def moves(before, after):
    """Return the pixels that each record of both plots has moved."""
    old, new = before.layout.cells, after.layout.cells[: len(before.layout.cells)]
    steps = new * after.point_size - old * before.point_size
    return np.hypot(*steps[(old[:, 0] >= 0) & (new[:, 0] >= 0)].T)
