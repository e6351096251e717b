"""A saved page in Chromium: what it shows, and what its reader can do."""

import io
from contextlib import nullcontext
from functools import partial

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import gpu_gsp as gsp
from gpu_gsp.data.records import describe
from gpu_gsp.frontends.web.page import document
from tests.helpers import legend, quietly, shops
from tests.web.browser import decoded, pixel_of, rows_inside, rows_selected
from tests.web.marks import in_both_browsers

TABLE = shops().cast({"change": pl.Int64})
OPTIONS = {"size": (400, 300), "point_size": 2, "distortion": 0.5}
TRIANGLE = (60, 40), (330, 120), (150, 281)


@pytest.fixture(scope="module")
def plot():
    return gsp.scatter(TABLE, "sales", "change", "region", **OPTIONS)


@pytest.fixture
def reader(opened, plot):
    return opened(plot, ["name"])


def selected(reader):
    return pl.read_csv(io.StringIO(reader.download()))["record"].to_list()


@in_both_browsers
def test_at_rest_it_has_the_pixels_of_python_and_no_webgl(reader, plot):
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    assert reader.has_on_screen(plot.image(frame=False))
    assert not reader.has_on_screen(np.roll(plot.image(frame=False), 1, 0))
    assert reader.page.evaluate("webgl.contexts") == 0
    assert reader.summary.inner_text().split("  ·  ") == plot.summary.split("; ")
    for label, records in legend(plot):
        expect(reader.entry(label)).to_contain_text(f"{records:,}")


@pytest.mark.parametrize(("ratio", "times"), [(1.1, 1), (1.25, 1), (1.5, 1), (1.75, 2), (2, 2)])
def test_a_pixel_takes_whole_pixels_of_any_screen(opened, launch, ratio, times):
    plot = gsp.scatter(TABLE, "sales", "change", "region", size=(333, 217), point_size=1)
    browser = launch(f"--force-device-scale-factor={ratio}", "--window-size=1000,800")
    reader = opened(plot, browser=browser, viewport=None, no_viewport=True)
    assert reader.page.evaluate("devicePixelRatio") == pytest.approx(ratio)
    assert reader.has_on_screen(plot.image(frame=False), times)
    reader.read(pixel_of(plot, 7), 7)
    browser.close()


def test_without_javascript_it_is_the_picture(opened, plot):
    picture = opened(plot, java_script_enabled=False).page.get_by_role("img")
    assert_array_equal(decoded(picture.screenshot()), plot.image(frame=False))
    assert picture.get_attribute("alt").startswith("Scatter plot of change against sales.")


@pytest.mark.parametrize("window", [(1_366, 700), (360, 700), (700, 320)])
def test_a_page_opens_fitted_and_a_selection_moves_nothing(opened, plot, window):
    viewport = dict(zip(("width", "height"), window, strict=True))
    reader = opened(plot.replace(size=(900, 600)), viewport=viewport)
    expect(reader.message).to_contain_text("records blend")
    for part in (reader.area, reader.root.locator(".gsp-x-title")):
        expect(part).to_be_in_viewport(ratio=1)
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= window[0]
    box = reader.area.bounding_box()
    reader.search("north" * 50)
    reader.entry("north").dispatch_event("click")
    expect(reader.message).to_contain_text("selected")
    reader.page.evaluate("scrollTo(0, 0)")
    assert reader.area.bounding_box() == box
    reader.button("Fit").click()
    assert reader.area.bounding_box()["width"] == 900


def test_a_tall_picture_fits_on_whole_pixels_if_it_can(opened, plot):
    plot = plot.replace(size=(600, 700))
    reader = opened(plot, viewport={"width": 1_000, "height": 600}, device_scale_factor=2)
    expect(reader.root).to_be_in_viewport(ratio=1)
    assert reader.area.bounding_box()["height"] == 350
    expect(reader.message).not_to_contain_text("blend")


