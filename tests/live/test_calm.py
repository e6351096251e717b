"""A growing table keeps its colours, its axes and its cells, and its picture stays true."""

from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.plots.plot import with_result
from tests.helpers import quietly, scene
from tests.live.helpers import moves, rows, series

ROLES = "x", "y", "kind"
SHAPES = {
    "gaussian": lambda it: it,
    "long tails": np.exp,
    "rounded": lambda it: np.round(10 * it),
    "bands": lambda it: np.round(it).clip(-2, 2),
    "one band": lambda it: np.array([np.sign(it[0]), it[1]]),
    "a pile": lambda it: np.maximum(it, 0),
    "clusters": lambda it: np.round(it) + np.cos(50 * it) / 30,
}
SETTINGS = {
    "default": {},
    "crowded": {"size": (240, 180)},
    "large points": {"size": (1_200, 800), "point_size": 5},
    "counted": {"size": (120, 90)},
    "circular": {"placement": "circular"},
    "turned": {"invert_x": True, "log_y": True, "xlim": (-1, None)},
}


def palette(plot):
    return with_result(plot, lambda it: it.data.coloring.palette())


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("shape", SHAPES)
def test_after_one_per_cent_more_rows_nearly_all_records_have_stayed(shape, settings):
    table = rows(20_200, 1, SHAPES[shape])
    plot = quietly(gsp.scatter, table[:20_000], *ROLES, **SETTINGS[settings])
    grown = quietly(plot.append, table[20_000:])
    assert (moves(plot, grown) <= 3).mean() >= 0.95
    if plot.layout.capacity == 1:
        cells = grown.layout.cells[grown.layout.order]
        assert len(np.unique(cells, axis=0)) == len(cells)


def test_so_have_those_of_the_flights_in_panels_and_in_bins(flights):
    table = pl.read_parquet(gsp.sample_path("flights")).sample(50_500, seed=0)
    roles = table[:50_000], "distance", "air_time"
    facets, binned = gsp.facets(*roles, by="origin"), gsp.binned(*roles, "origin")
    grown = facets.append(table[50_000:])
    pairs = [(facets.panel(0, n), grown.panel(0, n)) for n in range(3)]
    for before, after in (*pairs, (binned, binned.append(table[50_000:]))):
        assert (moves(before, after) <= 3).mean() >= 0.95


@pytest.mark.parametrize("stream", ["steady", "growing", "drifting", "thinning"])
def test_a_long_stream_keeps_the_picture_of_a_fresh_plot(stream):
    def batch(step, count):
        drift, width = {"drifting": (step / 40, 1), "thinning": (0, 1 + step / 40)}.get(
            stream, (0, 1)
        )
        table = rows(count, step, lambda it: it * width + [[drift], [0]])
        return table.with_columns(kind=(pl.col("x") > 0).cast(int) + 2 * (pl.col("y") > 0))

    options = {"size": (320, 240), "point_size": 1, "xlim": (-6, 6), "ylim": (-6, 6), "stretch": 0}
    tables, keep = [batch(0, 16_000)], None if stream == "growing" else 16_000
    plot = gsp.scatter(tables[0], *ROLES, **options)
    for step in range(1, 71):
        tables.append(batch(step, 200))
        plot = plot.append(tables[-1], keep)
    table = pl.concat(tables).tail(keep or 10**6)
    own, fresh = plot.layout, gsp.scatter(table, *ROLES, **options).layout
    assert own.mean_shift < 1.1 * fresh.mean_shift + 1.5
    errors = np.hypot(*(own.cells[-len(table) :] - fresh.cells).T)
    assert np.median(errors) < 2 + fresh.mean_shift / 4
    assert len(np.unique(own.cells[own.order], axis=0)) == len(own.order)


def test_in_a_sparse_plot_no_record_moves_and_each_new_one_is_at_its_origin():
    table = rows(330)
    plot = gsp.scatter(table[:300], *ROLES, point_size=1)
    grown = plot.append(table[300:].with_columns(pl.col("x", "y") / 2))
    assert moves(plot, grown).max() == 0
    assert_array_equal(grown.layout.cells[300:], grown.layout.origins[300:])


def test_bands_and_bins_keep_their_records_inside():
    table = rows(9_000, 0, SHAPES["one band"])
    for kind in (gsp.scatter, gsp.binned):
        plot = kind(table[:8_000], *ROLES, size=(260, 200))
        for start in range(8_000, 9_000, 100):
            plot = plot.append(table[start : start + 100])
        columns, is_left = plot.layout.cells[:, 0], (table["x"] < 0).to_numpy()
        assert columns[is_left].max() + 1 < columns[~is_left].min()
    starts, stops = plot.bins.y_cells[plot.bins.of_rows[:, 1]].T
    assert ((starts <= plot.layout.cells[:, 1]) & (plot.layout.cells[:, 1] < stops)).all()


