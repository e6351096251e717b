import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib import colormaps

import gpu_gsp as gsp
from gpu_gsp.render.colors import is_diverging
from gpu_gsp.render.palettes import PALETTE
from tests.helpers import color_of, coloured, legend, scene

RED, BLUE, BLACK = (255, 0, 0, 255), (0, 0, 255, 255), (0, 0, 0, 255)


def plot_of(color, **options):
    return gsp.scatter(x=np.arange(len(color)), y=np.arange(len(color)), color=color, **options)


def test_each_legend_count_is_the_pixels_of_its_colour(places):
    plot = gsp.scatter(places, "longitude", "latitude", "country", point_size=1, ambient=1)
    image, entries = plot.image(frame=False), scene(plot).key.entries
    for entry in entries:
        assert (image == entry.color).all(axis=2).sum() == entry.records
    assert sum(entry.records for entry in entries) == len(places)
    assert entries[0].label == "United States"
    assert entries[-1].label == f"{places['country'].n_unique() - len(PALETTE)} others"


def test_the_legend_counts_only_what_is_shown():
    plot = gsp.scatter(
        x=[1, 2, 3, None, 9], y=[0] * 5, color=["b", None, "b", "c", "a"], xlim=(0, 5)
    )
    assert legend(plot) == [("b", 2), ("missing", 1)]


@pytest.mark.parametrize(
    ("palette", "expected", "labels"),
    [
        (["red", "blue", "black"], [BLUE, BLUE, RED, BLACK], ["b", "a", "c"]),
        (["red", "blue"], [BLUE, BLUE, RED], ["b", "a", "1 other"]),
        ({"a": "black", "b": "red", "z": "blue"}, [RED, RED, BLACK], ["b", "a", "1 other"]),
        ("tab10", [(255, 127, 14, 255)], ["b", "a", "c"]),
    ],
)
def test_palettes(palette, expected, labels):
    plot = plot_of(list("bbac"), palette=palette)
    assert [color_of(plot, row) for row in range(len(expected))] == expected
    assert [label for label, _ in legend(plot)] == labels


def test_one_colour_for_all():
    assert color_of(gsp.scatter(x=[0], y=[0], palette="red"), 0) == RED


@pytest.mark.parametrize(
    ("values", "options", "levels"),
    [
        ([0, 5, 10], {}, [0, 128, 255]),
        ([7, 7], {}, [128, 128]),
        ([-99, 1, 99], {"color_range": (0, 4)}, [0, 64, 255]),
        ([-99, 1, 99], {"color_range": (0.5, 2.5)}, [0, 64, 255]),
        ([1, 10, 100], {"color_scale": "log"}, [0, 128, 255]),
        (np.array(["2020-01-01", "2020-01-02", "2020-01-05"], "M8[D]"), {}, [0, 64, 255]),
    ],
)
def test_quantities_follow_the_colour_map(values, options, levels):
    plot = plot_of(values, cmap="plasma", **options)
    expected = np.rint(colormaps["plasma"](levels) * 255).tolist()
    assert [list(color_of(plot, row)) for row in range(len(levels))] == expected


def test_a_long_tail_is_equalised_and_the_bar_says_so():
    values = np.random.default_rng(0).lognormal(0, 3, 2_000)
    auto, linear = (
        plot_of(values, color_scale=it, ambient=1, point_size=1) for it in ("auto", "linear")
    )
    used = [len(np.unique(plot.image(False).view(np.uint32))) for plot in (auto, linear)]
    assert used[0] > 200 > 40 > used[1]
    assert "equalised" in scene(auto).key.title
    assert "equalised" not in scene(linear).key.title


def test_missing_values_have_their_own_colour():
    plot = plot_of([1, None, np.inf, 2], missing_color="red")
    assert [color_of(plot, row) == RED for row in range(4)] == [False, True, True, False]
    assert legend(plot) == [("missing", 2)]
    assert legend(plot_of([1, 0, -1], color_scale="log")) == [("missing or ≤ 0", 2)]


def test_numbers_as_categories():
    plot = plot_of([10.0, 2.0, 10.0, np.nan], color_scale="category")
    assert legend(plot) == [("2", 1), ("10", 2), ("missing", 1)]


