import numpy as np
import pytest
from matplotlib.figure import Figure

import cpu_reference
import gpu_gsp as gsp
from cpu_reference import clusters as reference
from demos.synthetic import tilted_clusters
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Metric
from gpu_gsp.layout.clustering import optics
from tests.helpers import SHAPES, assert_same_plot, categorical, quietly, shaped

ANGLES = 0, 30, 60, 90, 120, 150


def framed(x, y, side=1):
    """Add two records that pin both axes to 0..side."""
    return np.append(x, (0, side)), np.append(y, (0, side))


def axes_of(cells):
    """Return the angle of a blob's main axis in degrees, and the ratio of its axes."""
    (minor, major), vectors = np.linalg.eigh(np.cov(cells.T))
    return np.degrees(np.arctan2(vectors[1, 1], vectors[0, 1])), np.sqrt(major / minor)


def apart(first, second):
    return abs((first - second + 90) % 180 - 90)


@pytest.mark.parametrize("length", [0.02, 0.05])
def test_each_blob_follows_its_cluster(backend, length):
    data = tilted_clusters(ANGLES, 3_000, length)
    x, y = framed(data["x"], data["y"], 3)
    layout = gsp.arrange(x, y, grid=(450, 450), placement="ellipsoid", backend=backend)
    assert len(np.unique(layout.cells, axis=0)) == len(x)
    assert len(layout.clusters) == 6
    assert layout.clusters.labels[-2:].tolist() == [-1, -1]
    for angle in ANGLES:
        rows = np.flatnonzero(data["angle"] == angle)
        found, ratio = axes_of(layout.cells[rows])
        assert apart(found, angle) < 2
        assert ratio > 2
        ellipse = layout.clusters.ellipses[int(np.median(layout.clusters.labels[rows]))]
        assert apart(ellipse.angle, angle) < 2
        assert ellipse.records > 0.98 * len(rows)
        assert ellipse.center == pytest.approx(layout.origins[rows].mean(axis=0), abs=0.2)


@pytest.mark.parametrize("angle", [*ANGLES, 14, 45, 76])
def test_a_perfect_line_gives_four_to_one(angle):
    along = np.linspace(-0.02, 0.02, 20_000) * np.exp(1j * np.radians(angle))
    x, y = framed(0.5 + along.real, 0.5 + along.imag)
    layout = gsp.arrange(x, y, grid=(500, 500), placement="ellipsoid")
    assert [ellipse.ratio for ellipse in layout.clusters.ellipses] == [4]
    found, ratio = axes_of(layout.cells[:-2])
    assert apart(found, angle) < 2
    assert ratio == pytest.approx(4, rel=0.04)


@pytest.mark.parametrize("records", [1, 30, 5_000])
@pytest.mark.parametrize("jitter", [0, 1e-9])
def test_a_single_pile_is_a_circle(backend, records, jitter):
    """With jitter, the pile straddles the corner of four cells."""
    x, y = framed(*np.tile(0.5 + jitter * np.sin(np.arange(records)), (2, 1)))
    settings = {"grid": (100, 100), "backend": backend}
    layout = gsp.arrange(x, y, placement="ellipsoid", **settings)
    np.testing.assert_array_equal(layout.cells, gsp.arrange(x, y, **settings).cells)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", SHAPES)
def test_any_distances_equal_the_reference(backend, shape, seed):
    """Records of one origin may differ in their distance, and some grids end up full."""
    random = np.random.default_rng([seed, SHAPES.index(shape)])
    grid, capacity = tuple(random.integers(1, 75, 2).tolist()), [1, 1, 1, 2, 5][seed]
    count = min(2_000, grid[0] * grid[1] * capacity)
    origins = cpu_reference.origins(*shaped(shape, count, random), 0, grid)
    shapes = zip(random.uniform(0, np.pi, 4), (1, 4, 4, random.uniform(1, 4)), strict=True)
    forms = np.array([reference.integer_form(*shape) for shape in shapes], np.int32)
    groups = random.integers(0, 4, count, np.int32)

    engine = get_backend(backend)
    metric = Metric(engine.upload(groups), engine.upload(forms))
    cells = engine.place(engine.upload(origins.astype(np.int16)), grid, capacity, metric)
    expected = cpu_reference.place(origins, range(count), capacity, grid, forms[groups])
    np.testing.assert_array_equal(engine.download(cells), expected)


@pytest.mark.parametrize("degrees", [0, 14, 45, 90, 104, 166])
@pytest.mark.parametrize("grid", [(16_384, 1), (1, 16_384)])
def test_the_longest_elliptical_moves_do_not_overflow(backend, grid, degrees):
    engine, form = get_backend(backend), reference.integer_form(np.radians(degrees), 4)
    metric = Metric(engine.xp.zeros(16_384, np.int32), engine.upload(form[None].astype(np.int32)))
    cells = engine.place(engine.xp.zeros((16_384, 2), np.int16), grid, 1, metric)
    np.testing.assert_array_equal(engine.download(cells).max(axis=1), np.arange(16_384))


