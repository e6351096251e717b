"""`max_shift`, and the default picture of more records than cells."""

import itertools
from collections import Counter
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.ndimage import distance_transform_edt

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.cpu.counting import histograms
from gpu_gsp.backends.protocol import Curve, Span
from gpu_gsp.data.containers import from_arrays
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.axes.axis_map import AxisMap, CellEdges
from gpu_gsp.layout.counting import sampled
from gpu_gsp.layout.counting.spreading import Spread, Strips
from gpu_gsp.layout.placements import smooth as placement
from gpu_gsp.plots.kinds.scatter import ScatterLayout
from gpu_gsp.plots.plot import with_result
from tests.helpers import SHAPES, assert_same_plot, shaped

FLAT = {"point_size": 1, "ambient": 1}


def colours(kind, count, random):
    """Return a column of colours, in which some are rare."""
    if kind == "quantity":
        return random.normal(size=count)
    if kind == "none":
        return None
    weights = 0.3 ** np.arange(8) if kind == "few" else 1 / np.arange(1, 61) ** 2
    return random.choice([f"k{n}" for n in range(len(weights))], count, p=weights / weights.sum())


def canvas_of(plot):
    """Return the colour index of each cell, and that of each record."""

    def read(result):
        coloring = result.data.coloring
        return to_host(result.flat().color_indices), coloring.color_indices[
            to_host(coloring.classes)
        ]

    return with_result(plot, read)


def assert_layout_is_drawn(plot):
    """Require the first record of each cell to have the colour that the cell shows."""
    (canvas, indices), layout = canvas_of(plot), plot.layout
    painted = np.zeros_like(canvas)
    backwards = layout.order[::-1]
    painted[tuple(layout.cells[backwards].T[::-1])] = indices[backwards]
    assert_array_equal(painted, canvas)
    assert sorted(layout.order) == [*range(len(indices))]
    held = Counter(map(tuple, layout.cells.tolist()))
    assert layout.capacity >= max(held.values())
    assert layout.overlap_error == pytest.approx(1 - [*held.values()].count(1) / len(indices))
    assert layout.mean_shift == pytest.approx(np.hypot(*(layout.cells - layout.origins).T).mean())


@pytest.mark.parametrize(
    ("shape", "kind", "bound"),
    [
        *zip(SHAPES, itertools.cycle(["few", "many", "quantity"]), itertools.cycle([2, 3.2, 0, 9])),
        ("gaussian", "none", 1),
        ("gaussian", "quantity", 2),
        ("uniform", "many", 1.5),
        ("gaussian", "few", 6),
    ],
)
def test_each_cell_shows_what_the_reference_says(backend, shape, kind, bound):
    random = np.random.default_rng(0)
    x, y = shaped(shape, 9_000, random)
    options = {"size": (70, 45), "max_shift": bound, "spread_ties": False, "backend": backend}
    plot = gsp.scatter(x=x, y=y, color=colours(kind, len(x), random), **options, **FLAT)
    indices, layout = canvas_of(plot)[1], plot.layout
    used, numbers = np.unique(indices, return_inverse=True)
    graded = len(used) * (kind == "quantity")
    expected = cpu_reference.bounded(layout.origins, numbers, bound, layout.grid, graded)
    found = {
        (column, row): (tuple(layout.origins[record]), numbers[record])
        for record in layout.order[::-1]
        for column, row in [layout.cells[record].tolist()]
    }
    assert found == expected
    assert_layout_is_drawn(plot)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("records", "side", "bound"), [(1_500, 1, 3), (1_500, 2, 5), (30_000, 1, 4.5)]
)
def test_no_shift_is_beyond_the_bound_and_no_record_with_room_is_hidden(
    shape, records, side, bound
):
    random = np.random.default_rng(1)
    x, y = shaped(shape, records, random)
    options = {"size": (120, 80), "point_size": side, "max_shift": bound, "spread_ties": False}
    layout = gsp.scatter(x=x, y=y, color=colours("few", records, random), **options).layout
    assert side * np.hypot(*(layout.cells - layout.origins).T).max() <= bound
    held, piles = np.zeros((2, *layout.grid), int)
    np.add.at(held, tuple(layout.cells.T), 1)
    np.add.at(piles, tuple(layout.origins.T), 1)
    seen = layout.order[np.unique(layout.cells[layout.order], axis=0, return_index=True)[1]]
    hidden = np.delete(layout.origins, seen, axis=0)
    if not held.all():
        assert (side * distance_transform_edt(held)[tuple(hidden.T)] > bound).all()
    assert (piles[tuple(hidden.T)] > 1).all()  # A record that is alone is seen.


