import numpy as np
import pytest
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import cpu_reference
import gpu_gsp as gsp
from cpu_reference import mixing
from gpu_gsp import threads
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.cpu.axes import bucket_tree
from gpu_gsp.layout.smoothing import bundles, multilevel, swap_plan
from tests.helpers import SHAPES, assert_same_plot, quietly, shaped


def smooth(x, y, **settings):
    return quietly(gsp.arrange, x, y, placement="smooth", **settings)


def fullest(cells):
    return np.unique(cells, axis=0, return_counts=True)[1].max()


@pytest.fixture
def short_plan(monkeypatch):
    """Plan as few moves and as many levels as for a large layout."""
    monkeypatch.setattr(swap_plan, "_FULL_SIZE", 0)
    monkeypatch.setattr(swap_plan, "COARSEST", 200)
    monkeypatch.setattr(multilevel, "plan_levels", swap_plan.plan_levels.__wrapped__)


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
        layers, _, sizes, _ = bundles.make_bundles(get_backend("cpu"), counts, layout.capacity)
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


def far_clusters(random, count, side):
    """Return tight clusters of odd sizes, the cluster of each record, and the centres."""
    centres, sizes = random.uniform(0.1, 0.9, (count, 2)) * side, random.integers(5, 6_000, count)
    owners = np.arange(count).repeat(sizes)
    spreads = 10 ** random.uniform(-3, 0.3, count)[owners, np.newaxis]
    points = centres[owners] + spreads * random.normal(size=(len(owners), 2))
    return np.vstack((points, [(0, 0), (side, side)])), owners, centres


@pytest.mark.parametrize("seed", range(12))
def test_no_record_of_far_tight_clusters_goes_astray(short_plan, seed):
    random, side = np.random.default_rng(seed), 500 + seed
    points, owners, centres = far_clusters(random, 4 + 3 * seed, side)
    layout = smooth(*points.T, grid=(side, side))
    cells = layout.cells[:-2]
    assert layout.cells[-2:].tolist() == [[0, 0], [side - 1, side - 1]]
    for cluster in range(len(centres)):
        is_own = np.zeros((side, side), bool)
        is_own[tuple(cells[owners == cluster].T)] = True
        overlaps = np.sort(np.hypot(*(centres - centres[cluster]).T))[1] < 12
        pieces = ndimage.label(ndimage.binary_dilation(is_own, iterations=2))[1]
        assert pieces == 1 or overlaps


@pytest.mark.parametrize("seed", range(6))
def test_lone_records_stay_at_home_on_any_grid(short_plan, seed):
    random = np.random.default_rng(seed)
    grid = tuple(random.integers(300, 1_300, 2).tolist())
    crowd = 0.5 + random.normal(0, 0.004, (2, 20_000))
    x, y = np.hstack((random.random((2, 1_500)), crowd, [[0, 1], [0, 1]]))
    layout = smooth(x, y, grid=grid, overlap=[0, 0.01, 0.2][seed % 3])
    gaps = KDTree(layout.positions).query(layout.positions[:1_500], 2)[0][:, 1]
    is_lone = (gaps > 3) & (np.hypot(*(layout.positions[:1_500] - np.divide(grid, 2)).T) > 100)
    assert is_lone.sum() > 900
    np.testing.assert_array_equal(layout.cells[:1_500][is_lone], layout.origins[:1_500][is_lone])


@pytest.mark.parametrize("grid", [(32, 32), (33, 31), (40, 21), (3, 301)])
def test_a_completely_full_grid(backend, grid):
    x, y = np.random.default_rng(0).normal(size=(2, grid[0] * grid[1]))
    layout = smooth(x, y, grid=grid, distortion=0.5, backend=backend)
    assert (layout.capacity, fullest(layout.cells)) == (1, 1)
    costs = cdist(layout.positions, np.indices(grid).reshape(2, -1).T + 0.5, "sqeuclidean")
    assert layout.quality().rms_shift <= 1.02 * np.sqrt(costs[linear_sum_assignment(costs)].mean())


