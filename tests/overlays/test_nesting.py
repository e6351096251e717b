"""A number nested within a category, as in a Manhattan plot."""

import pickle

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.render.ticks import Ruler, axis_title, choose_ticks
from tests.helpers import color_of, scene
from tests.overlays.helpers import drawn, in_partitions, variants

TABLE = variants()
OPTIONS = {"x_within": "chromosome", "log_y": True, "invert_y": True, "size": (600, 200)}


def manhattan(table=TABLE, **options):
    return gsp.scatter(table, "position", "p", **OPTIONS | options)


def ticks_of(axis):
    return choose_ticks(axis, Ruler(0.1, lambda label: 0.01 * len(label)))


def test_the_ranges_lie_end_to_end_with_a_tick_each_in_two_colours(backend):
    plot = manhattan(backend=backend)
    table = TABLE.with_columns(at=plot.layout.origins[:, 0] * plot.point_size).with_row_index()
    ticks, last, colors = ticks_of(scene(plot).x), -1, []
    assert [tick.label for tick in ticks] == ["1", "2", "10", "X"]
    assert axis_title(scene(plot).x) == "chromosome"
    scales = []
    for tick in ticks:
        own = table.filter(pl.col("chromosome") == f"chr{tick.label}").sort("position")
        assert own["at"].is_sorted()
        assert last < own["at"][0]
        last = own["at"][-1]
        assert abs(tick.position * 600 - (own["at"][0] + last) / 2) < 4
        scales.append((last - own["at"][0]) / np.ptp(own["position"].to_numpy()))
        colors.append(color_of(plot, own["index"][int(own["p"].arg_min())]))
    assert_allclose(scales, scales[0], rtol=0.05)
    assert colors[0] == colors[2] != colors[1] == colors[3]


def test_y_nests_as_x_does():
    plot = gsp.scatter(TABLE, "p", "position", y_within="chromosome", size=(200, 600))
    assert [tick.label for tick in ticks_of(scene(plot).y)] == ["1", "2", "10", "X"]


def test_limits_selections_and_lines_name_a_section_or_a_place_in_it():
    plot, is_second = manhattan(), (TABLE["chromosome"] == "chr2").to_numpy()
    assert_array_equal(plot.select(x=("chr2", "chr2")).rows, np.flatnonzero(is_second))
    part = plot.replace(xlim=("chr2:1000000", "chr2:2000000"), overlays=gsp.Line(x="chr2:1500000"))
    is_shown = is_second & TABLE["position"].is_between(1e6, 2e6).to_numpy()
    assert_array_equal(part.layout.cells[:, 0] >= 0, is_shown)
    assert axis_title(scene(part).x) == "position (chromosome chr2)"
    (middle,) = (it.position for it in ticks_of(scene(part).x) if it.label == "1,400,000")
    assert_allclose((600 * middle, scene(part).paths[0].points[0, 0]), (240, 300), atol=3)


def test_a_trend_does_not_cross_sections():
    assert len(drawn(manhattan(overlays="trend"))[0].pieces()) == 4


def test_a_crowd_shares_cells_rather_than_flood_its_neighbours():
    plot = manhattan(variants(40_000))
    assert abs(plot.layout.cells - plot.layout.origins).max() * plot.point_size <= 4
    assert "stretched" not in plot.summary


def test_it_can_be_pickled_undone_and_drawn_from_partitions():
    plot = manhattan(max_shift=2, point_size=1)
    assert_array_equal(pickle.loads(pickle.dumps(plot)).image(), plot.image())
    plain = manhattan(max_shift=2, point_size=1, x_within=None)
    assert_array_equal(plot.replace(x_within=None).image(), plain.image())
    many = variants(150_000)
    parts, usual = (manhattan(it, size=(150, 40)) for it in (in_partitions(many), many))
    assert parts._spec.source.is_partitioned
    assert ticks_of(scene(parts).x) == ticks_of(scene(usual).x)


def test_columns_on_a_gpu_are_nested_there(cuda):
    import cupy

    table = {"position": TABLE["position"].to_numpy(), "p": TABLE["p"].to_numpy()}
    table["chromosome"] = np.arange(len(TABLE)) % 3
    own = manhattan({name: cupy.asarray(it) for name, it in table.items()}, backend=cuda)
    assert_array_equal(own.layout.cells, manhattan(table, backend="cpu").layout.cells)


def test_a_record_without_a_section_has_no_position():
    table = TABLE.with_columns(pl.col("chromosome").replace("chrX", None))
    lacking = table["chromosome"].null_count()
    assert f"{lacking:,} left out for having no position" in manhattan(table).summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x_within": "chromosom"}, "'chromosome'"),
        ({"x_within": "p"}, "limit of x_within is 1,000|categories"),
        ({"x_within": [1, 2]}, "must name a column"),
        ({"log_x": True}, "cannot have log_x"),
        ({"xlim": ("chr7", None)}, "section of 'chromosome' called 'chr7'"),
    ],
)
def test_bad_input_gets_a_clear_error(options, message):
    with pytest.raises(gsp.GSPError, match=message):
        manhattan(**options)