def test_a_bound_that_no_record_needs_changes_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 4_000))
    free = gsp.scatter(x=x, y=y, size=(120, 80))
    bound = free.replace(max_shift=1_000)
    assert_array_equal(bound.image(frame=False), free.image(frame=False))
    assert "none hidden" in bound.summary


@pytest.mark.parametrize(
    ("records", "is_tried", "fits"),
    [(900, True, True), (1_900, True, False), (2_000, False, False)],
)
def test_smooth_placement_is_skipped_only_where_it_cannot_keep_the_bound(
    backend, monkeypatch, records, is_tried, fits
):
    x, y = np.random.default_rng(0).uniform(33, 63, (2, records))
    options = {"size": (96, 96), "xlim": (0, 96), "ylim": (0, 96), **FLAT}
    options |= {"distortion": 0, "stretch": 0, "backend": backend}
    tried, singly = [], placement._place_singly
    monkeypatch.setattr(placement, "_place_singly", lambda it: tried.append(it) or singly(it))
    bounded = gsp.scatter(x=x, y=y, max_shift=6, **options)
    assert bool(tried) == is_tried
    free = gsp.scatter(x=x, y=y, max_shift=None, placement="smooth", **options).layout
    assert (np.hypot(*(free.cells - free.origins).T).max() <= 6) == fits
    assert np.array_equal(bounded.layout.cells, free.cells) == fits


def test_a_wide_bound_keeps_the_order_of_the_colours_and_needs_no_stretch():
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    limits = {"xlim": (-12, 12), "ylim": (-12, 12)}
    plot = gsp.scatter(x=x, y=y, color=np.hypot(x, y), size=(400, 400), max_shift=24, **limits)
    canvas, radii = canvas_of(plot)[0], np.hypot(*(np.indices((400, 400)) - 199.5)).astype(int)
    means = [canvas[(radii == radius) & (canvas > 0)].mean() for radius in range(0, 64, 2)]
    assert (np.diff(means) > 0).all()
    assert "stretched" not in plot.summary


def tied_table(count=40_000):
    random = np.random.default_rng(2)
    x, y = random.normal(size=(2, count))
    return {
        "x": x,
        "y": y,
        "coarse": (3 * x).round(),
        "fine": (14 * y).round().astype(int),
        "finest": (60 * x).round() / 4,
        "band": np.array(["a", "b", "c"])[np.digitize(y, (-1, 0.3))],
        "day": np.datetime64("2020-01-01", "ns") + (9 * y).round().astype("m8[D]"),
        "piles": random.choice(x[:40], count),
        "heaps": random.choice(y[:40], count),
        "few": colours("few", count, random),
        "many": colours("many", count, random),
    }


AXES = [
    ("x", "y", "many", {}),
    ("piles", "heaps", "few", {}),
    ("coarse", "fine", "few", {}),
    ("finest", "day", "x", {"invert_x": True}),
    ("x", "band", "many", {"invert_y": True}),
    ("band", "coarse", "few", {"distortion": 0.5, "stretch": 0.4, "spread_ties": True}),
    ("coarse", "y", "few", {"xlim": (-4, 30)}),
    ("x", "y", "many", {"overlap": 0.4}),
    ("band", "y", "few", {"max_shift": None, "overlap": 0.6}),
]


