"""The kernel's side of a widget, with a list of messages in place of a browser."""

import io
import json
import pickle
import sys
import threading

import numpy as np
import pytest
import traitlets
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.frontends.web.notebook import widget as notebook_widget
from gpu_gsp.frontends.web.notebook.widget import PlotWidget
from gpu_gsp.frontends.web.remote import updates
from gpu_gsp.interaction import state
from gpu_gsp.interaction.pictures.builder import PictureBuilder
from tests.helpers import quietly, shops, wait_until
from tests.web.browser import decoded, pixel_of

TABLE = shops()
OPTIONS = {"size": (200, 150), "point_size": 1, "distortion": 0.5, "renderer": "cpu"}


class Client:
    """Sends a widget the events of a browser, and keeps what the updates say."""

    def __init__(self, widget):
        self.widget, self.parts, self.scene, self.picture = widget, {}, {}, None
        self.sizes, self._pieces, self._done, self._count = [], [], set(), 0

    def receive(self, message, buffers):
        self.sizes.append(len(json.dumps(message, allow_nan=False)) + sum(map(len, buffers)))
        self._pieces += buffers
        if update := message.get("update"):
            payload, self._pieces = io.BytesIO(b"".join(self._pieces)), []
            named = {name: payload.read(size) for name, size in update["buffers"]}
            strips = [decoded(png) for name, png in named.items() if name.startswith("strip")]
            self.picture = np.vstack(strips) if strips else self.picture
            self.parts |= update["parts"]
            self.scene |= update["scene"]
            self._done |= {*update["done"]}

    def send(self, kind, **fields):
        self._count += 1
        batch = {"id": f"{self._count}", "events": [{"type": kind, **fields}]}
        self.widget._handle_custom_msg(batch, [])
        wait_until(lambda: batch["id"] in self._done)

    def use(self, control, value=None):
        self.send("control", control=control, value=value)

    def settle(self):
        self.send("release")
        wait_until(lambda: self.parts["isExact"] and not self.parts["moving"])
        return self.picture


@pytest.fixture(scope="module")
def plot():
    return gsp.scatter(TABLE, "sales", "change", "region", **OPTIONS)


@pytest.fixture
def shown(monkeypatch):
    clients = {}
    monkeypatch.setattr(PlotWidget, "send", lambda self, *sent: clients[self].receive(*sent))

    def show(plot, tooltip=None):
        widget = plot.widget(tooltip)
        clients[widget] = client = Client(widget)
        client.send("hello")
        client.settle()
        return client

    yield show
    for widget in clients:
        widget.close()


def test_what_is_sent_follows_the_pixels_and_not_the_records(shown):
    def sent(count):
        x, y = np.random.default_rng(0).normal(size=(2, count))
        client = shown(quietly(gsp.scatter, x=x, y=y, color=x > 0, **OPTIONS))
        client.use("distortion", 1)
        client.settle()
        client.send(
            "legend", colorIndex=client.scene["key"]["entries"][0]["colorIndex"], joining="replace"
        )
        client.settle()
        wait_until(lambda: len(client.widget.rows) > count / 3)
        return sum(client.sizes) + len(pickle.dumps(client.widget.get_state()))

    assert sent(400_000) < 1.3 * sent(40_000)


def test_a_large_picture_goes_in_pieces(shown, plot, monkeypatch):
    monkeypatch.setattr(updates, "LARGEST_PIECE", 500)
    client = shown(plot)
    assert_array_equal(client.picture, plot.image(frame=False))
    assert client.sizes.count(502) > 2


