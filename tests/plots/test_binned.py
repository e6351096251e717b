import datetime as dt
import functools

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from cpu_reference import binning, rarest_first
from tests.helpers import SHAPES, WHITE, assert_same_plot, color_of, legend, quietly, shaped, shops

TABLE = shops()


growing = functools.partial(quietly, gsp.binned)


def assert_each_has_a_cell_in_its_bin(plot, x, y):
    cells, bins = plot.layout.cells, plot.bins
    assert len(np.unique(cells, axis=0)) == len(x) == bins.support.sum()
    for axis, (values, edges, spans) in enumerate(
        ((x, bins.x, bins.x_cells), (y, bins.y, bins.y_cells))
    ):
        assert edges[0] <= values.min() <= values.max() <= edges[-1]
        own = np.searchsorted(edges[1:-1], values, "right")
        assert_array_equal(bins.of_rows[:, axis], own)
        assert (spans[own, 0] <= cells[:, axis]).all()
        assert (cells[:, axis] < spans[own, 1]).all()
        assert spans.max() <= plot.layout.grid[axis]
    assert len(set(np.diff(bins.x_cells).ravel())) == 1


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(6))
def test_no_record_leaves_its_bin_or_shares_a_cell(shape, seed):
    random = np.random.default_rng(seed)
    x, y = shaped(shape, random.integers(1, 3_000), random)
    size, bins = random.integers(1, 120, 2), ["auto", 1, (7, 2), (2, 30)][seed % 4]
    color = random.integers(0, 5, len(x))
    plot = growing(x=x, y=y, color=color, size=size, bins=bins, renderer="cpu")
    assert_each_has_a_cell_in_its_bin(plot, x, y)
    image, side = plot.image(frame=False).astype(int), plot.point_size
    assert image.shape[1::-1] == plot.size
    assert (np.ptp(image[..., :3], axis=2) > 0).sum() == len(x) * side**2  # Lines are grey.


@pytest.mark.parametrize("seed", range(6))
def test_the_layout_is_that_of_the_reference(backend, seed):
    random = np.random.default_rng(seed)
    x, y = random.lognormal(0, 1, (2, 500)).round(seed % 2) + 0.25
    color = random.choice(list("abc"), 500, p=[0.6, 0.1, 0.3])
    size = [(60, 40), (30, 24), (12, 70)][seed % 3]
    plot = growing(x=x, y=y, color=color, size=size, point_size=1, bins=3, backend=backend)
    bins, layout = plot.bins, plot.layout
    spans = [bins.x_cells, bins.y_cells]
    origins = np.column_stack([*map(binning.origins_in_bins, (x, y), (bins.x, bins.y), spans)])
    assert_array_equal(layout.origins, origins)
    assert_array_equal(np.floor(layout.positions), origins)
    ranks = rarest_first(color) + 1  # After "missing", of which there is none.
    assert_array_equal(layout.cells, binning.binned(origins, ranks, 4, spans))


def test_identical_records_are_one_square_sorted_by_colour():
    color = np.random.default_rng(0).permutation(np.repeat(list("abc"), [200, 140, 60]))
    plot = gsp.binned(x=np.ones(400), y=np.ones(400), color=color)
    cells = plot.layout.cells
    assert np.ptp(cells, axis=0).tolist() == [19, 19]
    assert "".join(color[np.lexsort(cells.T)]) == "c" * 60 + "b" * 140 + "a" * 200
    cells = plot.replace(order="ascending").layout.cells
    assert "".join(color[np.lexsort(cells.T)]) == "a" * 200 + "b" * 140 + "c" * 60


def test_categories_that_share_the_grey_lie_together_whatever_the_palette():
    color = np.repeat(list("abc"), [50, 30, 20])
    plot = gsp.binned(x=[1] * 100, y=[1] * 100, color=color).replace(palette={"b": "red"})
    in_order = color[np.lexsort(plot.layout.cells.T)]
    assert set(in_order[70:]) == {"b"}


def test_records_without_a_square_form_no_rings():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(2, 20_000))
    color = random.choice(["rare", "common"], 20_000, p=[0.2, 0.8])
    plot = gsp.binned(
        x=x, y=y, color=color, bins=([-20, 20], [-20, 20]), size=(700, 700), point_size=1
    )
    shifts = plot.quality().shift_by_category
    assert shifts["common"] == pytest.approx(shifts["rare"], rel=0.25)
    assert shifts["common"] > 5


def test_the_picture_does_not_depend_on_the_order_of_rows():
    plots = (gsp.binned(t, "sales", "change", "region") for t in (TABLE, TABLE.reverse()))
    assert_array_equal(*(plot.image(frame=False) for plot in plots))


def test_rows_follow_their_fullest_bins_and_lines_part_them():
    x, y = np.repeat([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5]], [300, 200, 100], axis=0).T
    plot = gsp.binned(x=x, y=y, bins=[0, 1, 2], size=(42, 82), point_size=1)
    assert plot.bins.support.tolist() == [[300, 100], [200, 0]]
    assert plot.bins.x_cells.tolist() == [[0, 20], [21, 41]]
    assert plot.bins.y_cells.tolist() == [[0, 60], [61, 81]]
    image = plot.image(frame=False)[::-1]
    lines = np.concatenate((image[:, 20], image[:, 41], image[60], image[81]))
    assert len(np.unique(lines, axis=0)) == 1
    assert tuple(lines[0]) != WHITE
    assert plot.records_at(20, 50).size == 0


