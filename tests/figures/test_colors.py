"""Many categories, their order, highlights, centres, percentiles and literal colours."""

import io
import itertools

import numpy as np
import polars as pl
import pytest
from matplotlib import colormaps

import gpu_gsp as gsp
from gpu_gsp.render.colors import to_color
from gpu_gsp.render.palettes import COLORBLIND, PALETTE, VISIONS, distances
from tests.helpers import (
    assert_same_plot,
    blobs,
    categorical,
    color_of,
    legend,
    pixels_of,
    quietly,
    scene,
)

MUTED = (217, 217, 217, 255)


def in_a_row(color, **options):
    at = np.arange(len(color))
    return gsp.scatter(x=at % 50, y=at // 50, color=color, ambient=1, **options)


def colors_of(plot):
    plot = plot.replace(marker="square") if plot.kind == "scatter" else plot
    image, (columns, rows) = plot.image(frame=False), (plot.layout.cells * plot.point_size).T
    return image[-1 - rows, columns]


def palette_of(plot):
    return {entry.label: entry.color for entry in scene(plot).key.entries}


def least_distance(names, vision):
    found = distances([to_color("", name) for name in names], vision)
    return found[np.triu_indices(len(names), 1)].min()


def test_the_palettes_are_as_far_apart_as_the_docs_say():
    found = [
        [round(float(least_distance(names, vision)), 2) for vision in VISIONS]
        for names in (PALETTE[:2], PALETTE[:3], PALETTE[:8], PALETTE[:20], PALETTE, COLORBLIND)
    ]
    assert found == [
        [0.36, 0.29, 0.36, 0.3],
        [0.25, 0.04, 0.14, 0.06],
        [0.14, 0.04, 0.02, 0.04],
        [0.13, 0.02, 0.01, 0.03],
        [0.07, 0.0, 0.0, 0.0],
        [0.14, 0.1, 0.1, 0.11],
    ]
    assert color_of(in_a_row([*"abc"], palette="colorblind"), 2) == to_color("", COLORBLIND[2])


def test_a_hundred_categories_differ_and_neighbours_most():
    plot = gsp.scatter(blobs(30_000, 100), "x", "y", "kind")
    colors = [palette_of(plot)[f"kind {n}"] for n in range(100)]
    assert len({*colors}) == 100
    pairs = [(n, n + 10) for n in range(90)] + [(n, n + 1) for n in range(100) if n % 10 < 9]
    assert min(distances(colors)[pair] for pair in pairs) > 0.125
    unlike = np.min([distances(colors, vision) for vision in VISIONS], axis=0)
    assert np.mean([unlike[pair] < 0.06 for pair in pairs]) < 0.08 < 1.5 * (unlike < 0.06).mean()


def test_many_colours_hold_in_any_part_of_the_table_and_in_every_panel(backend):
    table = blobs(4_000, 40)
    plot = gsp.scatter(table, "x", "y", "kind", size=(150, 100), backend=backend)
    whole = palette_of(plot)
    figure = gsp.matrix(table, ["x", "y", "value"], "kind", backend="cpu")
    others = plot.replace(xlim=(0, 5)), plot.select(y=(3, 9)).plot(), figure, figure.panel(1, 2)
    for other in (*others, gsp.scatter(table[::-1], "x", "y", "kind", backend="cpu")):
        assert palette_of(other).items() <= whole.items()


def test_a_long_legend_is_in_columns_with_whole_names():
    names = [f"The quite long name of the category number {n} of this table" for n in range(60)]
    plot = in_a_row(names)
    plot.save(svg := io.StringIO(), format="svg")
    assert "…" not in svg.getvalue()
    assert all(f"{n}" in svg.getvalue() for n in range(60))
    assert plot.image().shape[0] < 750


@pytest.mark.parametrize("count", [3, 50, 256, 2_000])
def test_a_colour_map_reaches_any_number_of_categories(count):
    plot = in_a_row([f"c{n:04}" for n in range(count)], palette="viridis")
    wanted = colormaps["viridis"]((np.arange(count) + 0.5) / count) * 255
    assert abs(colors_of(plot) - wanted).max() < 4
    key = scene(plot).key
    assert (len(key.entries), bool(key.bar)) == ((count, False) if count <= 256 else (0, True))
    assert key.bar is None or plot.image().shape[1] < 1_200


@pytest.mark.parametrize(
    "order",
    [
        ["Mon", "Tue", "Fri", "Sun"],
        ["monday", "thursday", "friday"],
        ["January", "April", "May", "December"],
        ["FEB", "Sept.", "OCT"],
    ],
)
@pytest.mark.parametrize(
    "make", [list, categorical, lambda it: pl.Series(it, dtype=pl.Categorical)]
)
def test_weekdays_and_months_keep_their_order(order, make):
    values = [*order[::-1], order[-1], None]
    plot = gsp.scatter(x=make(values), y=range(len(values)), color=make(values))
    assert [label for label, _ in legend(plot)] == order
    assert (np.diff(plot.layout.cells[: len(order), 0]) < 0).all()


def test_a_declared_week_may_start_on_sunday():
    days = categorical(["Mon", "Mon", "Sun"], ["Sun", "Mon"])
    assert legend(in_a_row(days)) == [("Sun", 1), ("Mon", 2)]


@pytest.mark.parametrize("form", ["memory", "parquet", "feather"])
def test_an_ordered_categorical_keeps_its_order_in_a_file(form, tmp_path):
    import pandas as pd

    levels = categorical(["mid", "high", "high", "low"], ["low", "mid", "high"], ordered=True)
    data = pd.DataFrame({"level": levels, "n": range(4)})
    if form != "memory":
        getattr(data, f"to_{form}")(data := tmp_path / f"t.{form}")
    plot = gsp.scatter(data, "level", "n", "level")
    assert legend(plot) == [("low", 1), ("mid", 1), ("high", 2)]
    assert plot.layout.cells[[3, 0, 1], 0].argsort().tolist() == [0, 1, 2]


@pytest.mark.parametrize("kind", ["scatter", "binned"])
def test_a_highlight_greys_the_rest_and_moves_nothing(kind):
    table = blobs(3_000).with_columns(pl.col("x", "y").round(1))
    make = lambda **more: getattr(gsp, kind)(table, "x", "y", "kind", ambient=1, **more)  # noqa: E731
    plain, is_chosen = make(), table["kind"].is_in(["kind 1", "kind 4"])
    for asked in (["kind 1", "kind 4"], "kind 1,kind 4", is_chosen, is_chosen.to_list()):
        plot = make(highlight=asked)
        np.testing.assert_array_equal(plot.layout.cells, plain.layout.cells)
        wanted = np.where(is_chosen.to_numpy()[:, np.newaxis], colors_of(plain), MUTED)
        np.testing.assert_array_equal(colors_of(plot), wanted)
        assert [label for label, _ in legend(plot)] == ["kind 1", "kind 4", "not highlighted"]
        assert f"{is_chosen.sum():,} highlighted" in plot.summary


def test_highlighted_records_are_seen_in_shared_cells(backend):
    table, mask = blobs(6_000), np.arange(6_000) % 40 == 0
    options = {"size": (50, 40), "ambient": 1, "halo": False, "palette": "red", "renderer": "cpu"}
    plot = quietly(gsp.scatter, table, "x", "y", highlight=mask, backend=backend, **options)
    columns, rows = pixels_of(plot.image(frame=False), (255, 0, 0))
    assert len(columns) == len(np.unique(plot.layout.cells[mask], axis=0)) > 100
    assert mask[plot.records_at(columns[0], rows[0])[0]]
    assert_same_plot(plot, quietly(plot.replace, backend="cpu"))


def test_the_grey_differs_from_the_middle_of_a_diverging_map():
    plot = in_a_row([-1, 0, 1], color_center=0, highlight=[False, True, True])
    assert distances([color_of(plot, 0), color_of(plot, 1)])[0, 1] > 0.1


def test_a_rare_category_gets_a_colour_when_it_is_highlighted():
    plot = in_a_row([*"aaabbcd"], palette=["red", "blue"], highlight=["d", "a"])
    assert legend(plot) == [("a", 3), ("d", 1), ("not highlighted", 3)]
    assert color_of(plot, 6) == to_color("", PALETTE[0])


def test_numbers_and_booleans_can_be_highlighted_and_a_mask_is_copied():
    numbers = in_a_row([1.0, 2.0, 2.0], color_scale="category", highlight=[2])
    assert legend(numbers) == [("2", 2), ("not highlighted", 1)]
    assert legend(in_a_row([True, False, True], highlight=[True]))[0] == ("True", 2)
    plot = in_a_row([1.0, 2.0, 3.0], highlight=(mask := np.array([True, False, False])))
    mask[:] = True
    assert "1 highlighted" in plot.replace(background="0.99").summary


@pytest.mark.parametrize(
    ("color", "options", "message"),
    [
        ("kind", {"highlight": "kind 9"}, "Did you mean 'kind"),
        ("kind", {"highlight": [True] * 5}, "has 5 rows, but the data 100"),
        ("value", {"highlight": [1, 2]}, "must be a mask"),
        ("kind", {"color_center": 0}, "color_center does not apply"),
        ("value", {"color_center": "zero"}, "needs a number"),
        ("value", {"color_range": ("p1", "p101")}, "from 'p0' to 'p100'"),
        ("value", {"color_range": ("p90", "p10")}, "lower end first"),
        ("kind", {"color_scale": "literal"}, "'kind 0', which is not a colour"),
        ("value", {"color_scale": "literal"}, "literal colours are names"),
        (np.full((100, 3), 1.5), {"color_scale": "literal"}, "floats from 0 to 1"),
        (np.ones((100, 3)), {}, "set color_scale to 'literal'"),
    ],
)
def test_bad_colour_options(color, options, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(blobs(100), "x", "y", color, **options)


@pytest.mark.parametrize(
    ("values", "options", "shares"),
    [
        ([-1, 0, 1, 4], {"color_center": 0}, [0.375, 0.5, 0.625, 1]),
        ([2, 3, 4], {"color_center": 0}, [0.75, 0.875, 1]),
        ([-9, 0, 2, 9], {"color_center": 0, "color_range": (-4, 2)}, [0, 0.5, 0.75, 0.75]),
        ([0.1, 1, 100], {"color_center": 1, "color_scale": "log"}, [0.25, 0.5, 1]),
        ([5, 5], {"color_center": 5}, [0.5, 0.5]),
    ],
)
def test_the_centre_has_the_middle_colour_and_both_sides_one_scale(values, options, shares):
    for cmap in (None, "PuOr"):
        wanted = colormaps[cmap or "coolwarm"](np.array(shares, float)) * 255
        assert abs(colors_of(in_a_row(values, cmap=cmap, **options)) - wanted).max() < 5


@pytest.mark.parametrize("count", [7, 30_000])
def test_percentiles_are_those_of_numpy(count, backend):
    values = np.random.default_rng(0).lognormal(0, 2, count)
    values[::9] = np.nan
    plot = gsp.scatter(x=values, y=values, color=values, xlim=(1, 1.1), backend=backend)
    for ends, percents in ((("p1", "p99"), (1, 99)), ((None, "P97.5"), (0, 97.5))):
        bar = scene(plot.replace(color_range=ends)).key.bar
        found = float(bar.axis.scale.low), float(bar.axis.scale.high)
        assert found == pytest.approx(np.nanpercentile(values, percents), rel=1e-12)
        assert bar.clipped == (percents[0] > 0, True)


def test_a_percentile_that_leaves_no_range_stays_open():
    plot = in_a_row([0.0] * 300 + [5.0], color_range=("p1", "p99"))
    assert color_of(plot, 300) != color_of(plot, 0)


@pytest.mark.parametrize(
    "colors",
    [
        ["red", "#0000ff", "lime", None],
        ["#ff0000", "#0000ff", "#00ff00", None],
        np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0], [np.nan] * 3]),
        [(1, 0, 0, 1), (0, 0, 1, 1), (0, 1, 0, 1), None],
        pl.Series([[255, 0, 0], [0, 0, 255], [0, 255, 0], None]),
    ],
)
def test_literal_colours(colors):
    table = {"x": range(4), "c": colors}
    wanted = [[255, 0, 0, 255], [0, 0, 255, 255], [0, 255, 0, 255], [40, 40, 40, 255]]
    for color in (colors, "c"):
        plot = gsp.scatter(table, "x", "x", color, color_scale="literal")
        assert (colors_of(plot).tolist(), legend(plot)) == (wanted, [("missing", 1)])


