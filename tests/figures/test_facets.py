from unittest import mock

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.layout.placement import Request
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import (
    blobs,
    categorical,
    color_of,
    coloured,
    legend,
    pixels_of,
    quietly,
    scene,
    shops,
)


def panels_of(figure):
    return [panel for panel in scene(figure).panels if panel.scene]


def areas_of(figure):
    image = figure.image(frame=False)[::-1]
    boxes = (panel.box for panel in panels_of(figure))
    return [image[y : y + height, x : x + width][::-1] for x, y, width, height in boxes]


def titles(figure):
    return [panel.title for panel in panels_of(figure)]


@pytest.mark.parametrize("options", [{}, {"distortion": 0.7}, {"aspect": 20}, {"invert_x": True}])
def test_a_record_lies_where_it_would_in_any_other_panel(options, backend):
    table = shops(1_500).with_columns(pl.col("sales", "change") + pl.col("id") / 1e4)
    more = {"size": (500, 200), "backend": backend, "renderer": "cpu"}
    figure = gsp.facets(table, "sales", "change", by="region", wrap=3, **options, **more)
    plots = [figure.panel(0, n) for n in range(3)]
    assert len({(plot.size, plot.point_size, plot.layout.capacity) for plot in plots}) == 1
    for plot, region, area in zip(plots, ("east", "north", "south"), areas_of(figure), strict=True):
        assert sorted(plot.layout.order) == table["region"].eq(region).arg_true().to_list()
        np.testing.assert_array_equal(plot.image(frame=False), area)
    positions = np.nansum([plot.layout.positions for plot in plots], axis=0)
    sign = -1 if "invert_x" in options else 1
    assert (np.diff(sign * positions[table["sales"].arg_sort(), 0]) >= 0).all()
    assert (np.diff(positions[table["change"].arg_sort(), 1]) >= 0).all()
    ruler = Ruler(0.1, lambda label: 0.0)
    assert len({(*choose_ticks(panel.scene.x, ruler),) for panel in panels_of(figure)}) == 1


@pytest.mark.parametrize("y", ["change", "region"])
def test_areas_are_counts(y):
    options = {"point_size": 2, "ambient": 1}
    figure = gsp.facets(shops(), "sales", y, "opened", by="region", **options)
    counts = shops()["region"].value_counts().sort("region")["count"]
    assert [coloured(area) for area in areas_of(figure)] == (4 * counts).to_list()
    assert titles(figure)[0] == f"east ({counts[0]})"


def test_groups_that_lie_apart_get_the_room_that_they_have_in_one_plot():
    table = blobs(120_000, 4, 0.3).with_columns(mixed=pl.int_range(120_000) % 4)
    apart, mixed = (gsp.facets(table, "x", "y", by=it).panel(0, 0) for it in ("kind", "mixed"))
    assert np.prod(apart.size) > 2.5 * np.prod(mixed.size)
    assert apart.layout.mean_shift < 0.02 * apart.size[0]


def test_crowded_panels_have_one_capacity():
    with pytest.warns(gsp.GSPWarning, match="capacity was raised"):
        figure = gsp.facets(
            shops(20_000), "sales", "change", by="region", size=(400, 140), wrap=3, max_shift=None
        )
    for each in (figure, quietly(figure.replace, overlap=0.5)):
        (capacity,) = {quietly(each.panel, 0, n).layout.capacity for n in range(3)}
        assert capacity > 1
    bounded = figure.replace(max_shift="auto")  # For all panels, though the last has room.
    assert all("no shift over 2 px" in it.summary for it in (bounded, bounded.panel(0, 0)))