def test_no_ellipse_slants_across_three_strips():
    """The CPU's search relies on that."""
    forms = np.array([reference.integer_form(angle, 4) for angle in np.radians(range(180))])
    assert (15 * np.abs(forms[:, 1]) / forms[:, 0]).max() < 31


@pytest.mark.parametrize("overlap", [0, 0.3])
def test_a_whole_layout_equals_the_reference(backend, overlap):
    data = tilted_clusters((20, 75, 140), 500, 0.08)
    x, y = framed(data["x"], data["y"], 3)
    settings = {"grid": (90, 90), "overlap": overlap}
    layout = gsp.arrange(x, y, placement="ellipsoid", backend=backend, **settings)
    labels, expected = layout.clusters.labels, cpu_reference.arrange(x, y, **settings)
    shapes = [reference.ellipse(expected.origins[labels == number]) for number in range(3)]
    found = [(np.radians(ellipse.angle), ellipse.ratio) for ellipse in layout.clusters.ellipses]
    np.testing.assert_allclose(found, shapes)
    forms = np.array([reference.integer_form(*shape) for shape in (*shapes, (0, 1))])[labels]
    cells = cpu_reference.place(
        expected.origins, expected.order, expected.capacity, (90, 90), forms
    )
    np.testing.assert_array_equal(layout.cells, cells)


@pytest.mark.parametrize("seed", range(3))
def test_optics_equals_the_reference_and_scikit_learn(seed):
    from sklearn.cluster import OPTICS

    random = np.random.default_rng(seed)
    centres = random.integers(20, 180, (4, 2))
    points = (centres[random.integers(0, 4, 400)] + random.normal(0, 6, (400, 2))).astype(int)
    counts = np.zeros((220, 220), int)
    counts[points[:, 1], points[:, 0]] = 1
    points, walk = np.argwhere(counts)[:, ::-1], optics.walk(counts)

    order, core, reach = reference.optics(points, 15)
    np.testing.assert_array_equal(walk.bins, points[order])
    np.testing.assert_allclose((walk.core, walk.reach), (core[order], reach[order]))
    np.testing.assert_allclose(OPTICS(min_samples=15).fit(points).reachability_, reach)
    for eps in (4, 6.5, 30):
        expected = reference.cluster_labels(points, 15, eps)[order]
        np.testing.assert_array_equal(optics.cut(walk, eps), expected)


@pytest.mark.parametrize("records", [200, 2_000, 100_000])
def test_the_automatic_eps_finds_the_clusters_that_are_there(records):
    random = np.random.default_rng(records)
    for wanted, noise in ((1, 0), (2, 0), (4, 0), (4, 0.1)):
        centres = np.array([[0.2, 0.3], [0.8, 0.7], [0.25, 0.8], [0.7, 0.2]])[:wanted]
        points = centres[random.integers(0, wanted, records)] + random.normal(0, 0.03, (records, 2))
        points[: int(noise * records)] = random.random((int(noise * records), 2))
        assert len(gsp.arrange(*framed(*points.T), grid=(600, 400)).clusters) == wanted


def test_a_given_eps_cuts_there():
    data = tilted_clusters(records=500)
    found = [
        gsp.arrange(data["x"], data["y"], grid=(600, 300), placement="ellipsoid", eps=eps).clusters
        for eps in (30, 400)
    ]
    assert [(len(clusters), clusters.eps) for clusters in found] == [(6, 30), (1, 400)]
    assert len(found[0].reachability) == len(found[0].reachability_labels) == 3_000
    assert (found[0].reachability > 30).sum() == 6


@pytest.mark.parametrize(
    ("labels", "names"),
    [([5, 2, -1], ("2", "5")), ([5.5, 2, np.nan], ("2", "5.5")), (["b", "a", None], ("a", "b"))],
)
def test_labels_of_ones_own(backend, labels, names):
    """Two lines cross, which OPTICS could not part."""
    along, zero = np.linspace(-0.03, 0.03, 1_000), np.zeros(1_000)
    x, y = framed(0.5 + np.append(along, zero), 0.5 + np.append(zero, along))
    given = [
        label for label, count in zip(labels, (1_000, 1_000, 3), strict=True) for _ in range(count)
    ]
    x, y = np.append(x, np.nan), np.append(y, 0)
    layout = gsp.arrange(
        x, y, grid=(200, 200), placement="ellipsoid", clusters=given, backend=backend
    )
    clusters = layout.clusters
    assert tuple(ellipse.name for ellipse in clusters.ellipses) == names
    assert clusters.labels.tolist() == [1] * 1_000 + [0] * 1_000 + [-1] * 3
    assert clusters.eps is None
    assert apart(axes_of(layout.cells[:1_000])[0], 0) < 2
    assert apart(axes_of(layout.cells[1_000:2_000])[0], 90) < 2