def test_the_wheel_scrolls_both_ways_or_zooms_both_ways(opened, plot):
    reader = opened(plot.replace(size=(600, 900)), viewport={"width": 1_000, "height": 600})
    reader.page.mouse.move(300, 300)
    reader.page.mouse.wheel(0, -300)
    expect(reader.button("Whole plot")).to_be_enabled()
    reader.page.mouse.wheel(0, 500)
    expect(reader.button("Whole plot")).to_be_disabled()
    reader.button("Fit").click()
    expect(reader.summary).to_be_in_viewport()
    reader.page.mouse.move(300, 300)
    for turn, place in ((300, "> 200"), (-300, "=== 0")):
        reader.page.mouse.wheel(0, turn)
        reader.page.wait_for_function(f"document.querySelector('.gsp-plot').scrollTop {place}")
    expect(reader.button("Whole plot")).to_be_disabled()


@pytest.mark.quick
@in_both_browsers
def test_hover_reads_each_record(reader, plot):
    for row in (0, 1, 999, 1_999, TABLE["sales"].arg_max(), TABLE["change"].arg_min()):
        expected = describe(TABLE.select("sales", "change", "region", "name")[row])
        assert reader.read(pixel_of(plot, row), row) == expected
    reader.page.mouse.move(0, 0)
    expect(reader.tooltip).to_have_count(0)


def test_the_magnifier_has_the_cells_around_a_record(opened, plot):
    reader = opened(plot := plot.replace(ambient=1))
    row = rows_inside(plot, [(150, 140), (250, 140), (250, 160), (150, 160)])[0]
    reader.entry("east").click()
    reader.read((x := pixel_of(plot, row)[0], y := pixel_of(plot, row)[1]), row)
    cells = reader.canvas()[y - 14 : y + 15 : 2, x - 14 : x + 15 : 2].astype(int)
    magnified = reader.canvas(reader.tooltip.locator("canvas"))
    is_taken = magnified[..., 3] > 0
    assert is_taken.sum() == (abs(plot.layout.cells - plot.layout.cells[row]) <= 7).all(1).sum() > 9
    assert abs(magnified - cells)[is_taken].max() <= 1


def test_hover_says_how_far_a_record_was_moved(reader, plot):
    distances = np.hypot(*(plot.layout.cells - plot.layout.origins).T.astype(float)) * 2
    reader.read(pixel_of(plot, row := distances.argmax()), row)
    expect(reader.tooltip).to_contain_text(f"{distances.max():.0f} px from its origin ×")


@pytest.mark.parametrize("highlight", [None, "east"])
def test_the_records_of_a_shared_cell_take_turns(opened, plot, highlight):
    crowded = plot.replace(overlap=1, highlight=highlight)
    pixels = {pixel_of(crowded, row) for row in range(len(TABLE))}
    pixel = max(sorted(pixels), key=lambda it: len({*TABLE["region"][crowded.records_at(*it)]}))
    here, reader, seen = crowded.records_at(*pixel).tolist(), opened(crowded), []
    reader.area.focus()
    reader.point(pixel)
    for turn in range(len(here)):
        expect(reader.tooltip).to_contain_text(f"{turn + 1} of {len(here)} here")
        seen.append(int(reader.tooltip.locator("b").inner_text().split()[1].replace(",", "")))
        reader.page.keyboard.press("n")
    assert sorted(seen) == sorted(here)
    assert len(here) > 2
    assert TABLE["region"][seen[0]] == (highlight or TABLE["region"][here[0]])


@in_both_browsers
def test_a_lasso_downloads_its_rows_and_pales_the_rest(reader, plot):
    expect(reader.button("Download CSV")).to_be_disabled()
    reader.drag(*TRIANGLE)
    rows = rows_selected(plot, TRIANGLE)
    expect(reader.message).to_contain_text(f"{len(rows):,} records selected")
    wanted = TABLE.select(pl.col("id").alias("record"), "sales", "change", "region", "name")[rows]
    assert pl.read_csv(io.StringIO(reader.download()), schema=wanted.schema).equals(wanted)
    x, y = np.array([pixel_of(plot, row) for row in range(len(TABLE))]).T
    is_kept = (reader.canvas() == plot.image(frame=False)).all(axis=2)[y, x]
    assert np.flatnonzero(is_kept).tolist() == rows
    reader.button("Clear").click()
    assert_array_equal(reader.canvas(), plot.image(frame=False))