@pytest.mark.parametrize("channels", [3, 4])
def test_thousands_of_literal_colours_are_exact(channels, backend):
    colors = np.random.default_rng(0).integers(1, 256, (2_000, channels), np.uint8)
    plot = in_a_row(colors, color_scale="literal", size=(100, 80), backend=backend, renderer="cpu")
    np.testing.assert_array_equal(colors_of(plot)[:, :channels], colors)
    assert scene(plot).key is None
    found = colors_of(plot.replace(highlight=np.arange(2_000) < 9))
    np.testing.assert_array_equal(found[:9, :channels], colors[:9])
    assert (found[9:] == MUTED).all()


def test_exact_colours_are_shaded_as_listed_ones_are():
    table, options = (
        blobs(3_000, 2, 0.2),
        {"color_scale": "literal", "size": (90, 70), "halo": False, "stretch": 0},
    )
    colors = np.array([*itertools.product(range(5, 255, 50), repeat=3)] * 24, np.uint8)
    listed = gsp.scatter(table, "x", "y", colors, **options)
    colors[:1_000] = np.random.default_rng(0).integers(0, 256, (1_000, 3))
    exact = gsp.scatter(table, "x", "y", colors, **options)
    assert (colors_of(listed)[1_000:, :3] < colors[1_000:] - 3.0).any()
    assert abs(colors_of(exact).astype(int) - colors_of(listed))[1_000:].max() <= 1