@pytest.mark.parametrize("grid", [(400, 300), (401, 299)])
def test_a_large_full_grid_is_in_order(grid):
    """Evenly spread records belong near their homes, however the sides divide."""
    x, y = np.random.default_rng(0).random((2, grid[0] * grid[1]))
    layout = smooth(x, y, grid=grid)
    assert fullest(layout.cells) == 1
    assert layout.quality().rms_shift < 2


@pytest.mark.parametrize("capacity", [9, 11, 23, 97])
@pytest.mark.parametrize("spare", [0, 0.01, 1])
def test_bundles_fit_however_little_room_there_is(capacity, spare):
    grid, random = (12, 9), np.random.default_rng(capacity)
    records = int(capacity * 108 / (1 + spare))
    counts = random.multinomial(records, random.dirichlet(np.full(108, 0.3))).astype(np.int32)
    layers, origins, sizes, (x, y) = bundles.make_bundles(
        get_backend("cpu"), counts.reshape(grid[::-1]), capacity
    )
    assert layers * sizes.max() <= capacity
    assert len(sizes) <= layers * 108
    np.testing.assert_array_equal(np.bincount(origins, sizes, 108), counts)
    np.testing.assert_array_equal((y >> 16) * 12 + (x >> 16), origins)


def test_the_picture_of_very_many_records_is_the_same_on_every_backend(backend):
    random = np.random.default_rng(0)
    x, y = random.lognormal(size=(2, 40_000))
    color = np.append(random.integers(0, 3, 39_994), np.arange(3, 9)).astype(str)
    options = {"size": (50, 40), "distortion": 0.4, "backend": backend, "max_shift": None}
    plot = quietly(gsp.scatter, x=x, y=y, color=color, **options)
    assert fullest(plot.layout.cells) <= plot.layout.capacity == 40
    assert_same_plot(plot, quietly(plot.replace, backend="cpu"))

    # Each pixel has the colour of its first record, and every colour has a pixel.
    pixels = plot.replace(ambient=1, halo=False).image(frame=False)[::-1].view(np.uint32)[..., 0]
    cells = plot.layout.cells[plot.layout.order]
    tops = plot.layout.order[np.unique(cells, axis=0, return_index=True)[1]]
    seen = pixels[tuple(plot.layout.cells[tops].T[::-1])]
    assert len(set(zip(color[tops], seen, strict=True))) == len(set(seen)) == 9


@pytest.mark.parametrize("levels", [1, 5])
@pytest.mark.parametrize(("span", "crowds"), [(2**24, 300), (2**20, 1_500), (2**20, 30)])
def test_sorting_along_the_curve(backend, monkeypatch, levels, span, crowds):
    """Some positions are equal, and some differ only in their last bits."""
    monkeypatch.setattr(threads, "SMALLEST_PART", 500)
    random, engine = np.random.default_rng(0), get_backend(backend)
    positions = random.integers(0, span, (crowds, 2))[random.integers(0, crowds, 3_000)]
    positions += random.integers(0, 3, (3_000, 2)) * 2
    classes = random.integers(0, levels, 3_000)
    arrays = (engine.upload(it.astype(np.int32)) for it in (*positions.T, classes))
    order, *found = map(engine.download, engine.curve_order(*arrays, levels, (300, 200)))
    np.testing.assert_array_equal(order, mixing.along_curve(positions, classes, 300 << 16))
    np.testing.assert_array_equal(found, positions[order].T)


def test_any_number_of_threads_gives_the_same_picture(monkeypatch):
    random = np.random.default_rng(0)
    x, y = random.lognormal(size=(2, 150_000)).round(2)
    images = []
    for count in (1, 2, 5):
        for module in (threads, bucket_tree):  # The second has imported it by name.
            monkeypatch.setattr(module, "thread_count", lambda count=count: count)
        plot = gsp.scatter(x=x, y=y, color=x + y, size=(1_100, 301), renderer="cpu")
        images.append(plot.image(frame=False))
    np.testing.assert_array_equal(images[1:], [images[0]] * 2)


def test_too_many_slots_are_refused():
    with pytest.raises(gsp.GSPError, match="2,147,483,648 slots"):
        smooth([0] * 16, [0] * 16, grid=(16_384, 16_384), overlap=0.5)
