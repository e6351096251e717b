"""A served plot in a real browser: what it shows, its tabs, its address and its connection."""

import contextlib
import queue
import re
import signal

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import gpu_gsp as gsp
from gpu_gsp.data.records import describe
from gpu_gsp.frontends.web.server import tabs
from gpu_gsp.plots.steps.following import following
from tests.helpers import shops, wait_until
from tests.web.browser import KEEP_SLIDING, decoded, pixel_of, rows_selected, shows
from tests.web.hosting import Relay, Tab, commanded
from tests.web.marks import in_both_browsers

TABLE = shops()
TRIANGLE = (60, 40), (330, 120), (150, 281)
LAPTOP = {"viewport": {"width": 1_366, "height": 700}}
PHONE = {"viewport": {"width": 390, "height": 760}, "device_scale_factor": 3, "is_mobile": True}


@in_both_browsers
def test_it_shows_reads_selects_slides_and_downloads(served, tab, plot):
    reader = tab(served(plot))
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    assert reader.has_on_screen(plot.image(frame=False))
    assert reader.read(pixel_of(plot, 1_999), 1_999) == describe(TABLE[1_999])

    reader.button("Lasso").click()
    reader.drag(*TRIANGLE)
    rows = rows_selected(plot, TRIANGLE)
    expect(reader.summary).to_contain_text(f"{len(rows):,} selected")
    expect(reader.root.get_by_label("Histogram of region")).to_be_visible()
    assert (
        pl.read_parquet(reader.fetch("Selected rows", "Parquet")).drop("record").equals(TABLE[rows])
    )
    reader.tag("corner")
    reader.button("Clear").click()

    reader.root.get_by_role("tab", name="Controls").click()
    reader.hold("Distortion", 0.3, 0.7, 1)
    reader.page.mouse.up()
    shows(reader, slid := plot.replace(distortion=1))
    assert_array_equal(decoded(reader.fetch("Figure", "PNG").read_bytes()), slid.image())
    expect(reader.page).to_have_url(re.compile(r"distortion=1\b"))  # It lags by up to 0.4 s.
    reader.page.reload()
    shows(reader, slid)
    reader.root.get_by_role("tab", name="Selection").click()
    expect(reader.button(f"corner {len(rows)}")).to_be_visible()


@pytest.mark.parametrize(
    "screen",
    [LAPTOP, {"viewport": {"width": 1_920, "height": 1_080}, "device_scale_factor": 2}, PHONE],
    ids=["laptop", "large", "phone"],
)
def test_the_plot_fills_its_room_in_device_pixels_and_stays_put(served, tab, screen):
    reader = tab(served(gsp.scatter(TABLE, "sales", "change", "region")), **screen)
    box, viewport = reader.area.bounding_box(), screen["viewport"]
    size = reader.canvas().shape[1::-1]
    ratio = screen.get("device_scale_factor", 1)
    assert (box["width"] * ratio, box["height"] * ratio) == pytest.approx(size, abs=0.1)
    assert box["width"] > 0.7 * viewport["width"]
    assert box["height"] > (0.45 if screen is PHONE else 0.75) * viewport["height"]
    shows(reader, gsp.scatter(TABLE, "sales", "change", "region", size=size))
    expect(reader.root.locator(".gsp-x-title")).to_be_in_viewport(ratio=1)
    overflow = reader.page.evaluate(
        "it => [it.scrollWidth - innerWidth, it.scrollHeight - innerHeight]",
        reader.page.locator("html").element_handle(),
    )
    assert overflow[0] <= 0
    assert overflow[1] <= 0 or screen is PHONE
    for search, said in ("sales > 30", "selected"), ("no such shop " * 20, "No record has"):
        reader.search(search)
        expect(reader.root).to_contain_text(said)
        assert reader.settle().area.bounding_box() == box


def test_a_caption_stays_during_a_drag_so_that_the_room_does_too(served, tab):
    reader = tab(served(gsp.scatter(TABLE, "sales", "change", caption="Made up")), **LAPTOP)
    expect(reader.button("Fit")).to_be_disabled()  # The first picture knew of no caption.
    box = reader.settle().area.bounding_box()
    reader.slider("Distortion").evaluate(KEEP_SLIDING)
    expect(reader.summary).to_contain_text("Preview of")
    expect(reader.root.locator(".gsp-caption")).to_have_text("Made up")
    assert reader.area.bounding_box() == box


