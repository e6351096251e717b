import numpy as np
import pytest
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.layout import bundles, moves, multilevel
from tests.helpers import SHAPES, assert_same_plot, quietly, shaped


def smooth(x, y, **settings):
    return quietly(gsp.arrange, x, y, placement="smooth", **settings)


def fullest(cells):
    return np.unique(cells, axis=0, return_counts=True)[1].max()


@pytest.fixture
def short_plan(monkeypatch):
    """Plan as few moves and as many levels as for a large layout."""
    monkeypatch.setattr(moves, "_FULL_SIZE", 0)
    monkeypatch.setattr(moves, "COARSEST", 200)
    monkeypatch.setattr(multilevel, "plan_levels", moves.plan_levels.__wrapped__)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", SHAPES)
def test_random_layouts_equal_the_reference(backend, short_plan, shape, seed):
    random = np.random.default_rng([seed, SHAPES.index(shape)])
    grid = tuple(random.integers(1, 130, 2).tolist())
    count = int(random.integers(1, min(1_000, 2 * grid[0] * grid[1]) + 1))
    x, y = shaped(shape, count, random)
    distortion, overlap = random.choice([0, 0.5]), [0, 0, 0, 0.01, 0.4][seed]
    priority = random.integers(0, random.choice([1, 3]), count)
    settings = {"grid": grid, "distortion": distortion, "overlap": overlap, "priority": priority}
    layout = smooth(x, y, backend=backend, **settings)
    layers, moved = layout.capacity, count
    if bundles.needs_bundles(layers, grid):
        counts = get_backend("cpu").tally(layout.origins.astype(np.int16), grid)
        layers, _, sizes, _ = bundles.make_bundles(counts, layout.capacity)
        moved = len(sizes)
    plan = [level.stages for level in multilevel.plan_levels(moved, grid, layers)]
    expected = cpu_reference.smooth(x, y, grid, distortion, layout.capacity, priority, plan, layers)
    np.testing.assert_array_equal(layout.cells, expected)
    np.testing.assert_array_equal(layout.origins, cpu_reference.origins(x, y, distortion, grid))
    assert fullest(layout.cells) <= layout.capacity
    assert (np.diff(priority[layout.order]) >= 0).all()


@pytest.mark.parametrize(
    ("grid", "distortion", "overlap"), [((60, 40), 0, 0), ((60, 40), 0.8, 0), ((30, 20), 0.5, 0.1)]
)
@pytest.mark.parametrize("name", ["places", "flights"])
def test_the_shift_is_near_the_least_possible(request, name, grid, distortion, overlap):
    columns = {"places": ["longitude", "latitude"], "flights": ["dep_delay", "arr_delay"]}[name]
    x, y = request.getfixturevalue(name)[columns].drop_nulls().sample(1_200, seed=0)
    layout = smooth(x, y, grid=grid, distortion=distortion, overlap=overlap)
    assert (layout.capacity > 1) == (overlap > 0)
    centres = np.indices(grid).reshape(2, -1).T.repeat(layout.capacity, axis=0) + 0.5
    costs = cdist(layout.positions, centres, "sqeuclidean")
    least = np.sqrt(costs[linear_sum_assignment(costs)].mean())
    assert least - 1e-9 <= layout.quality().rms_shift <= 1.02 * least


def test_the_places_become_a_clean_cartogram(places):
    layout = smooth(places["longitude"], places["latitude"], grid=(900, 700), distortion=0.8)
    assert fullest(layout.cells) == 1
    before, after = (
        KDTree(at).query(at[::7], 21)[1][:, 1:] for at in (layout.positions, layout.cells)
    )
    kept = (before[:, :, None] == after[:, None]).any(axis=2).mean()
    assert kept >= 0.65
    assert layout.quality().neighbours_kept == pytest.approx(kept, abs=0.005)

    # A stray is a record whose own nearest neighbour ends far from it, though both are in a crowd.
    gaps, nearest = (part[:, 1] for part in KDTree(layout.positions).query(layout.positions, 2))
    torn = np.hypot(*(layout.cells - layout.cells[nearest]).T)[gaps < 0.5]
    assert torn.max() < 15


@pytest.mark.parametrize(("is_short", "kept"), [(False, 0.7), (True, 0.64)])
def test_a_crowd_in_one_cell_keeps_its_arrangement(request, is_short, kept):
    """However tight a crowd is, annealing must not scramble it."""
    if is_short:
        request.getfixturevalue("short_plan")
    x, y = 0.5 + np.random.default_rng(0).random((2, 40_000)) / 500
    layout = smooth(np.append(x, (0, 1)), np.append(y, (0, 1)), grid=(400, 400))
    assert layout.quality().neighbours_kept > kept