def test_shift_adds_and_control_narrows(reader, plot):
    left, top = [(0, 0), (200, 0), (200, 299), (0, 299)], [(0, 0), (399, 0), (399, 150), (0, 150)]
    one, other, third = ({*rows_selected(plot, it)} for it in (left, top, TRIANGLE))
    reader.button("Rectangle").click()
    reader.drag(left[0], left[2])
    reader.drag(top[0], top[2], key="Shift")
    assert {*selected(reader)} == one | other
    reader.button("Lasso").click()
    reader.drag(*TRIANGLE, key="Control")
    assert {*selected(reader)} == (one | other) & third != set()


@in_both_browsers
def test_the_legend_and_the_search_select(reader):
    def rows(*conditions):
        return TABLE.filter(*conditions)["id"].to_list()

    reader.entry("east").click()
    assert selected(reader) == rows(is_east := pl.col("region") == "east")
    reader.entry("south").click(modifiers=["Shift"])
    assert selected(reader) == rows(pl.col("region") != "north")
    reader.search("SHOP 199")
    assert selected(reader) == rows(pl.col("name").str.contains("shop 199"))
    expect(reader.message).to_contain_text(
        "11 records selected, and the rest grey. By value: “SHOP 199” in name"
    )
    reader.entry("east").click(modifiers=["Shift"])
    assert selected(reader) == rows(pl.col("name").str.contains("shop 199") | is_east)
    reader.search("−3")
    assert selected(reader) == rows(pl.col("change") == -3)
    reader.entry("east").click(modifiers=["Control"])
    assert selected(reader) == rows(pl.col("change") == -3, is_east)
    reader.search("2020-01")  # The column "opened" is not on the page.
    expect(reader.message).to_have_text("No record has “2020-01” in any column.")


@in_both_browsers
def test_zoom_enlarges_whole_pixels_and_keeps_hover(reader, plot):
    before, image = reader.ticks("x"), plot.image(frame=False)
    reader.button("Zoom in").click()
    expect(reader.summary).to_contain_text("enlarged 3×")
    left, top = 400, 300
    assert_array_equal(reader.canvas(), image.repeat(3, 0).repeat(3, 1)[top:600, left:800])
    shared = {*before} & {*(after := reader.ticks("x"))}
    assert [after[it] for it in shared] == pytest.approx(
        [3 * before[it] - left for it in shared], abs=3
    )
    assert len(after) > len(shared) > 0
    reader.drag((100, 100), (130, 120), button="right")
    assert_array_equal(reader.canvas(), image.repeat(3, 0).repeat(3, 1)[280:580, 370:770])
    row = rows_inside(plot, [(180, 130), (220, 130), (220, 170), (180, 170)])[0]
    x, y = pixel_of(plot, row)
    reader.read((3 * x - 370 + 1, 3 * y - 280 + 1), row)
    reader.page.mouse.wheel(0, 500)
    expect(reader.button("Whole plot")).to_be_disabled()
    assert_array_equal(reader.canvas(), image)


@pytest.mark.parametrize("has_webgl", [True, False])
@pytest.mark.parametrize("axes", [{}, {"log_x": True, "ylim": (12.3, -14.1)}])
@in_both_browsers
def test_the_slider_glides_to_an_ordinary_plot_and_back(opened, plot, has_webgl, axes):
    plot = plot.replace(halo=False, **axes)
    reader = opened(plot, script="" if has_webgl else "window.hasNoWebgl = true;")
    ordinary = plot.replace(stretch=0, distortion=0, spread_ties=False, overlap=1)
    pictures = []
    for share in (0.75, 0.25, 0):
        reader.hold(None, share)
        pictures.append(reader.canvas())
        reader.page.mouse.up()
    assert len({it.tobytes() for it in pictures}) == 3
    assert (reader.page.evaluate("webgl.points") >= 3 * len(TABLE)) == has_webgl
    ours, theirs = pictures[2][..., 3] > 0, (ordinary.image(frame=False) != 255).any(axis=2)
    assert (ours & theirs).sum() > 0.97 * (ours | theirs).sum()
    hidden = len(TABLE) - ours.sum() // 4
    expect(reader.summary).to_contain_text(f"which hides {hidden:,} of 2,000 points")
    reader.area.press("Space")
    expect(reader.slider()).to_have_value("1")
    assert_array_equal(reader.canvas(), plot.image(frame=False))


