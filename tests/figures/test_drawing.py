"""`Plot.draw`, in a user's Matplotlib axes."""

import datetime as dt
import io
import re

import numpy as np
import PIL.Image
import polars as pl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import gpu_gsp as gsp
from gpu_gsp.render.figure.drawing import drawn_in
from tests.helpers import blobs, color_of, legend, pixels_of, scene, shops

RED, PLAIN = (255, 0, 0), {"ambient": 1, "halo": False}


def rendered(figure, dpi=100):
    figure.savefig(file := io.BytesIO(), dpi=dpi)
    return np.array(PIL.Image.open(file))


def in_axes(ax, image):
    """Blank out all of a picture but the axes, such as the swatches of the legend."""
    left, bottom, right, top = np.rint(ax.get_position().extents * (image.shape[1::-1] * 2))
    inside, place = np.zeros_like(image), np.s_[int(bottom) : int(top), int(left) : int(right)]
    inside[::-1][place] = image[::-1][place]
    return inside


def ticks_of(axis):
    low, high = sorted(axis.get_view_interval())
    pairs = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return {label.get_text(): at for at, label in pairs if low <= at <= high}


@pytest.mark.parametrize("dpi", [100, 230])
@pytest.mark.parametrize(
    "options",
    [
        {"stretch": 0.8},
        {"distortion": 0.9},
        {"log_x": True, "invert_y": True},
        {"aspect": "equal", "xlim": (30, 0)},
        {"size": (300, 200), "stretch": 0.5},
    ],
)
def test_a_point_drawn_at_a_records_values_lands_on_it(options, dpi):
    x, y = np.random.default_rng(0).lognormal(size=(2, 1_500))
    x[0], y[0], figure = 4.321, 0.567, Figure(layout="constrained")
    more = {"palette": "red", "highlight": np.arange(1_500) == 0, "point_size": 2}
    ax = gsp.scatter(x=x, y=y, **options, **PLAIN, **more).draw(figure.subplots())
    record = np.mean(pixels_of(rendered(figure, dpi), RED), axis=1)
    ax.plot(x[0], y[0], "s", color="lime", markersize=4)
    ax.axvline(x[0], color="blue", linewidth=2, zorder=1)
    image = rendered(figure, dpi)
    assert np.mean(pixels_of(image, (0, 255, 0)), axis=1) == pytest.approx(record, abs=dpi / 40)
    assert pixels_of(image, (0, 0, 255))[0].mean() == pytest.approx(record[0], abs=dpi / 40)


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("kind", ["scatter", "binned", "histograms", "validity"])
def test_a_tick_lies_at_the_value_that_it_names(kind, inverted):
    plot = getattr(gsp, kind)(shops(), "sales", "change", "region", invert_x=inverted)
    ax = plot.draw(Figure((9, 6)).subplots())
    FigureCanvasAgg(ax.figure).draw()
    assert ax.xaxis_inverted() == inverted
    for axis in (ax.xaxis, ax.yaxis):
        assert len(ticks := ticks_of(axis)) >= 3
        assert [
            float(text.replace("−", "-").replace("K", "e3")) for text in ticks
        ] == pytest.approx([*ticks.values()])


@pytest.mark.parametrize(
    ("values", "given"),
    [
        (["a", "b", "c", "d"], "c"),
        (np.array(["2020-01", "2020-02", "2020-07", "2021"], "M8[D]"), "2020-07-01"),
        (np.array(["2020-01", "2020-02", "2020-07", "2021"], "M8[s]"), dt.date(2020, 7, 1)),
        (np.array([1, 5, 90, 200], "m8[m]"), dt.timedelta(minutes=90)),
        (
            pl.Series([dt.datetime(2020, 1, 1, n) for n in (0, 1, 5, 9)]).dt.replace_time_zone(
                "Asia/Tokyo"
            ),
            "2020-01-01T05:00",
        ),
    ],
)
def test_categories_times_and_durations_are_given_as_limits_are(values, given):
    options = {"palette": "red", "highlight": [False, False, True, False], "spread_ties": False}
    ax = gsp.scatter(x=values, y=range(4), **options).draw(Figure().subplots())
    record = pixels_of(rendered(ax.figure), RED)[0].mean()
    ax.axvline(given, color="blue", linewidth=2)
    assert pixels_of(rendered(ax.figure), (0, 0, 255))[0].mean() == pytest.approx(record, abs=5)


