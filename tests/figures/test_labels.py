import io
import itertools
import re
import shutil
import subprocess

import numpy as np
import PIL.Image
import polars as pl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox

import gpu_gsp as gsp
from gpu_gsp.render import text
from gpu_gsp.render.colors import paper_of, theme_for
from gpu_gsp.render.figure.page import Page
from tests.helpers import blobs, scene


def labels_of(plot):
    return {label.text.replace("\n", " "): label for label in scene(plot).labels(12.5)}


def row_at(plot, pixel):
    return plot.records_at(pixel[0], plot.size[1] - 1 - int(pixel[1]))[0]


@pytest.fixture(scope="module")
def world(places):
    return gsp.scatter(places, "longitude", "latitude", "country", labels=True, size=(1_440, 800))


def test_each_name_lies_on_a_record_of_its_category(world, places):
    found, labels = scene(world).crowds.crowds, labels_of(world)
    assert len(found) == len(labels) == 100
    for crowd in found:
        assert places["country"][int(row_at(world, crowd.anchor))] == crowd.name
        label = labels[crowd.name]
        if label.leader:
            assert label.leader[1] == crowd.anchor
        else:
            assert Bbox.from_extents(*label.box).contains(*crowd.anchor)
    assert not labels["China"].leader
    assert labels["Luxembourg"].leader


def test_no_text_meets_another_or_leaves_its_plate_or_the_plot_area(world):
    page = Page(scene(world))
    page.finish()
    drawn = {it.get_text(): it for it in page.ax.texts if it.get_zorder() > 5}
    boxes = []
    for label in scene(world).labels(text.SMALL * page.ax.figure.dpi / 72):
        plate = Bbox.from_extents(*label.box).transformed(page.ax.transData)
        words = drawn[label.text].get_window_extent()
        assert Bbox.union([plate.padded(1), words]).bounds == pytest.approx(plate.padded(1).bounds)
        assert Bbox.union([page.ax.bbox, plate]).bounds == pytest.approx(page.ax.bbox.bounds)
        boxes.append(plate)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_no_leader_runs_under_another_label(world):
    labels = labels_of(world).values()
    for label, other in itertools.permutations(labels, 2):
        inner = Bbox.from_extents(*other.box).padded(-2)
        assert not (label.leader and Path(label.leader).intersects_bbox(inner))


@pytest.mark.parametrize("shape", ["two crowds", "sparse and dense", "ring"])
def test_a_name_is_on_the_largest_crowd_and_not_at_the_mean(shape):
    random = np.random.default_rng(0)
    x, y = random.normal(size=(2, 9_000)) * 0.4
    is_small = np.arange(9_000) < 3_500
    if shape == "ring":
        angle = random.uniform(0, 2 * np.pi, 9_000)
        x, y, is_small = x / 2 + 4 * np.cos(angle), y / 2 + 4 * np.sin(angle), is_small & False
    elif shape == "sparse and dense":
        x, y = np.where(is_small, (x / 4 + 12, y / 4), (x * 2, y * 2))
    else:
        x = x + 8 * is_small
    plot = gsp.scatter(x=x, y=y, color=["a"] * 9_000, labels=True, aspect="equal", size=(500, 400))
    assert not is_small[row_at(plot, scene(plot).crowds.crowds[0].anchor)]


@pytest.mark.parametrize("background", [(255, 255, 255, 255), (0, 0, 0, 255), (0, 0, 0, 0)])
def test_a_name_can_be_read_on_any_colour(background):
    def luminance(color):
        return (((np.array(color[:3]) / 255 + 0.055) / 1.055) ** 2.4) @ (0.2126, 0.7152, 0.0722)

    palette = [*itertools.product((0.1, 0.9), repeat=3)]
    x, options = np.arange(8.0), {"background": (*np.divide(background, 255),), "palette": palette}
    plot = gsp.scatter(x=x, y=x, color=[*"abcdefgh"], labels=True, **options)
    labels = labels_of(plot).values()
    assert len(labels) == 8
    for label in labels:
        dark, light = sorted(map(luminance, (paper_of(theme_for(background)), label.color)))
        assert (light + 0.05) / (dark + 0.05) > 7  # The strictest contrast of WCAG.


def test_a_name_does_not_cover_a_small_crowd():
    random = np.random.default_rng(0)
    x, y = np.hstack((random.normal(size=(2, 9_000)), random.normal(6, 0.1, (2, 35))))
    plot = gsp.scatter(x=x, y=y, color=["many"] * 9_000 + ["Platelets"] * 35, labels=True, aspect=1)
    assert {name: bool(it.leader) for name, it in labels_of(plot).items()} == {
        "many": False,
        "Platelets": True,
    }


def test_a_list_names_only_those_and_even_the_rare(places):
    plot = gsp.scatter(places[::5], "longitude", "latitude", "country", labels=["Fiji", "Peru"])
    assert sorted(labels_of(plot)) == ["Fiji", "Peru"]
    assert [*labels_of(plot.replace(labels=True, highlight="Fiji"))] == ["Fiji"]
    assert labels_of(plot.replace(labels=False)) == {}