@pytest.mark.parametrize("in_partitions", [False, True])
def test_a_colour_map_has_its_own_colours_beyond_the_range(in_partitions):
    import dask.dataframe as dd
    import pandas as pd
    from matplotlib import colormaps

    cmap = colormaps["viridis"].with_extremes(under="#c0c0c0", over="#ff0000", bad="#0000ff")
    table = pd.DataFrame({"x": range(5), "v": [0, 1, 9, 10, np.nan]})
    table = pd.concat([table] * 40, ignore_index=True) if in_partitions else table
    data = dd.from_pandas(table, npartitions=2) if in_partitions else table
    options = {"size": (10, 2), "ambient": 1} if in_partitions else {}
    plot = gsp.scatter(data, "x", "x", "v", cmap=cmap, color_range=(1, 9), **options)
    bar = scene(plot).key.bar
    expected = [(192, 192, 192, 255), bar.colors[0], bar.colors[-1], (255, 0, 0, 255)]
    assert bar.beyond == (expected[0], expected[3])
    if in_partitions:
        seen = {*map(tuple, plot.image(frame=False).reshape(-1, 4).tolist())}
        assert {*expected, (0, 0, 255, 255)} <= seen
    else:
        assert [color_of(plot, row) for row in range(5)] == [*expected, (0, 0, 255, 255)]
        assert color_of(plot.replace(cmap="viridis"), 0) == bar.colors[0]
