import base64
import contextlib
import io
import re
import sys
from unittest import mock

import numpy as np
import PIL.Image
import pytest
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import gpu_gsp as gsp
from gpu_gsp.data.device import gpu_of
from gpu_gsp.layout.placement import Request
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.layout.planning.sizes import LARGEST_SIZE, choose_size
from gpu_gsp.options.option import SINGLE_KINDS
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.plot import with_result
from gpu_gsp.render import cpu as cpu_renderer
from gpu_gsp.render.export import png
from gpu_gsp.render.figure.page import Page
from gpu_gsp.render.gl import offscreen as gl_renderer
from tests.helpers import assert_same_plot, color_of, coloured, legend, quietly, scene


@pytest.fixture(scope="module")
def plot():
    x, y = np.random.default_rng(0).normal(size=(2, 3_000))
    color = np.where(x > 1, "$5 < $6", "_other")
    return gsp.scatter(x=x, y=y, color=color, size=(301, 203), point_size=2, title=r"$\oops$")


def test_the_frame_surrounds_the_plot_area_exactly(plot):
    area, figure = plot.image(frame=False), plot.image()
    assert (area.shape, area.dtype, figure.dtype) == ((203, 301, 4), np.uint8, np.uint8)
    page = Page(scene(plot))
    page.finish()
    ax = page.ax
    assert ax.bbox.size == pytest.approx((301, 203), abs=1e-3)
    left, top = round(ax.bbox.x0), len(figure) - round(ax.bbox.y1)
    np.testing.assert_array_equal(figure[top : top + 203, left : left + 301], area)


@pytest.mark.parametrize("framed", [True, False])
def test_a_png_holds_the_image(plot, tmp_path, framed):
    plot.save(tmp_path / "a.PNG", frame=framed)
    with PIL.Image.open(tmp_path / "a.PNG") as saved:
        np.testing.assert_array_equal(saved, plot.image(framed))


def test_a_notebook_gets_the_figure(plot):
    np.testing.assert_array_equal(PIL.Image.open(io.BytesIO(plot._repr_png_())), plot.image())


@pytest.mark.parametrize("framed", [True, False])
def test_vector_files_embed_the_raster_unresampled(plot, tmp_path, framed):
    plot.save(tmp_path / "a.svg", frame=framed)
    svg = (tmp_path / "a.svg").read_text()
    (data,) = re.findall(r'base64,\s*([^"]+)"', svg)
    embedded = np.array(PIL.Image.open(io.BytesIO(base64.b64decode(data))))
    np.testing.assert_array_equal(embedded, plot.image(frame=False))
    assert ("3,000 records" in svg) == framed

    plot.save(tmp_path / "a.pdf", frame=framed)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert re.search(rb"/Width 301\s+/Height 203", pdf)


def test_the_users_matplotlib_settings_do_not_move_the_plot_area(plot):
    before = plot.image()
    with rc_context({"figure.autolayout": True, "figure.dpi": 37, "axes.grid": True}):
        np.testing.assert_array_equal(plot.image(), before)


def test_drawing_into_axes(plot):
    figure = Figure(layout="constrained")
    ax = figure.subplots()
    assert plot.draw(ax) is ax
    FigureCanvasAgg(figure).draw()
    np.testing.assert_array_equal(ax.images[0].get_array(), plot.image(frame=False))
    assert "0" in [label.get_text() for label in ax.get_xticklabels()]
    assert "$5 < $6" in [text.get_text() for text in ax.texts]
    assert figure.bbox.containsx(ax.get_tightbbox().x1)