def test_labels_are_drawn_over_the_plot_area_and_move_nothing():
    plain = gsp.scatter(blobs(), "x", "y", "kind", size=(450, 300))
    named = plain.replace(labels=True)
    np.testing.assert_array_equal(named.layout.cells, plain.layout.cells)
    differs = (named.image(frame=False) != plain.image(frame=False)).any(axis=2)
    assert 0.01 < differs.mean() < 0.1
    assert (named.image() != plain.image()).any(axis=2).sum() == pytest.approx(differs.sum(), 0.02)


def test_labels_are_the_same_on_every_backend_and_in_any_order_of_the_rows(backend):
    table, options = blobs(3_000), {"labels": True, "size": (200, 150), "renderer": "cpu"}
    usual = gsp.scatter(table, "x", "y", "kind", backend="cpu", **options)
    other = gsp.scatter(table[::-1], "x", "y", "kind", backend=backend, **options)
    assert scene(other).crowds.crowds == scene(usual).crowds.crowds


def test_names_stay_text_in_svg_and_pdf(tmp_path):
    table = blobs().with_columns(pl.col("kind").replace("kind 0", "$5 & <b>"))
    plot = gsp.scatter(table, "x", "y", "kind", labels=True)
    plot.save(svg := io.StringIO(), frame=False, format="svg")
    texts = re.findall(r"<text[^>]*>([^<]*)<", svg.getvalue())
    assert sorted(texts) == ["$5 &amp; &lt;b&gt;", *(f"kind {n}" for n in range(1, 6))]
    plot.save(tmp_path / "a.pdf", frame=False)
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()


def test_a_pdf_reader_finds_the_names_where_the_png_has_them(tmp_path, needs):
    needs(shutil.which("pdftoppm"), "Poppler is not installed.")
    plot = gsp.scatter(blobs(), "x", "y", "kind", labels=True, size=(600, 400))
    plot.save(pdf := tmp_path / "a.pdf", frame=False)
    words = subprocess.check_output(["pdftotext", pdf, "-"], text=True)
    assert sorted(re.findall(r"kind \d", words)) == [f"kind {n}" for n in range(6)]
    drawn = PIL.Image.open(io.BytesIO(subprocess.check_output(["pdftoppm", "-r", "100", pdf])))
    own = PIL.Image.fromarray(plot.image(frame=False)).convert("RGB")
    small = [np.array(it.resize((60, 40), PIL.Image.Resampling.BOX), int) for it in (drawn, own)]
    assert abs(small[0] - small[1]).mean() < 2


def test_labels_follow_a_users_axes():
    figure = Figure((6, 4))
    ax = gsp.scatter(blobs(), "x", "y", "kind", labels=True).draw(figure.subplots())
    for dpi in (100, 220):
        figure.set_dpi(dpi)
        FigureCanvasAgg(figure).draw()
        name = next(it for it in ax.texts if it.get_text() == "kind 4" and it.get_zorder() > 5)
        middle = ax.transData.inverted().transform(name.get_window_extent().get_points().mean(0))
        assert middle == pytest.approx((2, 2), abs=0.3)


def test_names_that_find_no_room_are_reported():
    plot = gsp.scatter(blobs(500, 40), "x", "y", "kind", labels=True, size=(90, 60))
    with pytest.warns(gsp.GSPWarning, match=r"no room for \d+ labels"):
        plot.image()


@pytest.mark.parametrize(
    ("color", "labels", "message"),
    [
        ("kind", ["knid 1"], "no category 'knid 1'. Did you mean 'kind 1'"),
        ("value", True, "needs a color column of categories"),
        (None, True, "needs a color column of categories"),
        ("name", True, "300 categories, and the limit of labels is 256"),
        ("name", range(257), "257 names; the limit is 256"),
        ("kind", [["a"]], "must list categories"),
    ],
)
def test_bad_labels_are_refused_before_any_layout(monkeypatch, color, labels, message):
    monkeypatch.delattr("gpu_gsp.layout.placement.Request.place")
    table = blobs(300).with_columns(name=pl.format("name {}", pl.int_range(300)))
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(table, "x", "y", color, labels=labels)


@pytest.mark.parametrize(
    "name", ["Generative Models For Computer Vision", "a_long_name_of_a_column_in_snake_case"]
)
def test_a_long_name_is_wrapped_and_not_cut(name):
    lines = text.wrap_name(name, 9, 100)
    assert "".join(lines).replace(" ", "") == name.replace(" ", "")
    assert max(text.width(line, 9) for line in lines) <= 100
    endless = text.wrap_name("word " * 500 + "end", 9, 100)
    assert (len(endless), endless[-1][0], endless[-1][-3:]) == (4, "…", "end")