def test_a_drag_sends_thinned_pictures_one_at_a_time_and_then_the_exact_one(shown, monkeypatch):
    monkeypatch.setattr(updates, "_MOST_PASSING", 200 * 150 // 4)
    monkeypatch.setattr(state, "PAUSE", 1e3)
    plot = gsp.scatter(shops(5_000), "sales", "change", **OPTIONS)  # Too many points to glide.
    client = shown(plot)
    first = client.picture
    for distortion in (0.6, 0.7, 0.8):
        client.use("distortion", distortion)
    wait_until(lambda: client.widget._driver.state.preview)
    client.send("point", pixel=None, snap=0)
    assert client.picture is first  # The browser has not said that it has drawn that one.
    client.send("drawn")
    assert (client.picture.shape, client.parts["isExact"]) == ((75, 100, 4), False)
    assert_array_equal(client.settle(), plot.replace(distortion=0.8).image(frame=False))


def test_layouts_run_in_the_background_and_the_newest_wins(shown, plot, monkeypatch):
    client, built, gate, build = shown(plot), [], threading.Event(), PictureBuilder.build

    def held(self, request):
        built.append((request.view.options.seed, threading.current_thread()))
        gate.wait()
        return build(self, request)

    builder = client.widget._driver.state.builder
    monkeypatch.setattr(client.widget._driver.state._worker, "_work", held.__get__(builder))
    for seed in (1, 2, 3, 4):
        client.widget.options = {"seed": seed}
        client.send("point", pixel=None, snap=0)  # The widget answers meanwhile.
        wait_until(lambda: built)
    gate.set()
    assert_array_equal(client.settle(), plot.replace(seed=4).image(frame=False))
    assert [seed for seed, _ in built] == [1, 4]
    assert threading.current_thread() not in [thread for _, thread in built]


@pytest.mark.parametrize(
    "make",
    [
        lambda *it: gsp.binned(*it, size=(500, 400)),
        lambda *it: gsp.histograms(*it, size=(300, 200)),
        lambda *it: gsp.validity(*it, size=(300, 200)),
        lambda *it: gsp.facets(*it, by="region", size=(600, 300)),
        lambda *it: gsp.scatter(*it, size=(200, 150)).compare(),
        lambda data, *it: gsp.matrix(data, it[:2], it[2], size=(400, 400)),
    ],
)
def test_every_kind_opens_with_its_own_pixels(shown, make):
    plot = quietly(make, TABLE, "sales", "change", "region")
    client = shown(plot)
    assert_array_equal(client.picture, plot.image(frame=False))
    assert_array_equal(client.widget.plot.image(frame=False), client.picture)


def test_a_panel_opens_as_a_plot_of_its_own_rows(shown):
    client = shown(gsp.facets(TABLE, "sales", "change", by="region", size=(600, 300)).panel(0, 1))
    assert_array_equal(client.picture, client.widget.plot.image(frame=False))
    assert TABLE["region"][client.widget.plot.layout.order].unique().to_list() == ["north"]


@pytest.mark.slow
def test_every_control_can_be_used_and_its_options_are_options(shown, plot):
    client = shown(plot)
    twin, names = plot.widget(), [it["id"] for it in client.parts["controls"]]
    traitlets.dlink((client.widget, "options"), (twin, "options"))
    for name in names:
        control = next(it for it in client.parts["controls"] if it["id"] == name)
        if (
            control["place"] != "panel"
            or control["heading"] in ("", "Columns")
            or name == "optimise"
        ):
            continue  # They change more than options, or take long.
        typed = {"where": ["sales > 60"], "derive": [""]}
        texts = (dict(client.parts["choices"]) | typed).get(name)
        client.use(name, texts[-1] if texts else 0.3 * control.get("top", 0))
        client.settle()
        assert client.parts["message"] is None, name
        # The browser draws labels and overlays itself.
        unlabelled = twin.plot.replace(labels=False, voronoi=False, overlays=())
        assert_array_equal(unlabelled.image(frame=False), client.picture, name)
        client.widget.options = {}
        assert_array_equal(client.settle(), plot.image(frame=False), name)
    twin.close()


def test_a_cuda_plot_is_sent_as_on_the_cpu(shown, plot, cuda):
    client = shown(plot.replace(backend=cuda))
    client.use("distortion", 1)
    assert_array_equal(client.settle(), plot.replace(distortion=1).image(frame=False))


def test_a_zoom_fixes_an_automatic_size_only_while_it_lasts(shown):
    client = shown(plot := gsp.scatter(TABLE, "sales", "change", renderer="cpu"))
    client.send("zoom", notches=3, about=(0.5, 0.5))
    client.settle()
    assert client.widget.options["size"] == plot.size
    client.use("whole")
    assert_array_equal(client.settle(), plot.image(frame=False))
    assert set(client.widget.options.values()) == {None}


def test_a_click_on_the_legend_joins_any_selection(shown, plot):
    client, is_east = shown(plot), TABLE["region"] == "east"
    (east,) = (it["colorIndex"] for it in client.scene["key"]["entries"] if it["label"] == "east")
    for joining, wanted in ("add", is_east | (TABLE["id"] < 99)), ("narrow", is_east[:99]):
        client.widget.rows = range(99)
        client.send("legend", colorIndex=east, joining=joining)
        assert client.widget.rows == np.flatnonzero(wanted).tolist()


def test_a_tooltip_can_be_narrowed(shown, plot):
    client = shown(plot, {"twice": 2 * TABLE["id"]})
    client.send("point", pixel=pixel_of(plot, 21), snap=1)
    fields = dict(client.parts["tooltip"]["fields"])
    assert ([*fields], fields["twice"]) == (["sales", "change", "region", "twice"], "42")


def test_rows_take_any_list_and_a_zoom_loses_none(shown, plot):
    widget = shown(plot).widget
    for given in (
        [7, 3, 3],
        {3, 7},
        np.array([3, 7]),
        TABLE["id"].is_in([3, 7]),
        plot.select(rows=[3, 7]),
    ):
        widget.rows = given
        assert widget.rows == [3, 7]
    widget.options |= {"xlim": (500, 900)}
    assert widget.selection.rows.tolist() == [3, 7]
    widget.rows = None
    assert (widget.rows, len(widget.selection)) == ([], 0)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("rows", [2_000], "2,000"),
        ("rows", "all", "rows"),
        ("options", {"distortion": 2}, "distortion must"),
        ("options", {"distorsion": 1}, "Did you mean 'distortion'"),
        ("options", {"color": "id"}, "make another plot"),
        ("options", {"tooltip": "id"}, "an argument of `Plot.save`"),
        ("options", None, "must be a dict"),
    ],
)
def test_a_bad_value_changes_nothing(shown, plot, name, value, message):
    client = shown(plot)
    client.widget.rows, client.widget.options = [1], {"title": "Shops"}
    with pytest.raises(gsp.GSPError, match=message):
        setattr(client.widget, name, value)
    assert (client.widget.rows, client.widget.options) == ([1], {"title": "Shops"})
    with pytest.raises(gsp.GSPError, match="Assign the options"):
        client.widget.options["title"] = "Lost"