def test_a_failed_save_leaves_the_file_as_it_was(plot, tmp_path, monkeypatch):
    def fill_the_disk(image, file, dpi):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_bytes(b"precious")
    monkeypatch.setattr(png, "write_png", fill_the_disk)
    with pytest.raises(gsp.GSPError, match="No space left"):
        plot.save(tmp_path / "a.png")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("a.png", b"precious")
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="Files have no such modes.")
def test_saving_keeps_links_and_permissions(plot, tmp_path):
    real, link = tmp_path / "real.png", tmp_path / "link.png"
    real.touch(0o600)
    link.symlink_to(real)
    plot.save(link, frame=False)
    assert link.is_symlink()
    assert real.read_bytes().startswith(b"\x89PNG")
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("name", "message"), [("a.jpg", ".png, .svg"), ("no/a.png", "not exist")])
def test_bad_targets(plot, tmp_path, name, message):
    with pytest.raises(gsp.GSPError, match=message):
        plot.save(tmp_path / name)


def test_records_under_a_pixel():
    x = [None, 0, 0, 0, 1]
    plot = gsp.scatter(x=x, y=x, color=list("aaaba"), size=(7, 7), point_size=3, overlap=1)
    assert plot.records_at(0, 6).tolist() == plot.records_at(2.9, 4).tolist() == [3, 1, 2]
    assert plot.records_at(5, 1).tolist() == [4]
    for outside in ((3, 6), (5, 0), (6, 1), (-1, 6), (0, 7), (10**9, 0)):
        assert len(plot.records_at(*outside)) == 0


def test_selecting_and_drilling_down():
    table = {"x": [0, 1, 2, 3, 4, 2], "y": [5, 6, 7, 8, 9, None], "c": list("aabaac")}
    plot = gsp.scatter(table, "x", "y", "c")
    assert plot.select(x=(1, 3)).rows.tolist() == [1, 2, 3]
    selection = plot.select(x=(1.5, None), y=(None, 7))
    detail = selection.plot(point_size=2)
    assert selection.rows.tolist() == detail.layout.order.tolist() == [2]
    assert color_of(detail, 2) == color_of(plot, 2) != color_of(plot, 0)
    assert legend(detail) == [("b", 1)]
    assert detail.summary.startswith("1 record out of 6; none")
    assert coloured(plot.select(x=(8, 9)).plot().image(frame=False)) == 0


@pytest.mark.parametrize(
    ("values", "limits"),
    [
        (
            np.array(["2013-01-01", "2013-06-01", "2013-06-02", "2014"], "M8[D]"),
            ("2013-05-31T12", "2013-06-02"),
        ),
        (np.array([1, 60, 90, 91], "m8[m]"), ("1h", "01:30")),
        (2**62 + np.arange(4), (2**62 + 1, str(2**62 + 2))),
        (list("abcd"), ("b", "c")),
    ],
)
def test_limits_are_in_the_terms_of_the_column(values, limits):
    assert gsp.scatter(x=values, y=range(4)).select(x=limits).rows.tolist() == [1, 2]
    plot = gsp.scatter(x=values, y=range(4), xlim=limits)
    assert sorted(plot.layout.order) == [1, 2]
    assert "2 outside the limits" in plot.summary


def test_limits_and_logarithms_set_the_axes():
    x = [1, 10, 1000, 0, -1]
    plot = gsp.scatter(
        x=x,
        y=x,
        log_x=True,
        xlim=(1, 10**4),
        ylim=(0, 2000),
        size=(8, 8),
        point_size=1,
        distortion=0,
    )
    assert plot.layout.cells.tolist() == [[0, 0], [2, 0], [6, 4], [-1, -1], [-1, -1]]
    assert "2 left out" in plot.summary


def test_the_summary_counts_everything():
    x = [0, 0, 0, 0, 0, 1, np.nan]
    plot = quietly(gsp.scatter, x=x, y=np.zeros(7), size=(4, 1), point_size=1, distortion=0)
    counts, hidden = "6 records; 1 left out for having no position", "hidden behind others"
    assert plot.summary == f"{counts}; 4 seen; 2 {hidden}; no shift over 2 px"
    assert quietly(plot.replace, max_shift=None).summary == f"{counts}; 3 {hidden}"


