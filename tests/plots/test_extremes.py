"""Any values and sizes give a picture or a clear error, and every record a cell inside the grid.

`make test-bounds` runs this with Numba's bounds checks, which find any write beyond an array.
"""

import os
import random

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.errors import taking_notes

LARGEST, SMALLEST = np.finfo(float).max, 5e-324
CASES = 1_500 if os.environ.get("NUMBA_BOUNDSCHECK") else 60

VALUES = {
    "usual": lambda rng, n: rng.normal(size=n),
    "all floats": lambda rng, n: rng.uniform(-1, 1, n) * LARGEST,
    "the ends": lambda rng, n: rng.choice([-LARGEST, 0, LARGEST], n),
    "huge": lambda rng, n: rng.uniform(0.9, 1, n) * LARGEST,
    "an outlier": lambda rng, n: np.append(rng.normal(size=n), rng.choice([-1, 1]) * 1e308)[1:],
    "subnormal": lambda rng, n: rng.integers(-3, 9, n) * SMALLEST,
    "all exponents": lambda rng, n: 10 ** rng.uniform(-323, 308, n),
    "neighbours": lambda rng, n: 1 + rng.integers(0, 3, n) * 2.0**-52,
    "constant": lambda rng, n: np.full(n, rng.choice([0, LARGEST, -SMALLEST])),
    "gaps": lambda rng, n: rng.choice([np.nan, np.inf, -np.inf, 1, 2], n),
    "all integers": lambda rng, n: rng.integers(-(2**63), 2**63 - 1, n),
    "integer ends": lambda rng, n: rng.choice(np.array([-(2**63), 0, 2**63 - 1]), n),
    "unsigned": lambda rng, n: 2**64 - 1 - rng.integers(0, 9, n).astype(np.uint64),
    "times": lambda rng, n: rng.integers(1 - 2**63, 2**63 - 1, n).view("M8[ns]"),
    "far days": lambda rng, n: rng.integers(-(10**7), 10**7, n).view("M8[D]"),
    "labels": lambda rng, n: (
        rng.integers(0, rng.choice([1, 3, 400]), n).astype(str).astype("O") + "x"
    ),
}
SIZES = [(1, 1), (2, 1), (1, 700), (16_384, 1), (3, 3), (33, 17), (64, 64), (257, 129), None]
LIMITS = [(-LARGEST, LARGEST), (0, SMALLEST), (1, 1), (1e308, None), (3, -3)]
OF_SCATTER = {
    "aspect": ["equal", "equal", 1e-300, 1e300],
    "placement": ["circular", "ellipsoid", "smooth"],
    "distortion": [0, 0.5, 1],
    "stretch": [0, 1, "log"],
    "overlap": [0.3, 1],
    "max_shift": [0, 1e-9, 3, 1e300, None],
    "margin": [0, 0.45],
    "spread_ties": [True, False],
    "point_size": [1, 2, 7],
    "relief": [True],
    "voronoi": [3],
    "color_scale": ["log", "equalized"],
    "color_range": LIMITS[:4],
}
OF_ALL = {"xlim": LIMITS, "ylim": LIMITS, "log_x": [True], "log_y": [True], "invert_y": [True]}


def extreme_case(seed):
    choose, rng = random.Random(seed), np.random.default_rng(seed)
    kind = choose.choice(["scatter"] * 6 + ["binned", "histograms", "validity"])
    rows, names = choose.choice([0, 1, 2, 3, 50, 900, 5_000]), choose.choices([*VALUES], k=3)
    names[1] = names[0] if choose.random() < 0.3 else names[1]
    known = OF_ALL | (OF_SCATTER if kind == "scatter" else {})
    options = {name: choose.choice(it) for name, it in known.items() if choose.random() < 0.12}
    if kind == "scatter" and choose.random() < 0.2:
        options["aspect"] = "equal"
    columns = [VALUES[name](rng, rows) for name in names]
    return kind, columns, options | {"size": choose.choice(SIZES), "renderer": "cpu"}, names


def check(kind, columns, options):
    with taking_notes():
        plot = getattr(gsp, kind)(None, *columns, **options)
        assert plot.image(frame=False).shape == (*plot.size[::-1], 4)
        assert plot.summary
    if kind in ("scatter", "binned"):
        cells = plot.layout.cells[plot.layout.order]
        assert ((cells >= 0) & (cells < plot.layout.grid)).all()


@pytest.mark.parametrize("part", range(3))
def test_extreme_values_and_sizes(part):
    drawn = 0
    for seed in range(part, CASES, 3):
        *case, names = extreme_case(seed)
        try:
            check(*case)
            drawn += 1
        except gsp.GSPError:
            continue
        except Exception as error:
            raise AssertionError((seed, case[0], names, case[2])) from error
    assert drawn > CASES // 9


@pytest.mark.parametrize("aspect", ["equal", 1e-300, 1e300])
def test_an_aspect_over_all_floats(aspect):
    x = np.linspace(-1, 1, 99) * LARGEST
    for y in (x, np.arange(99.0)):
        check("scatter", (x, y), {"aspect": aspect})


@pytest.mark.parametrize("kind", [gsp.binned, gsp.validity])
def test_a_page_and_an_empty_selection_of_the_largest_floats(kind, tmp_path):
    values = np.linspace(0.9, 1, 50) * LARGEST
    plot = kind(None, np.arange(50), values, np.resize([-LARGEST, LARGEST], 50))
    plot.save(tmp_path / "p.html")
    assert plot.select(rows=[]).plot().bins.support.sum() == 0