def test_a_line_between_two_points_bends_with_the_axes():
    x, y = np.random.default_rng(0).lognormal(size=(2, 2_000))
    plot = gsp.scatter(x=x, y=y**2, stretch=0.9, palette="0.9")
    ax = plot.draw(Figure().subplots())
    ax.plot([0.1, 20], [0.2, 40], color="blue", linewidth=2)
    columns, rows = pixels_of(image := rendered(ax.figure), (0, 0, 255))
    for at in (0.3, 1, 3, 10):
        column, row = ax.transData.transform((at, 2 * at))
        assert np.hypot(columns - column, len(image) - rows - row).min() < 2


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
@pytest.mark.parametrize("dpi", [100, 150])
def test_every_record_keeps_a_pixel(layout, dpi):
    x, y = np.random.default_rng(0).normal(size=(2, 100_200))
    color = np.where(np.arange(100_200) < 200, "rare", "usual")
    plot = gsp.scatter(x=x, y=y, color=color, palette={"rare": "red", "usual": "0.6"}, **PLAIN)
    ax = plot.draw(Figure(layout=layout).subplots())
    image = in_axes(ax, rendered(ax.figure, dpi))
    assert len(pixels_of(ax.images[0].get_array(), RED)[0]) == 200
    assert 200 <= len(pixels_of(image, RED)[0]) < 210
    assert len(pixels_of(image, (153, 153, 153))[0]) >= 100_000


def test_a_vector_file_gets_as_many_pixels_as_the_plot_wants():
    ax = gsp.scatter(blobs(60_000), "x", "y").draw(Figure((2.5, 2)).subplots())
    ax.figure.savefig(pdf := io.BytesIO(), format="pdf")
    width, height = map(int, re.search(rb"/Width (\d+)\s+/Height (\d+)", pdf.getvalue()).groups())
    assert width * height == pytest.approx(900 * 600, rel=0.01)


@pytest.mark.parametrize("coordinates", ["data", "pixels"])
def test_a_given_size_is_kept_and_a_loss_is_reported_once(coordinates):
    plot = gsp.scatter(blobs(), "x", "y", size=(900, 600))
    with pytest.warns(gsp.GSPWarning, match="records are blurred or lost"):
        ax = plot.draw(Figure().subplots(), coordinates)
    rendered(ax.figure)
    np.testing.assert_array_equal(ax.images[0].get_array(), plot.image(frame=False))
    assert (ax.get_xlim() == (0, 900)) == (coordinates == "pixels")


def test_records_share_cells_rather_than_flood_small_axes():
    plot = gsp.scatter(blobs(30_000, 2, 0.2), "x", "y", aspect="equal")
    ax = plot.draw(Figure((2.6, 3)).subplots())
    with pytest.warns(gsp.GSPWarning, match="far from their places, so they share cells"):
        rendered(ax.figure)
    assert (ax.images[0].get_array()[..., :3] < 255).any(axis=2).mean() < 0.3


@pytest.mark.parametrize("layout", [None, "constrained", "later"])
@pytest.mark.parametrize(("color", "kinds"), [("kind", 6), ("kind", 24), ("value", 6)])
@pytest.mark.slow
def test_the_key_is_inside_the_figure_and_clear_of_the_next_axes(layout, color, kinds):
    figure = Figure((11, 4), layout=None if layout == "later" else layout)
    plot = gsp.scatter(blobs(2_000, kinds), "x", "y", color, title="A title", caption="A source")
    left, right = map(plot.draw, figure.subplots(1, 2))
    if layout == "later":
        figure.tight_layout()
    FigureCanvasAgg(figure).draw()
    for ax in (left, right):
        boxes = [ax.get_tightbbox(), *(it.get_window_extent() for it in ax.texts if it.get_text())]
        assert all(
            figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes
        )
    assert left.get_tightbbox().x1 < right.get_tightbbox().x0