@pytest.mark.parametrize(
    ("x", "y", "shown"), [([], [], 0), ([None], [1], 0), ([5], [5], 1), ([1] * 99, range(99), 99)]
)
@pytest.mark.parametrize("colored", [False, True])
def test_degenerate_tables_give_a_picture(x, y, shown, colored):
    plot = gsp.scatter(x=x, y=y, color=x if colored else None)
    assert coloured(plot.replace(marker="square").image(frame=False)) == shown * 64
    assert plot.image().shape[0] > 600
    assert all(abs(plot.layout.origins[plot.layout.order, 0] - plot.layout.grid[0] / 2) <= 1)


@pytest.mark.parametrize("records", [10, 200_000, 1_000_000, 3_000_000])
def test_the_default_size_leaves_room(records):
    width, height = choose_size(records, "auto")
    assert 3 * records <= width * height <= max(3.5 * records, 900 * 600)
    assert choose_size(100 * 10**6, "auto") == LARGEST_SIZE


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": (16_385, 10)}, "from 1 to 16,384"),
        ({"size": (10**12, 10**12)}, "from 1 to 16,384"),
        ({"size": (0, 10)}, "width"),
        ({"size": (10, 10.5)}, "height"),
        ({"size": 100}, "pair"),
        ({"size": (4, 9), "point_size": 5}, "does not fit"),
        ({"point_size": 0}, "point_size"),
        ({"distortion": 1.5}, "from 0 to 1"),
        ({"overlap": float("nan")}, "from 0 to 1"),
        ({"overlap": "auto"}, "from 0 to 1"),
        ({"order": "rare"}, "mean 'rarest'"),
        ({"placement": "square"}, "'circular'"),
        ({"backend": "tpu"}, "backend"),
        ({"device": -1}, "device"),
        ({"renderer": None}, "renderer"),
        ({"background": "blurple"}, "not a colour"),
        ({"cmap": "virdis"}, "mean 'viridis'"),
        ({"palette": []}, "palette"),
        ({"log_x": "no"}, "True or False"),
        ({"pointsize": 2}, "mean 'point_size'"),
    ],
)
def test_bad_options_are_refused_before_the_data_is_read(options, message):
    with pytest.raises(gsp.GSPError, match=message) as caught:
        gsp.scatter("absent.csv", "a", "b", **options)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color": "n", "color_range": (2, 1)}, "lower end first"),
        ({"xlim": ("soon", 1)}, "needs a number"),
        ({"xlim": (0, np.inf)}, "needs a number"),
        ({"xlim": (0, 1), "log_x": True}, "above zero"),
        ({"log_y": True}, "needs numbers"),
        ({"color": "c", "color_scale": "log"}, "holds categories"),
        ({"color": "c", "palette": {"z": "red"}}, "names none"),
        ({"color": "n", "palette": ["red"]}, "Use cmap"),
    ],
)
def test_options_that_do_not_suit_a_column(options, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter({"n": [1, 2], "c": ["a", "b"]}, "n", "c", **options)


REPLACEMENTS = {
    "where": "x > y",
    "voronoi": 4,
    "seed": 3,
    "size": (110, 100),
    "point_size": 2,
    "distortion": 0.25,
    "stretch": 0.9,
    "spread_ties": False,
    "margin": 0.2,
    "relief": False,
    "halo": True,
    "overlap": 0.6,
    "placement": "ellipsoid",
    "eps": 4,
    "ambient": 0.2,
    "light": "cluster-along",
    "order": "ascending",
    "bins": (3, [0, 1, 5]),
    "grid": (3, [0, 1, 5]),
    "spacing": "equal-depth",
    "refine": True,
    "tile_size": 40,
    "z_bins": 3,
    "z_spacing": "equal-width",
    "support": "lightness",
    "share": 0.2,
    "tolerance": 3,
    "xlim": (0.5, 3),
    "ylim": (None, 2),
    "log_x": True,
    "log_y": True,
    "palette": ["red", "green", "blue"],
    "cmap": "magma",
    "color_scale": "log",
    "color_range": (1, 2),
    "missing_color": "red",
    "background": "black",
    "title": "A",
    "x_label": "B",
    "y_label": "C",
    "color_label": "D",
    "caption": "E",
    "aspect": 2,
    "invert_x": True,
    "invert_y": True,
    "color_center": 3,
    "highlight": "b",
    "labels": True,
    "overlays": "trend",
    "x_within": "color",
    "y_within": "color",
}
# What a plot needs besides, where its kind has that, for an option to make a difference.
SETTINGS = {
    "seed": {"voronoi": 9},
    "eps": {"placement": "ellipsoid", "distortion": 0},
    **{name: {"size": (45, 40), "distortion": 0} for name in ("relief", "ambient", "light")},
    **{name: {"spacing": "equal-width", "share": 0.3} for name in ("log_x", "log_y")},
    "refine": {"bins": [0, 1, 50], "grid": [0, 1, 50], "share": 0.3},
}
TEXTS = "title", "x_label", "y_label", "color_label", "caption"
OF_CATEGORIES = "palette", "highlight", "labels", "x_within", "y_within"
MACHINE = "backend", "device", "renderer"  # They never change the picture. See their own tests.


def another_value(name):
    """Derive from an option's type a value that is not its default."""
    option = OPTIONS[name]
    switch = [not Options().chosen(name)] if option.type.flag_type is bool else []
    for value in (*option.type.choices, *switch, 0.3, 3, "red", "magma", "trend", (2, 300)):
        with contextlib.suppress(gsp.GSPError):
            if value != option.default:
                option.type.check(name, value)
                return value
    raise LookupError(f"Give {name} a value in REPLACEMENTS.")


def maker(kind, name=None):
    """Return a function that makes a small plot, of data on which this option shows."""
    x, y, color = np.random.default_rng(0).lognormal(size=(3, 400))
    y = y.round(1) if name == "spread_ties" else y
    color = np.where(x > 4, np.nan, color)
    color = np.array([*"abc"])[np.digitize(y, [0.7, 2])] if name in OF_CATEGORIES else color
    data = {"x": x, "y": y, "color": color}
    wanted = {"size": (120, 90), "point_size": 1} | SETTINGS.get(name, {})
    options = {key: value for key, value in wanted.items() if Options(kind).has(key)}
    return lambda **change: getattr(gsp, kind)(data, *data, **options | change)


def texts(plot):
    it = scene(plot)
    return it.title, it.x.title, it.y.title, it.key and it.key.title, it.caption


def assert_like_fresh(replaced, fresh, frame=False):
    if Options(fresh.kind).has("order"):
        assert_same_plot(replaced, fresh)
    np.testing.assert_array_equal(replaced.image(frame), fresh.image(frame))
    assert (replaced.summary, texts(replaced)) == (fresh.summary, texts(fresh))


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (kind, name)
        for kind in SINGLE_KINDS
        for name in OPTIONS
        if Options(kind).has(name) and name not in ("kind", *MACHINE)
    ],
)
def test_replacing_an_option_is_like_starting_again(kind, name):
    make = maker(kind, name)
    change = {name: REPLACEMENTS[name] if name in REPLACEMENTS else another_value(name)}
    plot = make()
    before = plot.image(frame=False)
    replaced = plot.replace(**change)
    frame = kind == "scatter" or name.endswith(("label", "support", "axes", "legend", "summary"))
    assert_like_fresh(replaced, make(**change), frame)
    np.testing.assert_array_equal(plot.image(frame=False), before)
    if name in TEXTS:
        at = TEXTS.index(name)
        assert change[name] in texts(replaced)[at]
        assert change[name] not in texts(plot)[at]
    elif name in REPLACEMENTS:
        assert not np.array_equal(replaced.image(frame=False), before)