@pytest.mark.parametrize("clusters", [None, "label"])
def test_shuffled_rows_give_the_same_ellipsoids(backend, clusters):
    data = tilted_clusters((30, 100), 2_000)
    data["label"] = data["x"] * 1e6 % 2 > 1
    rows = np.random.default_rng(0).permutation(4_000)
    options = {
        "size": (200, 100),
        "placement": "ellipsoid",
        "clusters": clusters,
        "backend": backend,
    }
    first = gsp.scatter(data, "x", "y", **options)
    second = gsp.scatter({name: data[name][rows] for name in data}, "x", "y", **options)
    np.testing.assert_array_equal(first.image(frame=False), second.image(frame=False))


def test_the_backends_agree_on_real_ellipsoids(cuda, places):
    arguments = places[::8], "longitude", "latitude", "population"
    plot = gsp.scatter(*arguments, size=(400, 240), placement="ellipsoid", backend=cuda)
    assert len(plot.layout.clusters) > 3
    for light in ("along", "cluster-across"):
        assert_same_plot(plot.replace(light=light), plot.replace(light=light, backend="cpu"))


@pytest.mark.parametrize("values", [[], [np.nan], [1], [1, 2], [1, 1, 1]])
@pytest.mark.parametrize("size", [(1, 1), (40, 30)])
def test_next_to_no_records(backend, values, size):
    options = {"size": size, "placement": "ellipsoid", "light": "cluster-along", "backend": backend}
    plot = quietly(gsp.scatter, x=values, y=values, **options)
    assert plot.image(frame=False).shape == (*size[::-1], 4)
    assert len(plot.layout.clusters.labels) == len(values)


def test_the_clusters_can_be_drawn():
    plot = gsp.scatter(tilted_clusters(records=300), "x", "y", placement="ellipsoid", distortion=0)
    clusters, (left, right) = plot.layout.clusters, Figure().subplots(2)
    outlines = plot.draw_clusters(left).patches
    assert sorted(outline.angle for outline in outlines) == sorted(
        e.angle for e in clusters.ellipses
    )
    assert plot.draw_reachability(right).lines[0].get_ydata()[0] == clusters.eps
    assert len(right.collections) == 6  # The walls.
    assert len(right.patches) >= len(outlines) == 6


def test_labels_can_be_replaced():
    data = tilted_clusters((30, 100), 300)
    plot = gsp.scatter(data, "x", "y", "angle", placement="ellipsoid")
    assert "; 2 clusters" in plot.summary
    labels = categorical(np.repeat([-1, 7], 300))
    given = plot.replace(clusters=labels)
    assert_same_plot(
        given, gsp.scatter(data, "x", "y", "angle", placement="ellipsoid", clusters=labels)
    )
    assert given.layout.clusters.labels.tolist() == [-1] * 300 + [0] * 300
    assert_same_plot(given.replace(clusters=None), plot)
    assert "; 1 cluster" in plot.select(x=(1, None)).plot(clusters="angle").summary
    for wrong, message in (("other", "no column 'other'"), ([1], "same number of rows")):
        with pytest.raises(gsp.GSPError, match=message):
            plot.replace(clusters=wrong)


@pytest.mark.parametrize("records", [500, 3_000, 50_000])
def test_evenly_random_records_are_not_cut_into_clusters(records):
    for seed in range(3):
        x, y = np.random.default_rng(seed).random((2, records))
        assert len(gsp.arrange(x, y, grid=(150, 100), overlap=1).clusters) == 1


def test_bad_clusters_get_clear_errors():
    data = {"x": np.arange(70_000), "day": np.arange(70_000).astype("datetime64[D]")}
    data["two"] = data["x"] % 2
    for options, message in (
        ({"clusters": "x"}, "limit for clusters is 65,535"),
        ({"clusters": "day"}, "Make it text"),
        ({"clusters": [1, 2]}, "same number of rows"),
        ({"clusters": "two", "eps": 3}, "not both"),
        ({"eps": 0}, "above zero"),
        ({"eps": "wide"}, "above zero"),
    ):
        with pytest.raises(gsp.GSPError, match=message):
            gsp.scatter(data, "x", "x", placement="ellipsoid", **options)
    with pytest.raises(gsp.GSPError, match="no reachability plot"):
        gsp.scatter(data, "x", "x", clusters="two").draw_reachability(Figure().subplots())
