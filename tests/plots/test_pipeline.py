"""A change repeats the steps that it affects, and no others."""

import pickle

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.options.option import SINGLE_KINDS
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.plot import with_result
from gpu_gsp.plots.steps.overlays import paths_of
from tests.helpers import legend, shops

TABLE = shops(400)
STEPS = {
    "points": lambda result: result.data.points,
    "colours": lambda result: result.data.coloring,
    "layout": lambda result: result.layout,
    "overlay": lambda result: paths_of(result.drawings)[-1].points,
    "paint": lambda result: result.flat(),
}


def result_of(plot):
    return with_result(plot, lambda result: result)


@pytest.mark.parametrize(
    ("change", "repeated"),
    [
        ({"title": "A", "light": 20, "halo": False, "renderer": "gl"}, ""),
        ({"seed": 1}, "overlay"),
        ({"cmap": "magma"}, "colours paint"),
        ({"cmap": "RdBu"}, "colours layout overlay paint"),  # A diverging map has a linear scale.
        ({"stretch": 0.3}, "layout overlay paint"),
        ({"color_scale": "log"}, "colours layout overlay paint"),
        ({"clusters": "sales"}, "colours layout overlay paint"),
        ({"xlim": (0, 50)}, "points colours layout overlay paint"),
    ],
)
def test_only_the_affected_steps_are_repeated(change, repeated):
    plot = gsp.scatter(TABLE, "sales", "change", "sales", size=(90, 60), voronoi=3)
    old, new = result_of(plot), result_of(plot.replace(**change))
    assert [name for name, step in STEPS.items() if step(new) is not step(old)] == repeated.split()


def test_nothing_is_drawn_before_a_picture_is_asked_for():
    plot = gsp.scatter(TABLE, "sales", "change", size=(90, 60))
    result = result_of(plot)
    later = result.flat, result.raster, result.scene
    assert len(plot.layout.cells) == len(TABLE)
    assert [step.cache_info().misses for step in later] == [0] * 3
    plot.image(), plot.image()
    assert [step.cache_info().misses for step in later] == [1] * 3


def test_panels_are_reused_only_for_the_same_rows():
    matrix = gsp.matrix(TABLE, ["sales", "change"], "region", size=(400, 400))
    assert result_of(matrix.replace(background="black")).layout.is_like(result_of(matrix).layout)
    part = matrix.select(rows=np.arange(100)).plot()
    for panel in result_of(part).layout.panels.values():
        assert sorted(panel.result.placed.rows()) == [*range(100)]


def test_the_registry_has_every_kind_and_each_does_what_it_declares():
    assert KINDS.keys() == {*SINGLE_KINDS, "facets", "matrix", "comparison"}
    plots = [getattr(gsp, kind)(TABLE, "sales", "change", "region") for kind in SINGLE_KINDS]
    plots.append(gsp.facets(TABLE, "sales", "change", by="region"))
    for plot in (*plots, plots[0].compare([0], [0]), gsp.matrix(TABLE, ["sales", "id"])):
        kind, layout = KINDS[plot.kind], result_of(plot).layout
        assert (layout.placed is not None) == kind.places_records
        assert (layout.warp is not None) == kind.warps_axes
        assert (layout.bin_grid is not None) == (kind.most_bins > 0)


DIGITS = TABLE.with_columns(t=(pl.col("id") % 9).cast(str), many=(pl.col("id") / 4).cast(str))
TYPINGS = [
    {},
    {"color_scale": "linear"},
    {"color_range": (2, 6)},
    {"color_center": 4},
    {"color_scale": "category"},
    {"palette": "tab10"},
]


@pytest.mark.parametrize("held", ["named", "values", "pickled"])
@pytest.mark.parametrize("color", ["t", "many"])
def test_replace_types_a_column_as_a_fresh_call_does(held, color):
    def make(options):
        colors = DIGITS[color] if held == "values" else color
        plot = gsp.scatter(DIGITS, "sales", "change", colors, size=(60, 40), **options)
        return pickle.loads(pickle.dumps(plot)) if held == "pickled" else plot

    plots = [*map(make, TYPINGS)]
    usual = {"color_scale": "auto", "color_range": None, "color_center": None, "palette": None}
    for plot in plots:
        for options, fresh in zip(TYPINGS, plots, strict=True):
            changed = plot.replace(**usual | options)
            np.testing.assert_array_equal(changed.image(frame=False), fresh.image(frame=False))
            assert legend(changed) == legend(fresh)


def test_replace_reads_clusters_as_a_fresh_call_does():
    options = {"size": (60, 40), "placement": "ellipsoid"}
    plot = gsp.scatter(DIGITS, "sales", "change", **options)
    for clusters in ("t", DIGITS["region"]):
        fresh = gsp.scatter(DIGITS, "sales", "change", clusters=clusters, **options)
        np.testing.assert_array_equal(
            plot.replace(clusters=clusters).layout.cells, fresh.layout.cells
        )