@pytest.mark.parametrize(("x", "y", "color", "options"), AXES)
def test_neither_the_backend_nor_the_order_of_rows_changes_a_pixel(
    backend, monkeypatch, x, y, color, options
):
    monkeypatch.setattr(histograms, "SLICE", 7_000)
    table, options = tied_table(), {"size": (90, 60), "renderer": "cpu"} | options
    order = np.argsort(table["x"])
    plot = gsp.scatter(table, x, y, color, backend="cpu", **options)
    other = gsp.scatter(
        {name: it[order] for name, it in table.items()}, x, y, color, backend=backend, **options
    )
    assert_array_equal(other.image(frame=False), plot.image(frame=False))
    assert other.summary == plot.summary
    if "xlim" not in options:
        assert_layout_is_drawn(other)


@pytest.mark.parametrize(("x", "y"), [("coarse", "fine"), ("finest", "y"), ("x", "band")])
@pytest.mark.parametrize("inverted", [False, True])
def test_ties_that_are_spread_from_counts_fill_their_own_intervals(x, y, inverted):
    table, grid = tied_table(200_000), (300, 200)
    plot = gsp.scatter(table, x, y, size=grid, invert_x=inverted, invert_y=inverted)
    singly = plot.replace(max_shift=None, overlap=1, spread_ties=True, margin=0.03).layout
    for axis, name in enumerate((x, y)):
        ours, theirs = plot.layout.origins[:, axis], singly.origins[:, axis]
        for value in np.unique(table[name])[:: 1 + len(np.unique(table[name])) // 40]:
            own = table[name] == value
            assert theirs[own].min() - 1 - grid[axis] / 25 * (own.sum() < 300) <= ours[own].min()
            assert ours[own].max() <= theirs[own].max() + 1 + grid[axis] / 25 * (own.sum() < 300)
        found, expected = (np.bincount(it, minlength=grid[axis]) for it in (ours, theirs))
        assert (abs(found - expected) <= 5 * np.sqrt(expected + 4)).all()  # So no stripes show.


@pytest.mark.parametrize("outlier", [300, 3e4, 1e9])
def test_rounding_is_found_among_many_records_whatever_the_outliers(outlier):
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    x = np.r_[outlier, (8 * np.exp(x[1:] / 2)).round(1)]
    assert "spread ties" in gsp.scatter(x=x, y=y, size=(300, 200)).summary


def test_counts_are_dealt_as_the_reference_deals_single_records():
    cpu, random = get_backend("cpu"), np.random.default_rng(0)
    places = np.r_[0, 0, np.sort(random.uniform(0, 5, 17)), 5]
    at, listed = np.minimum(places, 4).astype(np.int32), np.int32([1, 4, 8, 11, 17])
    strips = Strips(
        cpu, None, None, listed, at, (places - at)[:, np.newaxis], int(np.diff(at).max())
    )
    counts = np.zeros((19, 6), np.int32)
    counts[listed] = random.poisson(random.choice([0, 1, 40], (5, 6)))
    spread = Spread(cpu, None, strips, counts)
    for line in range(6):
        cells = cpu_reference.counting.dealt(counts[listed, line].tolist(), places.tolist(), line)
        for row, own in enumerate(cells):
            assert spread.counts[row, line] == len(own)
            origins, turns = (
                np.full(len(own), row * 6 + line, np.int32),
                np.arange(len(own), dtype=np.int32),
            )
            assert spread.sources(origins, turns).tolist() == (listed[own] * 6 + line).tolist()


@pytest.mark.parametrize("kind", ["floats", "integers", "piles", "one value"])
@pytest.mark.parametrize(
    ("is_curved", "distortion"), [(True, 0), (True, 0.4), (False, 0.7), (False, 1)]
)
def test_a_table_of_cells_gives_what_the_map_gives(kind, is_curved, distortion):
    random, cpu = np.random.default_rng(0), get_backend("cpu")
    values = np.sinh(random.normal(0, 8, 70_000).clip(-40, 40))
    values = {
        "floats": values,
        "integers": values.astype(np.int64),
        "piles": values[random.zipf(1.5, len(values)) % 500],
        "one value": np.full(len(values), 3.0),
    }[kind]
    ends = cpu.extent(values)
    knots = np.unique(np.r_[ends[0] - 1, values[:50], ends[1] + 1]).astype(values.dtype)
    curve = Curve(knots, np.linspace(0.03, 0.9, len(knots))) if is_curved else None
    density = cpu.densities([Span(values, *ends)], [1024], False)[0][0] if distortion else None
    for is_mirrored in (False, True):
        exact = AxisMap(cpu, 700, ends, curve, (0.03, 0.1), distortion, density, is_mirrored)
        table = exact.tabulated()
        assert isinstance(table, CellEdges)
        assert_array_equal(table.cells(values, np.int32), exact.cells(values, np.int32))


@pytest.mark.parametrize("options", [{}, {"distortion": 0.5, "stretch": 0.6}])
def test_a_table_of_cells_changes_no_pixel(backend, monkeypatch, options):
    random = np.random.default_rng(0)
    x, y = random.lognormal(0, 1.5, (2, 40_000))
    draw = partial(
        gsp.scatter, x=x, y=y, color=colours("few", len(x), random), size=(90, 70), **options
    )
    exact = draw(backend=backend)
    monkeypatch.setattr("gpu_gsp.layout.counting.colors._WORTH_A_TABLE", 0)
    assert_same_plot(draw(backend=backend), exact)


def test_no_record_leaves_its_band():
    random = np.random.default_rng(0)
    names = random.integers(0, 25, 100_000)
    layout = gsp.scatter(
        x=np.char.add("k", names.astype(str)),
        y=random.normal(size=len(names)),
        size=(200, 100),
        max_shift=6,
    ).layout
    columns = {*zip(layout.cells[:, 0].tolist(), names.tolist(), strict=True)}
    assert len(columns) == len({column for column, _ in columns})


@pytest.mark.parametrize("is_piled", [False, True])
def test_the_colours_keep_their_shares_to_a_point(is_piled):
    random = np.random.default_rng(3)
    x, y = random.normal(size=(2, 600_000))
    if is_piled:
        x, y = np.array([x, y])[:, random.integers(0, 3_000, len(x))]
    for kind in ("few", "many"):
        canvas, indices = canvas_of(
            gsp.scatter(x=x, y=y, color=colours(kind, len(x), random), size=(500, 320))
        )
        seen, held = (
            np.bincount(it, minlength=300) / len(it) for it in (canvas[canvas > 0], indices)
        )
        assert abs(seen - held).max() < 0.01
        assert_array_equal(seen > 0, held > 0)


@pytest.fixture(scope="module")
def millions():
    random = np.random.default_rng(4)
    return random.normal(size=(2, 3_000_000)), random.integers(0, 4, 3_000_000), random


@pytest.mark.parametrize(
    "kind", ["scattered", "clustered", "local", "extreme", "highlighted", "rounded"]
)
def test_nine_in_ten_of_300_rare_records_among_three_million_are_seen(millions, kind):
    (x, y), color, _ = millions
    x, color, rare, options = x.copy(), color.copy(), np.s_[:300], {"color_scale": "category"}
    color[rare] = 4
    if kind == "clustered":
        x[rare], y = x[rare] / 15, np.r_[y[rare] / 15, y[300:]]
    elif kind == "local":  # The category is common elsewhere.
        x[300:600_000] += 12
        color[300:600_000] = 4
    elif kind == "extreme":
        color, options = np.r_[np.linspace(9, 11, 300), y[300:]], {}
    elif kind == "highlighted":
        color[rare], options = 0, {"highlight": np.arange(len(x)) < 300}
    elif kind == "rounded":
        x, y = (10 * x).round(), (10 * y).round()
    plot = gsp.scatter(x=x, y=y, color=color, size=(1_920, 1_080), **options)
    canvas, indices = canvas_of(plot)
    if kind == "local":
        canvas = canvas[:, : canvas.shape[1] // 2]
    if kind == "highlighted":
        canvas = np.where(canvas == canvas.max(), 0, canvas)
    assert 270 <= np.isin(canvas, indices[rare]).sum() <= 300


def test_only_a_rare_colour_among_others_is_spared_its_tone(backend):
    x, y = np.random.default_rng(0).normal(size=(2, 300_000))
    draw = partial(gsp.scatter, x=x, y=y, size=(120, 90), backend=backend)

    def tones(color):
        return with_result(draw(color=color), lambda it: to_host(it.raster().tones))

    plain, radius = tones(None), np.hypot(x, y)
    for smooth in (x + y, np.sqrt(radius)):  # The extremes lie at the rim, or in the middle.
        assert ((tones(smooth) == 0) & (plain != 0)).sum() <= 2
    spiked = np.where(np.arange(len(x)) < 12, 40, x + y)
    canvas, indices = canvas_of(draw(color=spiked))
    is_spike = canvas == indices[0]
    assert (plain[is_spike] > 0).sum() >= 8
    assert not tones(spiked)[is_spike].any()


def world(places, count, random):
    """Return the places with very unequal numbers of records, each a pile of equal ones."""
    sizes = random.lognormal(0, 1.5, len(places))
    chosen = random.choice(len(places), count, p=sizes / sizes.sum())
    return places.select("longitude", "latitude").to_numpy()[chosen].T


@pytest.mark.parametrize("shape", ["gaussian", "skewed", "rounded", "line", "towns"])
@pytest.mark.parametrize("load", [1.2, 6])
def test_past_one_record_a_cell_the_default_picture_has_the_shape_of_the_data(places, shape, load):
    random, size = np.random.default_rng(5), (900, 600)
    x, y = random.normal(size=(2, round(load * 900 * 600)))
    x, y = {
        "gaussian": lambda: (x, y),
        "skewed": lambda: (np.exp(x), np.exp(x + y)),
        "rounded": lambda: ((8 * x).round(), (8 * y).round()),
        "line": lambda: (x, x + y / 20),
        "towns": lambda: world(places, len(x), random),
    }[shape]()
    plot = gsp.scatter(x=x, y=y, size=size)
    assert cpu_reference.agreement(plot.image(frame=False), plot.layout.positions) >= 0.9
    assert ("logarithmic" in plot.summary, "stretched" in plot.summary) == (
        shape == "skewed",
        False,
    )


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_false_peak_that_shows_in_the_counts_changes_the_axes(monkeypatch, is_inverted):
    random, plans = np.random.default_rng(0), []
    x = np.r_[random.exponential(1, 100_000), random.exponential(300, 100_000)]
    y, follow = random.normal(size=len(x)), ScatterLayout._follow
    monkeypatch.setattr(
        ScatterLayout,
        "_follow",
        lambda it, plan, data: (plans.append(plan), follow(it, plan, data)),
    )
    plot = gsp.scatter(x=x, y=y, size=(300, 200), invert_x=is_inverted)
    assert len(plans) == 2
    assert cpu_reference.false_peaks(plot.layout.positions, np.c_[-x if is_inverted else x, y]) == 0


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("odd", [-7.5, np.nan, -np.nan, np.inf, -np.inf])
def test_a_long_column_is_read_as_a_short_one_is(monkeypatch, dtype, odd):
    values = np.array([3, -0.0, odd, -2, 1e30], dtype).repeat(2)[::2]
    short = from_arrays.from_numbers(values, "x")
    monkeypatch.setattr(from_arrays, "LONG", 1)
    long = from_arrays.from_numbers(values, "x")
    assert long.extent == short.extent
    for name in ("values", "missing"):
        assert_array_equal(getattr(long, name), getattr(short, name))


def test_the_summary_states_the_bound_or_names_it():
    x, y = np.random.default_rng(0).normal(size=(2, 20_000))
    plot = gsp.scatter(x=x, y=y, size=(120, 80))
    seen = len(np.unique(plot.layout.cells, axis=0))
    assert plot.summary.split("; ")[1:4] == [
        f"{seen:,} seen",
        f"{20_000 - seen:,} hidden behind others",
        "no shift over 2 px",
    ]
    roomy = plot.replace(size=(200, 130))
    assert "max_shift" in roomy.summary
    assert "no shift over 2.5 px" in roomy.replace(max_shift=2.5).summary
    for other in (roomy.replace(max_shift=None), roomy.replace(size=(900, 600))):
        assert "max_shift" not in other.summary
    with pytest.warns(UserWarning, match="capacity was raised"):
        assert "no shift over" not in plot.replace(max_shift=None).summary


def test_the_picture_lists_no_records_and_hover_only_those_of_a_cell(monkeypatch):
    table, listed = tied_table(), []
    list_records = sampled.Sampled.list_records

    def spy(self, points, *rest):
        listed.append(len(points))
        return list_records(self, points, *rest)

    monkeypatch.setattr(sampled.Sampled, "list_records", spy)
    plot = gsp.scatter(table, "x", "y", "few", size=(90, 60), labels=["k0"], **FLAT)
    plot.replace(palette="tab10", background="black").image()
    assert listed == []
    found = {(x, y): plot.records_at(x, 59 - y).tolist() for x in range(0, 90, 4) for y in (20, 30)}
    assert 0 < max(listed) < 200
    layout = plot.layout
    for cell, rows in found.items():
        assert rows == layout.order[(layout.cells[layout.order] == cell).all(axis=1)].tolist()


def test_a_zoom_ends_with_a_cell_for_each_record_and_the_input_may_change():
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    plot, fresh = (gsp.scatter(x=x, y=y, color=x > y, size=(120, 80)) for _ in range(2))
    cells, inside = fresh.layout.cells, int(((x >= 0) & (x <= 0.3) & (y >= 0) & (y <= 0.3)).sum())
    x[:] = y[:] = 0
    assert_same_plot(plot, fresh)
    assert_array_equal(plot.layout.cells, cells)
    assert f"{inside:,} records" in (summary := plot.replace(xlim=(0, 0.3), ylim=(0, 0.3)).summary)
    assert "none hidden" in summary


def test_an_order_says_which_records_are_seen():
    random = np.random.default_rng(0)
    (x, y), color = random.random((2, 30_000)), random.integers(0, 3, 30_000)
    options = {"placement": "smooth", "order": "descending", "max_shift": 0, "size": (30, 20)}
    plot = gsp.scatter(x=x, y=y, color=color, **options, **FLAT)
    assert all(
        color[rows[0]] == color[rows].max() for x in range(30) if len(rows := plot.records_at(x, 9))
    )
    assert_layout_is_drawn(plot)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_shift": -1}, "from 0 up"),
        ({"max_shift": float("nan")}, "from 0 up"),
        ({"max_shift": True}, "from 0 up"),
        ({"max_shift": "far"}, "from 0 up"),
        ({"max_shift": 3, "overlap": 0.1}, "needs overlap=0"),
        ({"max_shift": 3, "placement": "circular"}, "needs placement='smooth'"),
        ({"max_shift": 3, "order": "rarest"}, "needs placement='smooth'"),
    ],
)
def test_a_bad_bound_is_refused(options, words):
    with pytest.raises(gsp.GSPError, match=words):
        gsp.scatter(x=[1, 2], y=[1, 2], **options)


@pytest.mark.parametrize("most", [255, 256, 70_000])
def test_counters_of_one_byte_never_wrap(backend, most):
    chosen = get_backend("cpu" if backend == "cpu" else "cuda")
    keys = np.repeat(np.int32([2, -1, 0]), [most, 70_000, 1])
    with chosen.active():
        (counts,) = chosen.histograms(lambda some: [some], [chosen.upload(keys)], [3])
        assert chosen.download(counts).tolist() == [1, 0, most]
