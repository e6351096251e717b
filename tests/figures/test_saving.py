"""Resolutions, widths, formats and file objects; and pickles."""

import copy
import io
import multiprocessing
import operator
import pickle
import re

import numpy as np
import PIL.Image
import pytest

import gpu_gsp as gsp
from tests.helpers import assert_same_plot, blobs, shops


@pytest.fixture(scope="module")
def plot():
    return gsp.scatter(shops(), "sales", "change", "region", title="Shops", size=(450, 300))


def saved(plot, **settings):
    plot.save(file := io.BytesIO(), **settings)
    return file.getvalue()


def opened(plot, **settings):
    return PIL.Image.open(io.BytesIO(saved(plot, **settings)))


def sizes_in(svg):
    """Return the width of an SVG in millimetres, and the sizes of its text in points."""
    width = float(re.search(r'width="([\d.]+)pt"', svg.decode())[1]) / 72 * 25.4
    return width, {*map(float, re.findall(r"font(?:-size)?: ([\d.]+)px", svg.decode()))}


@pytest.mark.parametrize("form", ["png", "tiff", ".TIF"])
def test_a_file_object_gets_the_picture_and_its_resolution(plot, form):
    np.testing.assert_array_equal(opened(plot, format=form).convert("RGBA"), plot.image())
    printed = opened(plot, format=form, dpi=600, frame=False)
    assert printed.info["dpi"] == pytest.approx((600, 600), abs=0.02)
    np.testing.assert_array_equal(printed.convert("RGBA"), plot.image(frame=False))


def test_the_format_comes_from_the_argument_or_the_name(plot, tmp_path):
    plot.save(tmp_path / "a.tif")
    plot.save(tmp_path / "b.dat", format="pdf")
    with (tmp_path / "c.svg").open("wb") as file:
        plot.save(file)
        assert not file.closed
    starts = [path.read_bytes()[:3] for path in sorted(tmp_path.iterdir())]
    assert [*starts, saved(plot)[1:4]] == [b"II*", b"%PD", b"<?x", b"PNG"]
    assert opened(plot.replace(background="none"), format="tiff").mode == "RGBA"


def test_text_is_readable_at_a_resolution_and_the_plot_area_keeps_its_pixels():
    plot = gsp.scatter(shops(), "sales", "change", "region", size=(800, 600))
    width, sizes = sizes_in(saved(plot, format="svg", dpi=300))
    assert 800 / 300 * 25.4 < width < 115
    assert 7 <= min(sizes) < max(sizes) < 9
    assert re.search(rb"/Width 800\s+/Height 600", saved(plot, format="pdf", dpi=300))


@pytest.mark.parametrize("case", ["legend", "long legend", "bar", "facets", "histograms", "bare"])
def test_a_figure_for_one_column(case):
    table = blobs(5_000, 30 if case == "long legend" else 4)
    if case == "facets":
        plot = gsp.facets(table, "x", "y", "value", by="kind")
    elif case == "histograms":
        plot = gsp.histograms(table, "x", "y", "kind")
    else:
        plot = gsp.scatter(table, "x", "y", "value" if case == "bar" else "kind", title="A " * 60)
    settings = {"width": "89mm", "dpi": 300, "frame": case != "bare"}
    picture = opened(plot, **settings)
    assert picture.width == 1_051
    if case != "bare":
        width, sizes = sizes_in(saved(plot, format="svg", **settings))
        assert (width, min(sizes)) == pytest.approx((89, 7), abs=0.05)
        used = np.flatnonzero((np.array(picture.convert("L")) < 255).any(axis=0))
        assert 0 < used[0] < 40
        assert 1_051 - 60 < used[-1] < 1_050


