from fractions import Fraction

import numpy as np
import pytest

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale

INT64 = np.iinfo(np.int64)
COLUMNS = {
    "gaussian": lambda r, n: r.normal(size=n),
    "an outlier above": lambda r, n: np.append(r.normal(size=n - 1), 1e12),
    "an outlier far below": lambda r, n: np.append(r.random(n - 1), -1e200),
    "half equal": lambda r, n: np.where(r.random(n) < 0.5, 0.25, r.normal(size=n)),
    "both zeros": lambda r, n: r.choice([-0.0, 0.0, 5e-324, -5e-324, 1.0], n),
    "600 decades": lambda r, n: r.choice([-1, 1], n) * 10 ** r.uniform(-300, 300, n),
    "near the largest float": lambda r, n: r.uniform(-1, 1, n) * 1.79e308,
    "tiny steps": lambda r, n: 1 + r.integers(0, 1_000, n) * 1e-15,
    "constant": lambda r, n: np.full(n, 7.0),
    "few integers": lambda r, n: r.poisson(3, n),
    "nanoseconds and 1970": lambda r, n: np.append(1_700_000_000 * 10**9 + r.permutation(n - 1), 0),
    "both ends of int64": lambda r, n: np.where(
        r.random(n) < 0.5, INT64.min + r.integers(0, 999, n), INT64.max - r.integers(0, 999, n)
    ),
}


def cells_of(backend, values, distortion, cells):
    engine = get_backend(backend)
    out = engine.xp.empty(len(values), np.int16)
    Coordinate(engine, values, (None, None)).write_cells(distortion, out, cells)
    return engine.download(out)


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize("cells", [7, 1_920, 16_384])
def test_many_values_are_within_a_cell_of_exact(backend, name, cells):
    values = COLUMNS[name](np.random.default_rng(0), 100_000)
    for distortion in (0, 0.6, 1):
        found = cells_of(backend, values, distortion, cells)
        error = np.abs(found - cpu_reference.axis_cells(values, distortion, cells))
        assert error.max() <= (1 if distortion else 0)
        assert (np.diff(found[np.argsort(values)]) >= 0).all()


@pytest.mark.parametrize("name", COLUMNS)
def test_few_values_are_exact(backend, name):
    values = COLUMNS[name](np.random.default_rng(1), 8_000)
    expected = cpu_reference.axis_cells(values, 0.7, 1_920)
    np.testing.assert_array_equal(cells_of(backend, values, 0.7, 1_920), expected)


def test_equalised_columns_show_no_stripes(backend):
    values = np.random.default_rng(0).normal(size=480_000)
    counts = np.bincount(cells_of(backend, values, 1, 960))
    assert np.abs(counts - 500).max() < 500**0.5  # The usual noise of a count of 500.


@pytest.mark.parametrize("name", sorted(set(COLUMNS) - {"constant"}))
@pytest.mark.parametrize("distortion", [0, 0.5, 1])
def test_the_scale_agrees_with_the_cells_and_inverts(backend, name, distortion):
    values = COLUMNS[name](np.random.default_rng(2), 30_000)
    scale = Scale(Coordinate(get_backend(backend), values, (None, None)), distortion, 900)
    cells = cells_of(backend, values, distortion, 900)
    for value, cell in zip(values[:60].tolist(), cells[:60], strict=True):
        position = scale.position(Fraction(value))
        assert cell - 1e-6 <= position * 900 <= cell + 1 + 1e-6
        assert scale.position(scale.value(position)) == pytest.approx(position, abs=1e-9)


def cost(x, y, grid, distortion, overlap):
    linear = gsp.arrange(x, y, grid=grid, overlap=1)
    layout = gsp.arrange(x, y, grid=grid, distortion=distortion, overlap=overlap)
    return (
        layout.mean_shift
        + 0.25 * np.hypot(*(layout.origins - linear.origins)[layout.order].T).mean()
    )


@pytest.mark.parametrize(
    ("sample", "x", "y", "overlap"),
    [
        ("flights", "dep_delay", "arr_delay", 0),
        ("flights", "dep_delay", "arr_delay", 0.01),
        ("flights", "distance", "air_time", 0),
        ("places", "longitude", "latitude", 0),
    ],
)
def test_auto_distortion_is_near_the_best(request, sample, x, y, overlap):
    table = request.getfixturevalue(sample)
    columns = table[x], table[y]
    chosen = gsp.arrange(*columns, grid=(900, 700), distortion="auto", overlap=overlap).distortion
    costs = {step / 10: cost(*columns, (900, 700), step / 10, overlap) for step in range(11)}
    assert costs[chosen] <= 1.05 * min(costs.values())


def test_auto_distortion_leaves_roomy_and_ordinary_plots_linear():
    x, y = np.random.default_rng(0).lognormal(size=(2, 50_000))
    papers = {"placement": "circular", "stretch": 0, "margin": 0}
    assert gsp.scatter(x=x[:150], y=y[:150], **papers).layout.distortion == 0
    assert gsp.scatter(x=x, y=y, overlap=1, **papers).layout.distortion == 0
    assert gsp.scatter(x=x, y=y, **papers).layout.distortion > 0.2