def test_a_legend_that_cannot_fit_says_what_it_leaves_out():
    with pytest.warns(gsp.GSPWarning, match=r"room for \d+ of 100 entries") as caught:
        ax = gsp.scatter(blobs(3_000, 100), "x", "y", "kind").draw(Figure((4, 3)).subplots())
    assert len(caught) == 1
    assert any(it.get_text().endswith(" more") for it in ax.texts)


def test_shared_axes_are_true_or_refused():
    above, below = Figure().subplots(2, sharex=True)
    plot = gsp.scatter(shops(), "sales", "change", "region", stretch=0.8)
    above.axvline(20)
    twin = plot.draw(below).twinx()
    rendered(above.figure, 170)
    assert twin.bbox.bounds == pytest.approx(below.bbox.bounds)
    for value in (3, 20, 100):
        shares = [(ax.transData - ax.transAxes).transform((value, 0))[0] for ax in (above, below)]
        pixels = [ax.transData.transform((value, 0))[0] for ax in (above, below)]
        assert (shares[0], pixels[0]) == pytest.approx((shares[1], pixels[1]))
    assert not any(label.get_visible() for label in above.get_xticklabels())
    with pytest.raises(gsp.GSPError, match="share x with those of another plot"):
        plot.draw(above)


def test_another_scale_is_refused_and_own_limits_and_ticks_are_kept():
    plot = gsp.scatter(shops(), "sales", "change")
    ax = plot.draw(plot.draw(Figure().subplots()))
    assert len(ax.images) == 1
    ax.set(xlim=(10, 50), yticks=[-4, 2.5])
    rendered(ax.figure, 140)
    assert (ax.get_xlim(), ticks_of(ax.yaxis)) == ((10, 50), {"−4": -4, "2.5": 2.5})
    assert any("a part is magnified" in it.get_text() for it in ax.texts)
    ax.set_aspect("equal")
    with pytest.raises(gsp.GSPError, match="itself aspect='equal'"):
        rendered(ax.figure)
    ax.set_xscale("log")
    with pytest.raises(gsp.GSPError, match="another scale"):
        rendered(ax.figure)


@pytest.mark.parametrize(("background", "face"), [("black", "white"), ("white", "black")])
def test_text_stands_out_from_the_figure_and_not_from_the_plot(background, face):
    plot = gsp.scatter(shops(), "sales", "change", "region", background=background)
    ax = plot.draw(Figure(facecolor=face).subplots())
    name = next(it for it in ax.texts if it.get_text() == "north")
    for text in (name, ax.xaxis.label, ax.get_xticklabels()[0]):
        assert (text.get_color()[0] > 0.5) == (face == "black")


def test_an_aspect_that_the_plot_has_may_be_set_and_polar_axes_are_refused():
    plot = gsp.scatter(blobs(900), "x", "y", aspect="equal")
    ax = plot.draw(Figure().subplots())
    ax.set_aspect("equal")
    rendered(ax.figure, 150)
    across, up = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up, rel=0.01)
    with pytest.raises(gsp.GSPError, match="not polar ones"):
        plot.draw(Figure().add_subplot(projection="polar"))


def test_each_facet_has_data_coordinates():
    figure = gsp.facets(blobs(kinds=2), "x", "y", by="kind", palette="red", **PLAIN)
    ax = figure.draw(Figure((8, 4)).subplots())
    image = rendered(ax.figure, 200)
    for panel, y in zip(ax.child_axes, (0, 2), strict=True):
        columns, rows = pixels_of(in_axes(panel, image), RED)
        middle = np.array((np.median(columns), len(image) - np.median(rows))) / 2
        assert panel.transData.inverted().transform(middle) == pytest.approx((0, y), abs=0.08)