def test_the_picture_grows_only_if_it_must():
    same = {"x": np.zeros(1_000), "y": np.zeros(1_000), "point_size": 1}
    assert gsp.binned(**same, size=(21, 51)).size == (21, 51)
    with pytest.warns(gsp.GSPWarning, match="grown to 21×51"):
        assert gsp.binned(**same, size=(21, 20)).image(frame=False).shape == (51, 21, 4)
    assert growing(**same | {"point_size": 256}, size=(512, 512)).size[0] > 512
    with pytest.raises(gsp.GSPError, match="fewer bins, or a smaller point_size"):
        gsp.binned(x=np.zeros(9_000), y=np.zeros(9_000), point_size=256)


def test_drilling_down_from_bins_far_apart_nests_and_keeps_colours():
    plot = gsp.binned(TABLE, "sales", "opened", "region", renderer="cpu")
    for _ in range(4):
        held = np.argwhere(plot.bins.support)
        selection = plot.select(bins=[held[0], held[-1]])
        is_chosen = (plot.bins.of_rows[:, np.newaxis] == held[[0, -1]]).all(axis=2).any(axis=1)
        assert_array_equal(selection.rows, np.flatnonzero(is_chosen))
        closer = selection.plot()
        assert_array_equal(np.sort(closer.layout.order), selection.rows)
        assert all(color_of(closer, row) == color_of(plot, row) for row in selection.rows[::5])
        # No new bin reaches across an old edge.
        pairs = np.hstack((closer.bins.of_rows, plot.bins.of_rows))[selection.rows]
        assert len(np.unique(pairs, axis=0)) == len(np.unique(pairs[:, :2], axis=0))
        assert {*plot.bins.x[held[[0, -1], 0]]} <= {*closer.bins.x}
        assert np.diff(closer.bins.x).min() < np.diff(plot.bins.x)[held[[0, -1], 0]].min()
        plot = closer


def test_a_drill_down_takes_other_bins_or_another_kind():
    selection = gsp.binned(TABLE, "sales", "change").select(x=(10, 30))
    assert selection.plot(bins=([10, 20, 30], 1)).bins.x.tolist() == [10, 20, 30]
    assert len(selection.plot(kind="scatter").layout.order) == len(selection)


def test_kinds_turn_into_each_other():
    columns = TABLE, "sales", "change", "region"
    plot = gsp.scatter(*columns, placement="ellipsoid")
    for make in (gsp.binned, gsp.histograms, gsp.validity):
        plot = plot.replace(kind=make.__name__)
        assert plot.kind == make.__name__
        assert_array_equal(plot.image(frame=False), make(*columns).image(frame=False))
    assert_same_plot(plot.replace(kind="scatter"), gsp.scatter(*columns, placement="ellipsoid"))


def test_records_beyond_given_edges_or_without_a_position_are_counted():
    plot = gsp.binned(x=[1, 5, 9, None], y=[1, 1, 1, 1], color=list("aabb"), bins=([0, 4, 8], 1))
    assert plot.summary.startswith("2 records; 1 left out for having no position; 1 outside")
    assert plot.bins.of_rows.tolist() == [[0, 0], [1, 0], [-1, -1], [-1, -1]]
    assert legend(plot) == [("a", 2)]


@pytest.mark.parametrize("make", [gsp.binned, gsp.histograms, gsp.validity])
def test_no_records_make_an_empty_figure(make):
    table = pl.DataFrame({"day": [dt.date(2020, 1, 1)], "name": ["a"], "value": [1.5]})
    for columns in (("day", "name", "value"), ("value", "value", "name")):
        for plot in (make(table.clear(), *columns), make(table, *columns).select(rows=[]).plot()):
            assert plot.summary.startswith("0 records")
            assert plot.bins.support.sum() == 0
            assert plot.image().ndim == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda plot: plot.replace(distortion=0.5),
            "distortion does not apply to the kind 'binned'",
        ),
        (lambda plot: plot.replace(grid=4), "Use bins"),
        (lambda plot: plot.replace(order="random"), "sorted by colour"),
        (lambda plot: plot.replace(kind="histograms"), "needs a z"),
        (lambda plot: plot.replace(kind="scatter").bins, "has no bins"),
        (lambda plot: plot.select(bins=[(99, 0)]), r"no bin \(99, 0\)"),
        (lambda plot: plot.select(bins=[(0, 1), (2,)]), "pairs of a column and a row"),
        (lambda plot: plot.select(bins="all"), "pairs of a column and a row"),
        (lambda plot: plot.save_transition("never.gif"), "Only the kind 'scatter'"),
        (lambda plot: gsp.binned(TABLE, "sales"), "Name both x and y"),
        (lambda plot: gsp.binned(TABLE, "id", "id", kind="scatter"), "its own kind"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(gsp.GSPError, match=message):
        call(gsp.binned(TABLE, "sales", "change"))