def test_it_follows_the_window_and_the_panel(served, tab):
    reader = tab(served(gsp.scatter(TABLE, "sales", "change")), **LAPTOP)
    width, height = reader.canvas().shape[1::-1]
    reader.page.set_viewport_size({"width": 1_266, "height": 750})
    shows(reader, gsp.scatter(TABLE, "sales", "change", size=(width - 100, height + 50)))
    reader.button("Panel").click()
    wait_until(lambda: reader.canvas().shape[1] > width + 100)
    assert "#" not in reader.page.url  # The room is no part of the view.


@pytest.mark.parametrize(("count", "shares"), [(200_000, True), (20_000, False)])
def test_records_that_would_flood_the_room_share_cells(served, tab, count, shares):
    x, y = np.random.default_rng(0).normal(size=(2, count))
    reader = tab(served(gsp.scatter(x=x, y=x + y / 9)), **LAPTOP)
    assert reader.canvas()[..., 0].size > 2 * count  # There are cells enough.
    expect(reader.summary).to_contain_text("no shift over 2 px" if shares else "none hidden")
    if shares:
        reader.slider("Max shift").press("End")
        expect(reader.summary).to_contain_text("none hidden")


def test_the_wheel_zooms_both_ways(served, tab, plot):
    reader = tab(served(plot))
    reader.point((200, 150))
    reader.page.mouse.wheel(0, -300)
    expect(reader.page).to_have_url(re.compile("xlim="))
    reader.settle().page.mouse.wheel(0, 500)
    expect(reader.button("Whole plot")).to_be_disabled()


def test_two_tabs_have_their_own_views_and_share_tags(served, tab, plot):
    address = served(plot)
    one, other = tab(address), tab(address)
    one.root.get_by_role("combobox", name="y", exact=True).select_option("opened")
    other.entry("east").click()
    other.tag("eastern")
    one.root.get_by_role("tab", name="Selection").click()
    east = (TABLE["region"] == "east").sum()
    expect(one.button(f"eastern {east}")).to_be_visible()
    options = {name: getattr(plot._spec.options, name) for name in ("size", "point_size")}
    shows(one, gsp.scatter(TABLE, "sales", "opened", "region", distortion=0.5, **options))
    expect(other.root.locator(".gsp-y-title")).to_contain_text("change")
    expect(other.summary).to_contain_text(f"{east} selected")


def test_an_address_restores_a_view_in_another_tab(served, tab, plot):
    one = tab(address := served(plot))
    one.drag((0, 0), (250, 200))
    one.button("Drill down").click()
    expect(one.summary).not_to_contain_text("2,000 records")
    one.root.get_by_role("combobox", name="Trend").select_option("running mean")
    one.entry("north").click()
    expect(one.page).to_have_url(re.compile("select="))
    other = tab(one.settle().page.url)
    assert_array_equal(other.canvas(), one.canvas())
    assert other.summary.inner_text() == one.summary.inner_text()
    expect(other.root.get_by_label("Legend")).to_contain_text("running mean")
    other.button("Back").click()
    shows(other, plot)
    other.page.goto(f"{address}#distortion=0")
    shows(other, plot.replace(distortion=0))


@pytest.mark.parametrize(("text", "error"), [("x=salse", "'sales'"), ("highlight=west", "'west'")])
def test_a_wrong_address_opens_the_first_view_and_says_why(served, tab, plot, text, error):
    reader = tab(f"{served(plot)}#{text}")
    expect(reader.root.get_by_role("alert")).to_contain_text(error)
    shows(reader, plot)