def test_a_value_can_be_derived_for_every_type_of_option():
    assert [name for name in REPLACEMENTS if another_value(name) == OPTIONS[name].default] == []
    names = "support", "log_x", "tone", "overlap", "point_size"
    assert [*map(another_value, names)] == ["lightness", True, False, 0.3, 3]


def gpu_that_computed(plot):
    return with_result(plot, lambda result: gpu_of(result.data.points.x.values))


@pytest.mark.parametrize("kind", SINGLE_KINDS)
def test_a_replaced_backend_computes(cuda, kind):
    make = maker(kind)
    on_cpu, on_gpu = (make(backend=name, renderer="cpu") for name in ("cpu", cuda))
    for plot, name, gpu, fresh in ((on_cpu, cuda, 0, on_gpu), (on_gpu, "cpu", None, on_cpu)):
        replaced = plot.replace(backend=name)
        assert (replaced.backend, gpu_that_computed(replaced)) == (name, gpu)
        assert_like_fresh(replaced, fresh, frame=kind == "scatter")
    assert (gpu_that_computed(on_cpu), gpu_that_computed(on_gpu)) == (None, 0)


@pytest.mark.emulated
@pytest.mark.parametrize("kind", SINGLE_KINDS)
def test_a_replaced_device_computes(machine, kind):
    make = maker(kind)
    plot, fresh = make(renderer="cpu"), make(renderer="cpu", device=1)
    replaced = plot.replace(device=1)
    assert [*map(gpu_that_computed, (plot, replaced, fresh))] == [0, 1, 1]
    assert_like_fresh(replaced, fresh, frame=kind == "scatter")