def test_panels_have_the_colours_of_the_whole_table():
    table = {"x": [0, 1, 2, 3], "v": [0, 1, 1, 9], "k": [*"abbc"], "by": [*"ppqq"]}
    for color in "vk":
        figure, whole = (
            gsp.facets(table, "x", "x", color, "by"),
            gsp.scatter(table, "x", "x", color),
        )
        found = [color_of(figure.panel(0, row // 2), row) for row in range(4)]
        assert found == [color_of(whole, row) for row in range(4)]
    assert (legend(figure), legend(figure.panel(0, 1))) == (legend(whole), [("b", 1), ("c", 1)])


def test_a_backdrop_shows_the_others_behind_and_is_no_record():
    options = {"palette": "red", "ambient": 1, "halo": False, "stretch": 0}
    plain = gsp.facets(blobs(kinds=2), "x", "y", by="kind", **options)
    figure = gsp.facets(blobs(kinds=2), "x", "y", by="kind", backdrop=True, **options)
    own, with_grey, other = areas_of(plain)[0], areas_of(figure)[0], areas_of(plain)[1]
    np.testing.assert_array_equal(pixels_of(with_grey, (255, 0, 0)), pixels_of(own, (255, 0, 0)))
    grey, theirs = pixels_of(with_grey, (217, 217, 217)), pixels_of(other, (255, 0, 0))
    assert np.mean(grey, axis=1) == pytest.approx(np.mean(theirs, axis=1), abs=5)
    assert len(figure.panel(0, 0).records_at(grey[0][0], grey[1][0])) == 0


def test_panels_of_colours_are_placed_once():
    names = ["region", "opened", "sales", "change"]
    with mock.patch.object(Request, "place", autospec=True, side_effect=Request.place) as place:
        figure = gsp.facets(shops(), "sales", "change", names, wrap=4)
        plots = [figure.replace(cmap="magma").panel(0, n) for n in range(4)]
        assert [coloured(area) for area in areas_of(figure)] == [coloured(areas_of(figure)[0])] * 4
    assert place.call_count == 1 + 4  # Each call of `panel` lays its plot out.
    assert titles(figure) == names
    for plot, area in zip(plots, areas_of(figure.replace(cmap="magma")), strict=True):
        np.testing.assert_array_equal(plot.layout.cells, plots[0].layout.cells)
        np.testing.assert_array_equal(plot.image(frame=False), area)
    keys = [panel.scene.key for panel in panels_of(figure)]
    assert [key and bool(key.bar) for key in keys] == [None, True, True, True]
    assert [label for label, _ in legend(figure)] == ["region", "north", "south", "east"]


def test_quantities_share_one_scale_unless_told_not_to():
    table = {"x": [0, 1, 2], "a": [0, 5, 10], "b": [5, 10, 40]}
    figure = gsp.facets(table, "x", "x", ["a", "b"])
    assert color_of(figure.panel(0, 0), 2) == color_of(figure.panel(0, 1), 1)
    for ends, wanted in ((None, (0, 40)), ((None, "p80"), (0, 10)), ((1, 7), (1, 7))):
        scale = scene(figure.replace(color_range=ends)).key.bar.axis.scale
        assert (scale.low, scale.high) == wanted
    assert scene(figure.replace(color_scale="log")).key.bar.axis.scale.low == np.log10(5)
    apart = gsp.facets(table, "x", "x", {"A": table["a"], "B": table["b"]}, share_colors=False)
    assert color_of(apart.panel(0, 0), 2) == color_of(apart.panel(0, 1), 2)
    assert (scene(apart).key, titles(apart)) == (None, ["A", "B"])


def test_the_summary_names_a_column_that_a_shared_bar_flattens():
    table = {"x": [0, 1], "share": [0.1, 0.9], "count": [5, 900]}
    assert (
        "share takes little of the colour bar" in gsp.facets(table, "x", "x", [*table][1:]).summary
    )
    assert "little" not in gsp.facets(table, "x", "x", [*table][:2]).summary


def test_a_category_has_one_colour_and_one_highlight_in_all_panels():
    table = {"x": range(4), "truth": [*"aabc"], "guess": [*"cccb"], "score": [1, 2, 3, 4]}
    figure = gsp.facets(table, "x", "x", ["truth", "guess", "score"], labels=["a"], cmap="magma")
    assert color_of(figure.panel(0, 0), 3) == color_of(figure.panel(0, 1), 0)
    assert [len(panel.scene.all_crowds()) for panel in panels_of(figure)] == [1, 0, 0]
    for n in range(3):
        assert "2 highlighted" in figure.replace(highlight="a").panel(0, n).summary


def test_groups_and_colours_make_a_table_of_panels():
    figure = gsp.facets(shops(300), "sales", "change", ["sales", "change"], "region")
    assert [title.split(" (")[0] for title in titles(figure)[2:4]] == [
        "sales, south",
        "change, east",
    ]
    np.testing.assert_array_equal(figure.panel(0, 1).layout.cells, figure.panel(1, 1).layout.cells)
    assert figure.image().shape[0] > figure.size[1]


@pytest.mark.parametrize(
    ("by", "wanted"),
    [
        (["s10", "s2", None], ["s2", "s10", "by is missing"]),
        ([3.0, -0.0, 0.0], ["by = 0", "by = 3"]),
        (["Tue", "Fri", "Mon"], ["Mon", "Tue", "Fri"]),
        (lambda: categorical([*"bac"], [*"cxba"]), ["c", "b", "a"]),
        (
            np.array(["2020-01-02", "2020-01-01"] * 2, "M8[D]")[:3],
            ["by = 2020-01-01", "by = 2020-01-02"],
        ),
    ],
)
def test_panels_are_in_their_columns_order(by, wanted):
    figure = gsp.facets(x=[1, 2, 3], y=[1, 2, 3], by=by() if callable(by) else by)
    assert [title.rpartition(" (")[0] for title in titles(figure)] == wanted


def test_a_panel_outside_the_limits_is_empty_and_records_can_be_found():
    table = blobs(900, 4)
    figure = gsp.facets(table, "x", "y", by="kind", xlim=(-2, 0.5), wrap=3, point_size=1)
    assert [coloured(area) > 0 for area in areas_of(figure)] == [True, True, False, False]
    row, (left, bottom, *_) = figure.panel(0, 1).layout.order[0], panels_of(figure)[1].box
    x, y = figure.panel(0, 1).layout.cells[row] + (left, bottom)
    assert figure.records_at(x, figure.size[1] - 1 - y).tolist() == [row]
    assert {*table["kind"][figure.panel(0, 1).select().rows]} == {"kind 1"}
    assert figure.select(y=(1.5, None)).plot().kind == "facets"
    with pytest.raises(gsp.GSPError, match="no panel at"):
        figure.panel(1, 1)


def test_no_rows_give_a_picture():
    assert gsp.facets(x=[], y=[], by=[]).image().size > 0
    assert gsp.scatter(x=[], y=[], color=[], labels=True, highlight="a").image().size > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "name"}, "2,000 values, and the limit of panels is 100"),
        ({"color": ["sales"] * 101}, "1 to 100 panels"),
        ({"color": ["sales"] * 40, "by": "region"}, "120 panels; the limit is 100"),
        ({"color": ["sales", "chnge"]}, "Did you mean 'change'"),
        ({"color": "region"}, "need a column `by`"),
        ({"by": ["region", "id"]}, "by takes one column"),
        ({"by": "region", "wrap": 0}, "wrap must be"),
        ({"by": "region", "kind": "binned"}, "of the kind 'scatter'"),
        ({"color": ["sales", "change"], "order": "ascending"}, "share one layout"),
        ({"color": ["sales", "change"], "color_scale": "equalized"}, "share_colors=False"),
    ],
)
def test_bad_facets_are_refused_before_any_layout(monkeypatch, arguments, message):
    monkeypatch.delattr(Request, "place")
    with pytest.raises(gsp.GSPError, match=message):
        gsp.facets(shops(), "sales", "change", **arguments)


def test_an_automatic_size_is_bounded_with_its_gaps():
    group = np.arange(300_000) % 100
    x, y = np.divmod(group, 10) + np.random.default_rng(0).normal(0, 0.1, (2, len(group)))
    width, height = gsp.facets(x=x, y=y, by=group).size
    assert 4_000 < max(width, height) <= 7_680
    assert width * height <= 7_680 * 4_320