@in_both_browsers
def test_the_keyboard_alone_reads_and_selects(reader, plot):
    keys = reader.page.keyboard
    for _ in range(12):
        if not reader.area.evaluate("it => it === document.activeElement"):
            keys.press("Tab")
    expect(reader.message).to_contain_text("Arrow keys point at records")
    keys.press("ArrowRight")
    row = int(reader.tooltip.locator("b").inner_text().split()[1].replace(",", ""))
    assert np.hypot(*np.subtract(pixel_of(plot, row), (202, 150))) < 10
    expect(reader.root.locator(".gsp-unseen")).to_contain_text(f"shop {row}")
    for key in ("s", *["Shift+ArrowRight"] * 3, *["Shift+ArrowUp"] * 2, "s"):
        keys.press(key)
    corners = np.array([(202, 150), (262, 150), (262, 110), (202, 110)])
    assert selected(reader) == rows_selected(plot, corners)
    reader.area.press("Escape")
    reader.entry("east").press("Enter")
    expect(reader.entry("east")).to_be_focused()
    assert len(selected(reader)) == (TABLE["region"] == "east").sum()


def test_fingers_tap_pinch_and_draw_a_lasso(opened, plot):
    phone = {"viewport": {"width": 412, "height": 800}, "device_scale_factor": 3}
    reader = opened(plot, has_touch=True, is_mobile=True, **phone)
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 412
    reader.touch([pixel_of(plot, 5)])
    expect(reader.tooltip.locator("b")).to_have_text("Record 5")
    box = reader.tooltip.bounding_box()
    assert 0 <= box["x"] <= box["x"] + box["width"] <= 412
    reader.touch(*([(200 - it, 150), (200 + it, 150)] for it in (30, 45, 60, 80)))
    expect(reader.summary).to_contain_text("enlarged")
    reader.button("Whole plot").tap()
    reader.button("Lasso").tap()
    reader.touch(*([it] for it in TRIANGLE))
    assert (
        len({*selected(reader)} ^ {*rows_selected(plot, TRIANGLE)}) < 5
    )  # Fingers are less exact.


def test_the_frame_follows_a_dark_theme_and_the_records_keep_their_colours(reader, plot):
    expect(reader.root).to_have_css("background-color", "rgb(255, 255, 255)")
    reader.page.emulate_media(color_scheme="dark")
    expect(reader.root).to_have_css("background-color", "rgb(17, 17, 17)")
    expect(reader.entry("east")).to_have_css("color", "rgb(232, 232, 232)")
    assert reader.has_on_screen(plot.image(frame=False))


def test_the_plot_has_a_description(reader):
    said = reader.root.get_by_role("img").get_attribute("aria-label")
    assert said.startswith("Scatter plot of change against sales. The x axis has ticks from ")
    assert f"Colours show region: north ({(TABLE['region'] == 'north').sum():,}), " in said
    assert "2,000 records" in said


def test_without_a_frame_it_has_no_axes_and_no_legend(opened, plot):
    reader = opened(plot, frame=False)
    assert (reader.ticks("x"), reader.summary.inner_text()) == ({}, "")
    expect(reader.entry("east")).to_have_count(0)
    reader.read(pixel_of(plot, 3), 3)


