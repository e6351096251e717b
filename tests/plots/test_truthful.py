"""The picture with no options shows the data, and nothing that is not in it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cpu_reference
import gpu_gsp as gsp
from benchmarks.support.shapes_of_data import PAIRS, SHAPES, measure_truth, random_colors
from cpu_reference import mixing
from tests.helpers import assert_same_plot, coloured, quietly, scene, shops

# A pile has no shape but its place. The skirt around it counts against the agreement.
LEAST_AGREEMENT = {"one pile": 0, "zero-inflated": 0.4}
OPPOSITES = {"smooth": "circular", "circular": "smooth", "round": "square", "square": "round"}


def at_random(x, y, **options):
    """Plot with random colours. Return the plot, and its false structure."""
    colors = random_colors(len(x))
    plot = quietly(gsp.scatter, x=x, y=y, color=colors, color_scale="category", **options)
    return plot, cpu_reference.false_structure(plot.layout.cells, colors)


def shaped(name, count):
    return SHAPES[name](count, np.random.default_rng(1))


def on_top(layout):
    """Return the rows that are seen."""
    numbers = layout.cells[layout.order] @ (1, 2**15)
    return np.sort(layout.order[np.unique(numbers, return_index=True)[1]])


@pytest.mark.parametrize(("name", "x", "y"), PAIRS)
def test_the_samples_keep_their_shapes_and_show_no_false_structure(request, name, x, y):
    truth = measure_truth(*request.getfixturevalue(name)[x, y].drop_nulls())
    assert (truth.false_peaks, truth.capacity) == (0, 1)
    assert truth.agreement >= 0.8
    assert 0.7 < truth.false_structure <= 1.3


@pytest.mark.parametrize("name", SHAPES)
def test_any_shape_is_kept_and_shows_no_false_structure(name):
    truth = measure_truth(*shaped(name, 60_000))
    assert (truth.false_peaks, truth.capacity) == (0, 1)
    assert truth.agreement >= LEAST_AGREEMENT.get(name, 0.8)
    assert 0.7 < truth.false_structure <= 1.3


def test_the_measures_find_the_false_shapes_that_a_strong_stretch_makes(flights):
    options = {"stretch": 0.9, "size": (1_260, 840), "point_size": 1, "tone": False}
    assert measure_truth(*flights["dep_delay", "arr_delay"].drop_nulls(), **options).false_peaks
    assert measure_truth(*shaped("tight clusters", 60_000), tone=False).agreement < 0.6


@pytest.mark.parametrize("options", [{"spread_ties": False}, {"distortion": 0.5}])
def test_piles_are_mixed_where_ties_are_not_spread(options):
    x, y = shaped("rounded", 60_000)
    assert at_random(x, y, **options)[1] <= 1.3
    assert at_random(x, y, placement="circular", **options)[1] > 5


@pytest.mark.parametrize("name", SHAPES)
def test_each_record_has_one_pixel_whatever_the_backend_and_the_order_of_the_rows(backend, name):
    x, y = shaped(name, 2_000)
    colors, rows = random_colors(2_000), np.random.default_rng(2).permutation(2_000)
    options = {"size": (120, 80), "renderer": "cpu"}
    plot = gsp.scatter(x=x, y=y, color=colors, backend=backend, **options)
    shuffled = gsp.scatter(x=x[rows], y=y[rows], color=colors[rows], backend="cpu", **options)
    assert_array_equal(plot.image(frame=False), shuffled.image(frame=False))
    assert_same_plot(plot, plot.replace(backend="cpu"))
    assert coloured(plot.replace(point_size=1, backend="cpu").image(frame=False)) == 2_000


@pytest.mark.parametrize("name", ["rounded", "category and rating", "category and number"])
def test_shared_cells_and_given_clusters_ignore_the_order_of_the_rows_too(backend, name):
    x, y = shaped(name, 3_000)
    table = {"x": x, "y": y, "c": random_colors(3_000), "k": np.arange(3_000) % 2}
    rows = np.random.default_rng(2).permutation(3_000)
    for options in ({"size": (40, 30)}, {"size": (99, 70), "placement": "ellipsoid"}):
        first, second = (
            quietly(gsp.scatter, data, *"xyc", clusters="k", backend=its_backend, **options)
            for data, its_backend in ((table, backend), ({k: table[k][rows] for k in table}, "cpu"))
        )
        assert_array_equal(first.image(frame=False), second.image(frame=False))


@pytest.mark.parametrize("spread", [1, 10, 1_000], ids=["bands", "ties", "no ties"])
@pytest.mark.parametrize(("count", "log"), [(300, False), (5_000, False), (5_000, True)])
def test_whole_numbers_give_one_picture_however_they_are_stored(backend, spread, count, log):
    x, y = (np.random.default_rng(0).standard_t(3, (2, count)) * spread).round()  # Some are -0.0.
    x = abs(x) + 1 if log else x
    options = {"color": random_colors(count), "size": (160, 120), "log_x": log, "backend": backend}
    floats = gsp.scatter(x=x, y=y, **options)
    integers = gsp.scatter(x=x.astype(int), y=y.astype(int), **options)
    assert_same_plot(floats, integers)
    assert_array_equal(floats.image(), integers.image())


def test_three_million_records_on_few_pixels_show_their_true_shares():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(2, 3_000_000))
    colors = random.choice(3, len(x), p=[0.1, 0.3, 0.6])
    plot = quietly(gsp.scatter, x=x, y=y, color=colors, color_scale="category", size=(900, 600))
    pixels = plot.replace(ambient=1, halo=False).image(frame=False)
    counts = {it.label: (pixels == it.color).all(axis=2).sum() for it in scene(plot).key.entries}
    shares = [counts[label] / coloured(pixels) for label in "012"]
    assert shares == pytest.approx([0.1, 0.3, 0.6], abs=0.005)


def test_each_neighbourhood_shows_its_own_mix():
    random = np.random.default_rng(0)
    x, y = random.random((2, 300_000))
    is_marked = random.random(len(x)) < x
    layout = quietly(gsp.scatter, x=x, y=y, color=is_marked, size=(200, 150)).layout
    seen = on_top(layout)
    fifths = (x[seen] * 5).astype(int)
    shares = np.bincount(fifths, is_marked[seen]) / np.bincount(fifths)
    assert shares == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_who_is_seen_equals_the_reference_and_no_category_vanishes(backend, seed):
    random = np.random.default_rng(seed)
    x, y = random.integers(0, 5, (2, 900)) / 1.0
    x[890:], y[890:] = divmod(random.permutation(25)[:10], 5)
    colors = np.append(random.integers(0, 2, 890), np.arange(2, 12))
    options = {"size": (9, 9), "point_size": 1, "overlap": 1, "distortion": 0, "backend": backend}
    layout = gsp.scatter(x=x, y=y, color=colors, color_scale="category", **options).layout
    ranked = mixing.along_curve((layout.positions * 2**16).astype(int), colors, 9 * 2**16)
    assert on_top(layout).tolist() == mixing.seen(ranked, layout.cells, colors)
    assert set(colors[on_top(layout)]) == set(range(12))


def test_a_category_that_a_new_palette_names_is_seen():
    names = np.array([f"n{number:03}" for number in range(400)]).repeat(
        np.arange(400, 0, -1) // 9 + 1
    )
    x, y = np.random.default_rng(0).integers(0, 8, (2, len(names)))
    plot = gsp.scatter(x=x, y=y, color=names, overlap=1)
    assert "n399" not in names[on_top(plot.layout)]
    assert "n399" in names[on_top(plot.replace(palette={"n399": "red"}).layout)]


def test_a_named_order_still_says_who_is_on_top():
    colors = np.repeat(["common", "rare"], [950, 50])
    plot = gsp.scatter(x=np.arange(1_000) % 5, y=np.zeros(1_000), color=colors, overlap=1)
    assert "common" in colors[on_top(plot.layout)]
    for placement in ("auto", "smooth"):
        layout = plot.replace(order="rarest", placement=placement).layout
        assert set(colors[on_top(layout)]) == {"rare"}


@pytest.mark.parametrize(
    ("word", "undoing"),
    [
        ("logarithmic", {"stretch": 0}),
        ("spread ties", {"spread_ties": False}),
        ("mean shift", {"overlap": 1}),
        ("darker is denser", {"tone": False}),
        ("pale is overflow", {"tone": False}),
    ],
)
def test_each_word_of_the_summary_has_an_option_that_undoes_it(word, undoing):
    x, y = shaped("Gaussian", 30_000)
    x[:1_500], y[:1_500] = 1, 0
    plot = gsp.scatter(x=np.exp(x), y=(30 * y).round(), size=(450, 300))
    undone = plot.replace(**undoing)
    assert word in plot.summary
    assert word not in undone.summary
    assert (plot.image(frame=False) != undone.image(frame=False)).any()


def test_the_summary_is_short_where_nothing_was_done_and_never_speaks_of_cells():
    x, y = shaped("Gaussian", 1_000)
    assert gsp.scatter(x=x[:200], y=y[:200]).summary == "200 records; none hidden"
    for options in ({"size": (20, 20)}, {"overlap": 1}, {"placement": "circular", "stretch": 0.5}):
        assert "cell" not in quietly(gsp.scatter, x=x, y=y, **options).summary


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({}, {"placement": "smooth", "spread_ties": True, "tone": True, "halo": True}),
        ({}, {"marker": "round", "relief": False, "ambient": 0.75, "tone": True}),
        ({"tone": False}, {"relief": True, "ambient": 0.5}),
        ({"ambient": 0.6}, {"tone": False}),
        ({"order": "rarest"}, {"placement": "circular", "relief": False, "ambient": 1}),
        ({"distortion": 0.3}, {"stretch": 0, "spread_ties": False, "margin": 0}),
        ({"overlap": 1}, {"distortion": 0, "spread_ties": False, "margin": 0.03}),
        ({"point_size": 1}, {"halo": False}),
        ({"point_size": 3, "size": (360, 240)}, {"marker": "square"}),
    ],
)
def test_what_auto_means(given, meant):
    table = shops()[np.r_[:2_000, [0] * 500]]  # With a crowd, for the relief to show.
    plot = gsp.scatter(table, "sales", "change", "region", **{"size": (120, 80)} | given)
    image = plot.image(frame=False)
    assert_array_equal(image, plot.replace(**meant).image(frame=False))
    for name, value in meant.items():
        other = OPPOSITES.get(value, 0.4)
        other = not value if isinstance(value, bool) else other
        assert (plot.replace(**{name: other}).image(frame=False) != image).any(), name


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("stretch", 1.5, "from 0 to 1"),
        ("stretch", "much", "from 0 to 1"),
        ("stretch", (0.1, 0.2, 0.3), "for x and y"),
        ("tail_room", -0.1, "from 0 to 1"),
        ("tone", "dark", "True, False or 'auto'"),
        ("marker", "star", "no marker 'star'"),
        ("margin", 0.5, "from 0 to 0.45"),
        ("margin", (0.1, 0.1), "left, right, bottom and top"),
        ("margin", (0, 0, 0, -1), "Each margin"),
        ("spread_ties", 1, "True, False or 'auto'"),
        ("relief", "yes", "True, False or 'auto'"),
        ("halo", None, "True, False or 'auto'"),
    ],
)
def test_a_bad_value_is_refused(option, value, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(x=[0], y=[0], **{option: value})


@pytest.mark.parametrize("option", ["stretch", "tail_room", "spread_ties", "tone", "halo"])
def test_other_kinds_refuse_the_options_of_scatter_plots(option):
    with pytest.raises(gsp.GSPError, match="does not apply"):
        gsp.binned(x=[0], y=[0], **{option: 0.1 if option in ("stretch", "tail_room") else True})