@pytest.mark.parametrize("values", [[], [5], [5, 5], ["a"]])
def test_degenerate_axes_can_be_drawn(values):
    ax = gsp.scatter(x=values, y=values).draw(Figure().subplots())
    assert rendered(ax.figure).std() > 0


def test_values_that_floats_cannot_tell_apart_need_pixels():
    plot = gsp.scatter(x=2**62 + np.arange(4), y=range(4), size=(90, 60))
    with pytest.raises(gsp.GSPError, match="coordinates='pixels'"):
        plot.draw(Figure().subplots())
    assert plot.draw(Figure().subplots(), "pixels").get_xlim() == (0, 90)


def test_a_second_plot_joins_the_first_and_hides_none_of_it():
    first, second = np.random.default_rng(0).normal(size=(2, 2, 300)) + np.arange(2)[:, None, None]
    ax = gsp.scatter(x=first[0], y=first[1], title="Both").draw(Figure().subplots())
    gsp.scatter(x=second[0], y=second[1], color=["a", "b"] * 150).draw(ax)
    gsp.scatter(x=[9], y=[9], palette="black", color_label="far").draw(ax)
    both = drawn_in(ax)
    assert dict(legend(both)) == {"plot 1": 300, "a": 150, "b": 150, "far": 1}
    assert len({entry.color for entry in scene(both).key.entries}) == 4
    assert color_of(both, 600) == (0, 0, 0, 255)
    assert len(np.unique(both.layout.cells, axis=0)) == 601
    assert (len(ax.images), ax.get_title("left"), ax.get_xlim()[1] >= 9) == (1, "Both", True)


def test_one_name_with_two_chosen_colours_stays_apart():
    ax = Figure().subplots()
    for x, color in enumerate(("red", "blue")):
        gsp.scatter(x=[x], y=[x], palette=color, color_label="cells").draw(ax)
    assert [color_of(drawn_in(ax), row)[:3] for row in (0, 1)] == [(255, 0, 0), (0, 0, 255)]


def test_a_selection_drawn_over_its_plot_has_no_record_twice():
    plot = gsp.scatter(shops(), "sales", "change")
    ax = plot.select(rows=range(50)).plot(palette="red").draw(plot.draw(Figure().subplots()))
    assert len(drawn_in(ax).layout.order) == 2_000
    assert scene(drawn_in(ax)).key is None


def test_a_plot_that_cannot_join_warns_that_it_replaces():
    ax = gsp.scatter(x=[1, 2], y=[1, 2], color=[0.5, 7]).draw(Figure().subplots())
    with pytest.warns(gsp.GSPWarning, match="replaces an earlier one"):
        gsp.scatter(x=[3], y=[4]).draw(ax)
    ax.clear()
    gsp.binned(x=[3], y=[4]).draw(ax)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_subplots_keep_one_height_under_a_title(layout):
    figure, table = Figure((11, 3.5), layout=layout), blobs(500)
    plain, named, measured = figure.subplots(1, 3)
    plain.set_xlabel("x")
    gsp.scatter(table, "x", "y", "kind").draw(named)
    gsp.scatter(table, "x", "y", "value").draw(measured)
    figure.suptitle("One\ntwo")
    if layout is None:
        figure.tight_layout()
    rendered(figure, 100)
    assert [named.bbox.height, measured.bbox.height] == pytest.approx(
        [plain.bbox.height] * 2, abs=2
    )
    (bar,) = measured.child_axes
    assert measured.bbox.y0 <= bar.bbox.y0 < bar.bbox.y1 <= measured.bbox.y1
    assert min(ax.get_tightbbox().y0 for ax in figure.axes) >= 0