SMALL = {"size": (600, 420)}
WITH_RECORDS = {
    "binned": partial(gsp.binned, color="region"),
    "matrix": lambda data, *xy, **it: gsp.matrix(data, [*xy, "id"], "region", **it),
    "binned matrix": lambda data, *xy, **it: gsp.matrix(data, xy, kind="binned", **it),
    "facets": partial(gsp.facets, by="region", backdrop=True),
    "colour facets": partial(gsp.facets, color=["id", "opened"], share_colors=False),
    "panel": lambda *xy, **it: gsp.facets(*xy, by="region", halo=False, **it).panel(0, 1),
    "comparison": lambda *xy, **_: gsp.scatter(*xy, "region", size=(240, 160)).compare(),
    "ellipsoids": partial(gsp.scatter, placement="ellipsoid", light="across"),
    "times and labels": lambda data, x, _, **it: gsp.scatter(data, "opened", "region", x, **it),
    "one pile": lambda *_, **it: gsp.scatter(x=[1] * 50, y=[1] * 50, **it),
    "literal": partial(gsp.scatter, color=["red", "blue"] * 1_000, color_scale="literal"),
    "some rows": lambda *xy, **it: gsp.scatter(*xy, **it).select(rows=range(900)).plot(),
    "transparent": partial(gsp.scatter, background="none", halo=False),
}


@pytest.mark.parametrize("kind", WITH_RECORDS)
def test_every_kind_with_records_has_their_pixels_and_their_rows(opened, kind):
    plot = quietly(WITH_RECORDS[kind], TABLE, "sales", "change", **SMALL)
    reader, image = opened(plot), plot.image(frame=False)
    assert_array_equal(reader.canvas(), image * (image[..., 3:] > 0))
    drawn = np.argwhere((image != image[0, 0]).any(axis=2))[:, ::-1]
    tried = (tuple(it) for it in np.random.default_rng(0).permutation(drawn)[:400].tolist())
    found = [(it, rows[0]) for it in tried if len(rows := plot.records_at(*it))]
    assert len(found) >= 4
    for pixel, row in found[:4]:
        reader.read(pixel, row)


@pytest.mark.parametrize("make", [gsp.histograms, gsp.validity])
def test_tiles_have_tooltips_and_select_their_records(opened, make):
    plot = make(TABLE, "sales", "change", "region", **SMALL)
    reader = opened(plot)
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    expect(reader.slider()).to_have_count(0)
    rows = plot.records_at(300, 200)
    reader.point((300, 200))
    expect(reader.tooltip.locator("b")).to_have_text(f"{len(rows):,} records")
    north = (TABLE["region"][rows] == "north").sum()
    expect(reader.tooltip).to_contain_text(f"north {'with that ' * (make is gsp.validity)}{north}")
    reader.drag((300, 200))
    assert selected(reader) == sorted(rows)


def test_a_plot_of_nothing_opens(opened, plot):
    empty = plot.replace(xlim=(-2, -1))
    reader = opened(empty, ["name"])
    reader.point((5, 5))
    reader.drag(*TRIANGLE)
    reader.search("shop")
    expect(reader.message).to_contain_text("No record has")
    assert_array_equal(reader.canvas(), empty.image(frame=False))


@pytest.mark.parametrize("is_partitioned", [True, False])
def test_a_page_of_too_many_records_holds_those_that_are_seen(opened, monkeypatch, is_partitioned):
    table = shops(60_000).to_pandas()
    data = dd.from_pandas(table, 3) if is_partitioned else table
    plot = gsp.scatter(data, "sales", "id", "region", size=(120, 80), halo=False, xlim=(5, None))
    monkeypatch.setattr(document, "MOST_BYTES", 600_000)
    with nullcontext() if is_partitioned else pytest.warns(gsp.GSPWarning, match="only those"):
        reader = opened(plot, ["name"])
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    assert "holds only the seen records" in reader.summary.inner_text()
    for pixel in (10, 20), (14, 61):
        row = int(plot.records_at(*pixel)[0])
        fields = reader.read(pixel, row)
        assert (fields["name"], fields["id"]) == (table["name"][row], str(table["id"][row]))