@pytest.mark.parametrize("options", [{}, {"palette": "tab10"}, {"palette": "turbo"}])
def test_categories_keep_their_colours_and_their_order(options):
    plot = gsp.scatter(rows(60, kinds="ccccbbd"), *ROLES, **options)
    grown = plot.append(rows(500, 1, kinds="aaaaddb"))
    assert palette(grown).items() > palette(plot).items()
    assert len({*palette(grown).values()}) == 4
    labels = [[entry.label for entry in scene(it).key.entries] for it in (plot, grown)]
    assert labels[1] == [*labels[0], "a"]
    away = grown.append(rows(20, 2, kinds="e"), keep=20)
    back = away.append(rows(20, 3, kinds="c")).replace(xlim=(-1, 1), title="Zoomed")
    assert palette(back)["c"] == palette(plot)["c"] != palette(back)["e"]


def test_a_colour_bar_holds_until_many_values_are_beyond_it():
    def bar(plot):
        own = scene(plot).key.bar
        return own.axis.scale.low, own.axis.scale.high, own.clipped

    plot = gsp.scatter(rows(1_000), "x", "y", "x")
    stray = plot.append(rows(3, 1, lambda it: it + 8))
    assert bar(stray) == (*bar(plot)[:2], (False, True))
    low, high, clipped = bar(stray.append(rows(100, 2, lambda it: it + 8)))
    assert (low, clipped) == (bar(plot)[0], (False, False))
    assert high > 10


@pytest.mark.parametrize("kind", [gsp.scatter, gsp.binned, gsp.validity])
def test_an_axis_of_time_moves_in_few_steps_and_leaves_the_other_alone(kind):
    def axes(plot):
        """Return where two values lie on each axis."""
        if kind is not gsp.scatter:
            return plot.bins.x.tobytes(), plot.bins.y.tobytes()
        x, y = scene(plot).x.scale, scene(plot).y.scale
        start = Fraction(series(0, 1)["x"].dt.timestamp("us")[0])
        return round(x.position(start), 6), round(y.position(Fraction(1)), 6)

    def tame(table):
        return table.with_columns(pl.col("y").tanh())

    plot = kind(tame(series(0, 3_000)), *ROLES)
    seen = [
        axes(plot := plot.append(tame(series(it, it + 30)), 3_000))
        for it in range(3_000, 6_000, 30)
    ]
    across, up = (len({*it}) for it in zip(*seen, strict=True))
    assert 3 <= across <= 7
    assert up == 1


def test_a_stray_record_takes_the_margin_and_a_far_one_a_step():
    table = rows(2_000)
    plot, top = gsp.scatter(table, *ROLES), table["x"].max()
    near, far = (plot.append({"x": [top + it], "y": [0], "kind": ["a"]}) for it in (0.4, 50))
    assert moves(plot, near).max() == 0
    assert near.layout.cells[-1, 0] > plot.layout.cells[:, 0].max()
    assert far.layout.cells[-1, 0] - far.layout.cells[:-1, 0].max() > far.layout.grid[0] / 20


@pytest.mark.parametrize("shape", [np.exp, lambda it: np.round(5 * it), lambda it: 1e15 + 1e3 * it])
def test_ticks_tell_the_truth_on_held_axes(shape):
    plot, tables = gsp.scatter(table := rows(3_000, 0, shape), *ROLES), [table]
    for seed in range(1, 30):
        tables.append(rows(60, seed, lambda it, seed=seed: shape(it * (1 + seed / 60))))
        plot = plot.append(tables[-1])
    values, scale = pl.concat(tables)["x"].to_numpy(), scene(plot).x.scale
    step = 0.5 if (values % 1 == 0).all() and values.max() < 1e3 else 0
    low, high = (
        scale.positions(values + it - scale.coordinate.zero) * scale.cells for it in (-step, step)
    )
    own = plot.layout.positions[:, 0]
    assert ((low - 1 <= own) & (own <= high + 1)).all()
    assert scale.low <= values.min() <= values.max() <= scale.high


@pytest.mark.parametrize("top", [30, 308])
def test_log_bins_get_room_ahead_as_far_as_floats_reach(top):
    values = 10.0 ** np.linspace(0, top, 2_000)
    table = rows(2_000).with_columns(x=values)
    plot = gsp.histograms(table[:1_900], *ROLES, log_x=True).append(table[1_900:])
    assert len(plot.select()) == 2_000
    last = float(with_result(plot, lambda it: it.layout.bin_grid.x.upright.cuts.edges[-1]))
    assert last >= 1.2 * top if top == 30 else last == pytest.approx(top, abs=0.3)


@pytest.mark.parametrize("kind", [gsp.binned, gsp.histograms])
def test_bins_along_a_steady_stream_are_even(kind):
    plot = kind(series(0, 3_000), *ROLES)
    for start in range(3_000, 6_000, 100):
        plot = plot.append(series(start, start + 100), keep="30h")
        assert with_result(plot, lambda it: it.layout.bin_grid.x.is_even)