@pytest.mark.parametrize(("prefix", "kept_for"), [("", 600), ("/user/proxy/8050", 0)])
def test_a_lost_connection_comes_back_through_a_tunnel_or_a_proxy(
    served, tab, plot, monkeypatch, prefix, kept_for
):
    monkeypatch.setattr(tabs, "KEPT_FOR", kept_for)
    with contextlib.closing(Relay(served(plot), prefix)) as relay:
        reader = tab(relay.address)
        reader.drag((0, 0), (250, 200))
        rows = rows_selected(plot, [(0, 0), (250, 0), (250, 200), (0, 200)])
        expect(reader.summary).to_contain_text(f"{len(rows):,} selected")
        relay.cut()
        expect(reader.message).to_contain_text("connection to the server is lost")
        reader.tag("in the dark", is_saved=False)
        expect(reader.message).to_contain_text("“in the dark” is not saved")
        reader.drag((300, 0), (399, 299))  # This never arrives, so its name must not be used.
        reader.tag("lost", is_saved=False)
        relay.is_down = False
        expect(reader.message).to_contain_text("“lost” did not reach the server")
        expect(reader.root.get_by_label("Tag name")).to_have_value("lost")
        tags = pl.read_csv(reader.fetch("Tags", "CSV"))
        assert (tags["record"].to_list(), {*tags["tag"]}) == (rows, {"in the dark"})
        assert reader.page.url.startswith(relay.address)


def test_what_is_sent_follows_the_pixels(served, tab):
    def sent(count):
        x, y = np.random.default_rng(0).normal(size=(2, count))
        plot = gsp.scatter(x=x, y=y, color=x > 0, size=(200, 150))
        with contextlib.closing(Relay(served(plot))) as relay:
            reader = tab(relay.address)
            reader.drag((0, 0), (150, 150))
            expect(reader.summary).to_contain_text("selected")
            return relay.received

    assert sent(600_000) < 1.2 * sent(60_000)


def test_each_tab_follows_a_stream_at_its_own_pace(served, tab, plot):
    batches = queue.Queue()
    with following(plot._spec, (batches.get() for _ in range(2)), 4_000) as (spec, stream):
        address = served(plot, stream=stream, spec=spec)
        one, other = tab(address), tab(address)
        other.button("Pause").click()
        expect(other.root).to_contain_text("Paused")
        one.search("id < 100")
        one.tag("first")
        one.button("Colour by tags").click()
        batches.put(TABLE[:500])
        expect(one.entry("untagged")).to_contain_text("2,400")
        expect(other.root).to_contain_text("500 rows waiting")
        expect(other.summary).to_contain_text("2,000 records")
        expect(tab(address).summary).to_contain_text("2,500 records")
        batches.put(TABLE[:1_550])  # The first 50 rows go.
        expect(one.entry("first")).to_have_text("first 50")
        other.button("Pause").click()
        expect(other.summary).to_contain_text("4,000 records")
        one.root.get_by_role("tabpanel").get_by_role("button", name="first 100").click()
        expect(one.root).to_contain_text("By value: the tag")
        one.tag("oldest", is_saved=False)
        expect(other.message).to_have_text("Saved from another view: “first” renamed to “oldest”.")
        tags = pl.read_csv(one.fetch("Tags", "CSV"))
        assert (tags["record"].to_list(), {*tags["tag"]}) == ([*range(100)], {"oldest"})


def test_the_command_follows_a_file_and_its_tags_outlive_a_kill(browser, tmp_path):
    TABLE.write_csv(file := tmp_path / "shops.csv")
    flags = file, "-x", "sales", "-y", "change", "--where", "sales > 1", "--tooltip", "name"
    with commanded(*flags, "--follow") as (address, process):
        assert address.startswith("http://127.0.0.1:")
        reader = Tab(browser, address).settle()
        with file.open("a") as growing:
            growing.write("2000,5000.0,0.0,west,2021-01-01,shop 2000\n")
        expect(reader.summary).to_contain_text(f"{(TABLE['sales'] > 1).sum() + 1:,} records")
        reader.search("id >= 1999")
        reader.tag("newest")
        process.send_signal(signal.SIGKILL)
        expect(reader.message).to_contain_text("is lost")
    port = address.split(":")[2].partition("/")[0]
    with commanded(file, "-x", "id", "-y", "sales", "--port", port) as (again, process):
        expect(reader.message).to_contain_text("has been restarted")
        reader.page.goto(again)
        assert reader.settle().fetch("Tags", "CSV").read_text().splitlines() == [
            "record,id,name,tag",
            "1999,1999,shop 1999,newest",
            "2000,2000,shop 2000,newest",
        ]
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert reader.errors == []
    reader.page.close()