def test_a_failed_layout_takes_the_options_of_linked_widgets_back(shown, plot):
    one, other = shown(plot), shown(gsp.scatter(TABLE, "sales", "change", "name", **OPTIONS))
    traitlets.link((one.widget, "options"), (other.widget, "options"))
    one.widget.options = {"highlight": "east"}
    wait_until(lambda: other.parts["message"])
    assert "'east'" in other.parts["message"]["text"]
    wait_until(lambda: one.widget.options == other.widget.options == {"highlight": None})
    assert_array_equal(one.settle(), plot.image(frame=False))


def test_a_widget_starts_no_thread_until_it_is_seen_and_leaves_none(shown, plot):
    before, widget = {*threading.enumerate()}, plot.widget()
    assert {*threading.enumerate()} <= before
    widget.close()
    client = shown(plot)
    started = {it for it in {*threading.enumerate()} - before if "pool" not in it.name.lower()}
    assert started
    client.widget.close()
    wait_until(lambda: not any(it.is_alive() for it in started))


def test_its_output_has_the_png_of_its_plot(plot):
    widget = plot.widget()
    widget.options = {"title": "Shops"}
    data, _ = widget._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in data
    assert_array_equal(decoded(data["image/png"]), plot.replace(title="Shops").image())
    widget.close()


def test_without_the_extra_the_error_says_what_to_install(plot, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "anywidget", None)
    with pytest.raises(gsp.GSPError, match=r"gpu-gsp\[notebook\]"):
        plot.widget()
    plot.save(tmp_path / "plot.html")


def test_the_room_sets_an_automatic_size_and_is_no_option(shown):
    client = shown(plot := gsp.scatter(TABLE, "sales", "change", renderer="cpu"))
    widget = client.widget
    client.send("room", size=(500, 320), scale=1)
    assert_array_equal(client.settle(), plot.replace(size=(500, 320)).image(frame=False))
    assert (widget.options, widget.plot.size) == ({}, (500, 320))
    widget.options = {"size": (200, 100)}
    client.send("room", size=(600, 320), scale=1)
    assert (client.settle().shape, widget.options) == ((100, 200, 4), {"size": (200, 100)})
    widget.options = {"title": "Shops"}
    assert (client.settle().shape, widget.options) == ((320, 600, 4), {"title": "Shops"})


def test_a_download_that_is_too_large_is_refused(shown, plot, monkeypatch):
    monkeypatch.setattr(notebook_widget, "_LARGEST_DOWNLOAD", 1_000)
    client = shown(plot)
    client.use("download.png")
    wait_until(lambda: "widget's limit" in (client.parts["message"] or {}).get("text", ""))
    assert "download" not in client.parts