def test_facets_wrap_to_a_width_and_an_automatic_size_grows_with_the_resolution():
    figure = gsp.facets(blobs(3_000), "x", "y", ["kind", "value", "x"], axes=False)
    picture = opened(figure, width="89mm", dpi=300)
    assert picture.height > 1.3 * picture.width == 1.3 * 1_051
    plot = gsp.scatter(blobs(500), "x", "y")
    assert re.search(rb"/Width 900\s+/Height 600", saved(plot, format="pdf", dpi=300))
    assert re.search(rb"/Width 1800\s+/Height 1200", saved(plot, format="pdf", dpi=600))


def test_the_legend_and_the_summary_can_be_left_out(plot):
    svg = saved(plot.replace(legend=False, summary=False, caption="A source"), format="svg")
    assert [it in svg for it in (b"north", b"2,000 records", b"A source")] == [False, False, True]
    assert plot.replace(summary=False).summary == plot.summary


def test_a_width_alone_gets_the_resolution_that_the_records_need():
    plot = gsp.scatter(blobs(), "x", "y")
    assert round(opened(plot, width="3.5in").info["dpi"][0]) == 300
    finer = plot.replace(size=(1_700, 600), point_size=1)
    assert round(opened(finer, width="3.5 in").info["dpi"][0]) == 600


@pytest.mark.parametrize(
    ("target", "settings", "message"),
    [
        (io.BytesIO(), {"dpi": 0}, "dpi must be a number"),
        (io.BytesIO(), {"dpi": "300"}, "dpi must be a number"),
        (io.BytesIO(), {"width": 89}, "such as '89mm'"),
        (io.BytesIO(), {"width": "5mm"}, "does not fit a width of 5 mm"),
        (io.BytesIO(), {"format": "jpeg"}, "no format 'jpeg'"),
        (io.StringIO(), {}, "open for bytes"),
        (3, {}, "Name a file"),
    ],
)
def test_bad_settings_write_nothing(plot, target, settings, message):
    with pytest.raises(gsp.GSPError, match=message):
        plot.save(target, **settings)
    assert target == 3 or not target.getvalue()


@pytest.mark.parametrize("kind", ["scatter", "binned", "histograms", "facets", "panel", "part"])
def test_a_pickled_plot_is_the_same_plot(kind):
    columns, options = (shops(), "sales", "change", "region"), {"title": "T", "log_x": True}
    if kind in ("facets", "panel"):
        plot = gsp.facets(*columns, by="region", **options)
        plot = plot.panel(0, 1) if kind == "panel" else plot
    else:
        plot = getattr(gsp, "scatter" if kind == "part" else kind)(*columns, **options)
        plot = plot.select(x=(9, 99)).plot(highlight="east") if kind == "part" else plot
    loaded = pickle.loads(content := pickle.dumps(plot))
    np.testing.assert_array_equal(loaded.image(), plot.image())
    assert loaded.replace(title="U").summary == plot.summary
    assert b"shop 1" not in content  # A column that is not plotted.
    assert copy.deepcopy(plot) is plot


def test_layouts_can_be_pickled(plot, backend):
    x, y = np.random.default_rng(0).normal(size=(2, 500))
    arranged = gsp.arrange(x, y, grid=(30, 30), priority=y, distortion="auto", backend=backend)
    for layout in (plot.replace(backend=backend).layout, arranged):
        loaded = pickle.loads(pickle.dumps(layout))
        np.testing.assert_array_equal(loaded.cells, layout.cells)
        assert (loaded.grid, loaded.mean_shift) == (layout.grid, pytest.approx(layout.mean_shift))


def test_a_plot_goes_to_a_worker_process_and_back(plot):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        (changed,) = pool.map(operator.methodcaller("replace", stretch=0.5), [plot])
    assert_same_plot(changed, plot.replace(stretch=0.5))


def test_a_pickle_is_no_storage_format(plot, monkeypatch):
    content = pickle.dumps(plot)
    monkeypatch.setattr(gsp, "__version__", "99")
    with pytest.raises(gsp.GSPError, match="no storage format"):
        pickle.loads(content)