@pytest.mark.parametrize("kind", SINGLE_KINDS)
def test_a_replaced_renderer_draws(gl, monkeypatch, kind):
    make, spies = maker(kind), {}
    for name, module in (("gl", gl_renderer), ("cpu", cpu_renderer)):
        spies[name] = mock.Mock(wraps=module.draw)
        monkeypatch.setattr(module, "draw", spies[name])

    def who_draws(plot):
        for spy in spies.values():
            spy.reset_mock()
        plot.image(frame=False)
        return [name for name, spy in spies.items() if spy.called]

    for old, new in (("cpu", "gl"), ("gl", "cpu")):
        plot = make(renderer=old)
        assert who_draws(plot) == [old]
        replaced = plot.replace(renderer=new)
        assert (who_draws(replaced), who_draws(plot)) == ([new], [old])
        assert_like_fresh(replaced, make(renderer=new), frame=(kind, new) == ("scatter", "cpu"))


@pytest.mark.parametrize("placement", ["auto", *PLACEMENTS])
def test_new_colours_repeat_no_placement(monkeypatch, placement):
    plot = gsp.scatter(x=[0, 1], y=[0, 1], color=["a", "b"], placement=placement)
    monkeypatch.delattr(Request, "place")
    assert color_of(plot.replace(palette=["red", "blue"], title="New"), 1) == (0, 0, 255, 255)
    with pytest.raises(AttributeError, match="'place'"):
        plot.replace(distortion=0.5)


def test_arrays_that_have_only_dlpack():
    class Tensor:
        def __init__(self, array):
            self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__

    values = np.arange(12.0).reshape(6, 2)
    expected = gsp.scatter(values, 0, 1)
    assert_same_plot(gsp.scatter(Tensor(values), 0, 1), expected)
    assert_same_plot(gsp.scatter(x=Tensor(values[:, 0]), y=Tensor(values[:, 1])), expected)


@pytest.mark.parametrize("method", ["draw", "draw_clusters", "draw_reachability"])
def test_drawing_needs_axes(method):
    with pytest.raises(ValueError, match="must be Matplotlib axes"):
        getattr(gsp.scatter(x=[0], y=[0]), method)(Figure())