@pytest.mark.parametrize("background", ["white", "black", "0.5", "0.7", "none"])
def test_default_colours_show_on_any_background(background):
    plot = plot_of([*map(str, range(30)), None], background=background, point_size=1)
    assert coloured(plot.image(frame=False), scene(plot).theme.background) == 31


def test_records_in_the_colour_of_the_background_are_reported():
    with pytest.warns(gsp.GSPWarning, match="2 records have the background's colour"):
        plot_of(list("aab"), palette=["white", "red"])


SKEWED = np.append(np.random.default_rng(0).normal(0.5, 0.1, 500), [-5, 5, 0])


@pytest.mark.parametrize(
    "options",
    [
        {"cmap": "RdBu_r", "color_range": (-5, 5)},
        {"cmap": "coolwarm"},
        {"cmap": colormaps["berlin"]},
        {"color_range": (None, 5)},
    ],
)
def test_a_range_or_a_diverging_map_is_not_equalised_unasked(options):
    usual = plot_of(SKEWED)
    assert "equalised" in scene(usual).key.title
    linear = plot_of(SKEWED, color_scale="linear", **options)
    for plot in (plot_of(SKEWED, **options), usual.replace(**options)):
        np.testing.assert_array_equal(plot.image(), linear.image())
    assert "equalised" in scene(linear.replace(color_scale="equalized")).key.title


def test_bins_of_a_diverging_map_are_equally_wide():
    edges = gsp.histograms(x=SKEWED, z=SKEWED, cmap="RdBu").bins.z
    assert len({*np.diff(edges)}) == 1


def test_diverging_maps_are_known_by_their_lightness():
    diverging = "PiYG PRGn BrBG PuOr RdGy RdBu RdYlBu RdYlGn Spectral coolwarm bwr seismic berlin"
    assert all(is_diverging(it + end) for it in diverging.split() for end in ("", "_r"))
    assert not any(map(is_diverging, [None, "viridis", "magma", "Greys", "cubehelix", "YlGnBu"]))


@pytest.mark.parametrize("palette", [None, ["red", "green", "blue"], "viridis"])
@pytest.mark.parametrize(
    "make",
    [
        pd.Categorical,
        lambda labels: pl.Series(labels, dtype=pl.Enum([*"ABC"])),
        lambda labels: pa.array(labels).dictionary_encode(),
    ],
)
def test_declared_categories_keep_their_colours_in_a_subset(make, palette):
    labels = make([*"AAABCC"])
    whole, subset = (plot_of(it, palette=palette) for it in (labels, labels[3:]))
    assert [color_of(subset, row) for row in (0, 1)] == [color_of(whole, row) for row in (3, 4)]
    assert len({color_of(whole, row) for row in range(6)}) == 3


def test_declared_categories_beyond_the_palette_are_still_told_apart():
    plot = plot_of(pd.Categorical([*"bddz"], [*"abcdz"]), palette=["red", "blue", "black"])
    assert [color_of(plot, row) for row in (0, 1, 3)] == [BLUE, RED, BLACK]


def test_an_equalised_bar_starts_at_the_least_value():
    values = np.append(np.zeros(1_600), np.random.default_rng(0).lognormal(0, 2, 400))
    key = scene(plot := plot_of(values)).key
    assert "equalised" in key.title
    assert key.bar.axis.scale.position(0.0) == pytest.approx(0, abs=0.005)
    assert color_of(plot, 0) == key.bar.colors[0]
    assert key.bar.axis.scale.position(float(np.median(values[1_600:]))) < 0.6


@pytest.mark.parametrize(
    "listed",
    [
        [*"0123456789"],
        ["chr1", "chr2", "chr9", "chr10", "chr22", "chrX"],
        ["<5", "10-19", "20-29", "100+"],
        ["Mon", "Tue", "Wed", "Sun"],
        ["January", "April", "May", "December"],
        ["-10", "-2", "3"],
    ],
)
def test_categories_that_have_an_order_are_listed_in_it(listed):
    colors = np.repeat(listed, np.arange(len(listed)) + 1)
    assert [label for label, _ in legend(plot_of(colors, color_scale="category"))] == listed


def test_other_categories_are_listed_by_their_records():
    colors = np.repeat(["ant", "bee 2", "cat", "may"], [1, 4, 2, 3])
    assert [label for label, _ in legend(plot_of(colors))] == ["bee 2", "may", "cat", "ant"]