@pytest.mark.parametrize("overlap", [0, 0.003])
def test_isolated_records_stay_at_home(backend, short_plan, overlap):
    random = np.random.default_rng(0)
    angle = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ring = np.concatenate([radius * np.exp(1j * angle) for radius in (0.2, 0.25, 0.5)])
    points = np.concatenate((ring, np.zeros(1_000), random.normal(0, 0.01, 2_000) * (1 + 1j)))
    layout = smooth(points.real, points.imag, grid=(200, 200), overlap=overlap, backend=backend)
    assert layout.mean_shift > 5
    np.testing.assert_array_equal(layout.cells[:120], layout.origins[:120])


@pytest.mark.parametrize("grid", [(600, 1), (1, 600), (16_384, 1), (1, 16_384)])
def test_on_a_line_records_end_up_sorted(grid):
    values = np.append(np.random.default_rng(0).normal(0.5, 0.6 / max(grid), 400), (0, 1))
    along = smooth(values, values, grid=grid).cells.max(axis=1)
    assert (np.diff(along[np.argsort(values)]) > 0).all()


def test_colour_only_says_which_record_of_a_pile_lies_where(backend, short_plan):
    random = np.random.default_rng(0)
    x, y = np.append(random.normal(size=(2, 1_000)), np.zeros((2, 900)), axis=1)
    color = random.choice(list("abc"), 1_900, p=[0.2, 0.3, 0.5])
    options = {"size": (80, 80), "point_size": 1, "placement": "smooth", "backend": backend}
    plain, colored = (
        gsp.scatter(x=x, y=y, color=each, **options).layout.cells for each in (None, color)
    )
    np.testing.assert_array_equal(plain[:1_000], colored[:1_000])
    assert {*map(tuple, plain[1_000:])} == {*map(tuple, colored[1_000:])}
    centres = [colored[1_000:][color[1_000:] == name].mean(axis=0) for name in "abc"]
    assert np.ptp(centres, axis=0).max() < 2  # The pile is 34 cells across.


@pytest.mark.parametrize(("order", "overlap"), [("auto", 0), ("auto", 0.2), ("random", 0.2)])
@pytest.mark.parametrize("shape", ["gaussian", "piles", "border"])
def test_shuffled_rows_give_the_same_picture(backend, short_plan, shape, order, overlap):
    random = np.random.default_rng(0)
    data = np.column_stack((*shaped(shape, 3_000, random), random.integers(0, 9, 3_000)))
    options = {"size": (80, 60), "order": order, "overlap": overlap, "backend": backend}
    first, second = (
        gsp.scatter(rows, 0, 1, 2, placement="smooth", **options)
        for rows in (data, random.permutation(data))
    )
    np.testing.assert_array_equal(first.image(frame=False), second.image(frame=False))
    assert first.quality() == second.quality()


def test_the_backends_agree_on_real_data(cuda, places):
    arguments = places[::9], "longitude", "latitude", "country"
    plot = gsp.scatter(
        *arguments, size=(300, 233), distortion=0.8, placement="smooth", backend=cuda
    )
    assert_same_plot(plot, plot.replace(backend="cpu"))


def test_the_layout_can_be_watched_settling(backend):
    x, y = shaped("corner", 2_000, np.random.default_rng(0))
    layout = smooth(np.append(x, np.nan), np.append(y, 0), grid=(70, 70), backend=backend)
    stages = list(layout.settling())
    assert len(stages) > 10
    np.testing.assert_array_equal(stages[-1], layout.cells)
    assert all(fullest(cells) == 1 and cells[-1].tolist() == [-1, -1] for cells in stages)
    left = [np.hypot(*(cells - layout.cells).T).mean() for cells in stages[::4]]
    assert left == sorted(left, reverse=True)

    ordered = gsp.arrange(x, y, grid=(70, 70), backend=backend)
    np.testing.assert_array_equal(list(ordered.settling()), [ordered.cells])


@pytest.mark.parametrize("values", [[], [np.nan], [1], [1, 1, 1]])
@pytest.mark.parametrize("grid", [(1, 1), (5, 4)])
def test_next_to_no_records(backend, values, grid):
    layout = smooth(values, values, grid=grid, priority=range(len(values)), backend=backend)
    assert (layout.cells[:, 0] >= 0).tolist() == np.isfinite(values).tolist()
    assert layout.quality().neighbours_kept == 1


@pytest.mark.parametrize("longest", [3, 60, 5_000])
def test_sorting_by_two_keys(backend, longest):
    random, engine = np.random.default_rng(longest), get_backend(backend)
    first = random.integers(0, 100_000 // longest, 100_000, np.int32) << 12
    second = random.integers(0, 40, 100_000, np.int32) << 25
    found = engine.download(engine.sort_by(engine.upload(first), engine.upload(second)))
    np.testing.assert_array_equal(found, np.lexsort((second, first)))


def test_a_blob_has_no_holes(short_plan):
    x, y = np.random.default_rng(0).normal(0.5, 0.005, (2, 30_000))
    layout = smooth(np.append(x, (0, 1)), np.append(y, (0, 1)), grid=(300, 300))
    is_taken = np.zeros((300, 300), bool)
    is_taken[tuple(layout.cells.T)] = True
    assert (ndimage.label(is_taken)[1], ndimage.label(~is_taken)[1]) == (3, 1)
