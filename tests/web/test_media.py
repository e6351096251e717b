"""Pictures and links in tooltips, pins, and the sheet of a selection's pictures."""

import base64
import contextlib
import http.server
import io
import re
import threading
from pathlib import Path

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect
from sklearn.datasets import load_digits

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.frontends.web.page import document
from gpu_gsp.frontends.web.tooltip import read_tooltip
from tests.web.browser import Reader, decoded, pixel_of

PIXELS = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)
GREY = np.array([[0, 4], [8, 16]])
OPTIONS = {"size": (400, 300), "point_size": 3, "distortion": 0, "renderer": "cpu"}


def png_of(pixels=PIXELS):
    PIL.Image.fromarray(pixels).save(file := io.BytesIO(), "png")
    return file.getvalue()


def pixels_at(address):
    return decoded(base64.b64decode(address.partition(",")[2]))[..., :3]


def thumbnails(data, entry="icon"):
    spec = gsp.scatter(data, "x", "x")._spec
    (images,) = read_tooltip(spec, gsp.Image(entry)).images
    return [images.thumbnail(spec.source, row, 64) for row in range(len(images))]


@pytest.mark.parametrize(
    "value",
    [
        PIXELS,
        PIXELS / 255,
        np.moveaxis(PIXELS, 2, 0),
        PIXELS.tolist(),
        png_of(),
        {"bytes": png_of(), "path": None},
        PIL.Image.fromarray(PIXELS),
        f"data:image/png;base64,{base64.b64encode(png_of()).decode()}",
    ],
    ids=["array", "floats", "channels first", "lists", "bytes", "struct", "Pillow", "data"],
)
def test_each_kind_of_value_gives_its_pixels(value):
    picture, missing = thumbnails({"x": [1, 2], "icon": [value, None]})
    assert_array_equal(pixels_at(picture.address), PIXELS)
    assert missing is None


@pytest.mark.parametrize("holder", ["polars", "pandas", "arrow", "parquet", "values"])
@pytest.mark.parametrize("shape", [(2, 2), (4,)])
def test_grey_arrays_share_one_scale_in_any_table(holder, shape, tmp_path):
    values = np.array([GREY, GREY // 2]).reshape(2, *shape)
    table = pl.DataFrame({"x": [1, 2], "icon": values.tolist()})
    table.write_parquet(file := tmp_path / "icons.parquet")
    data = {"pandas": table.to_pandas(), "arrow": table.to_arrow(), "parquet": file}.get(
        holder, table
    )
    found = thumbnails(data, values if holder == "values" else "icon")
    assert [pixels_at(it.address)[..., 0].tolist() for it in found] == [
        [[0, 64], [128, 255]],
        [[0, 32], [64, 128]],
    ]


def test_files_are_found_beside_the_table_and_only_pictures_are_passed_on(tmp_path):
    (tmp_path / "a.png").write_bytes(png_of())
    (tmp_path / "secret.png").write_text("password")
    PIL.Image.new("RGB", (900, 300), "red").save(tmp_path / "wide.jpg", comment=b"private")
    PIL.Image.fromarray((GREY * 4_000).astype(np.uint16)).save(tmp_path / "deep.tiff")
    names = ["a.png", "wide.jpg", "deep.tiff", "secret.png", "gone.png", ".", "file:///a.png"]
    pl.DataFrame({"x": range(7), "icon": names}).write_csv(file := tmp_path / "icons.csv")
    own, wide, deep, *others = thumbnails(file)
    assert_array_equal(pixels_at(own.address), PIXELS)
    assert pixels_at(wide.address).shape == (21, 64, 3)
    assert b"private" not in base64.b64decode(wide.address.partition(",")[2])
    assert pixels_at(deep.address)[..., 0].tolist() == [[0, 64], [128, 255]]
    assert [(it.address, it.error[:11]) for it in others] == [
        ("", "It is not a"),
        *[("", "There is no")] * 3,
    ]


@pytest.mark.parametrize(
    ("tooltip", "message"),
    [
        ([gsp.Image("icno")], "'icon'"),
        ([gsp.Image([1])], "has 1 rows"),
        ({"a": gsp.Link(None)}, "tooltip must"),
    ],
)
def test_a_bad_entry_is_refused(tooltip, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter({"x": [1, 2], "icon": ["a", "b"]}, "x", "x").to_html(tooltip)


def test_a_page_says_when_pictures_are_unreadable_or_too_many(monkeypatch):
    plot = gsp.scatter(x=range(500), y=range(500), size=(60, 40))
    with pytest.warns(gsp.GSPWarning, match="500 values of 'image' gave no picture"):
        plot.to_html(gsp.Image(np.zeros((500, 3))))
    monkeypatch.setattr(document, "MOST_BYTES", 20_000)
    with pytest.raises(gsp.GSPError, match="pictures of 'image' would take"):
        plot.to_html(gsp.Image([PIXELS] * 500))


def test_flags_and_job_keys_name_pictures_and_links(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pl.DataFrame({"x": [1, 2], "icon": [png_of()] * 2, "home": ["https://a.example"] * 2})
    table.write_parquet("t.parquet")
    (tmp_path / "jobs.toml").write_text(
        '[[jobs]]\nfile="t.parquet"\nx="x"\ny="x"\nimage="icon"\nlink=["home"]\noutput="job.html"'
    )
    assert (
        main(
            [
                "render",
                "t.parquet",
                "-x",
                "x",
                "-y",
                "x",
                "--image",
                "icon",
                "--link",
                "home",
                "-o",
                "flags.html",
            ]
        )
        == 0
    )
    assert main(["batch", "jobs.toml"]) == 0
    wanted = gsp.scatter(table, "x", "x").to_html([gsp.Image("icon"), gsp.Link("home")])
    assert (
        (tmp_path / "flags.html").read_text("utf-8")
        == (tmp_path / "job.html").read_text("utf-8")
        == wanted
    )
    assert (
        main(["render", "t.parquet", "-x", "x", "-y", "x", "--image", "icon", "-o", "plot.png"])
        == 1
    )


@pytest.fixture
def site():
    """A web server that answers with a picture. Yield its address, and what it has been asked."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Referer"]))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(png_of())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture(params=["page", "server"])
def shown(request, browser, served, tab, tmp_path):
    """Open a plot with a tooltip, with the network on."""
    with contextlib.ExitStack() as cleanup:

        def show(plot, tooltip):
            if request.param == "server":
                return tab(served(plot, tooltip=tooltip))
            plot.save(path := tmp_path / "plot.html", tooltip=tooltip)
            page = cleanup.enter_context(browser.new_page())
            page.goto(path.as_uri())
            page.wait_for_selector(".gsp[data-ready]")
            return Reader(page.locator(".gsp"))

        yield show


def test_only_named_columns_are_fetched_or_linked_and_a_click_pins(shown, site):
    address, asked = site
    table = {
        "x": [1, 2, 3],
        "icon": [f"{address}/icon/{row}" for row in range(3)],
        "home": [f"{address}/home/{'long' * 99}", "javascript:alert(1)", None],
        "other": [f"{address}/other"] * 3,
    }
    plot = gsp.scatter(table, "x", "x", margin=0.2, **OPTIONS)
    reader = shown(plot, ["icon", "home", "other"])
    reader.read(pixel_of(plot, 0), 0)
    expect(reader.tooltip.locator("a, img")).to_have_count(0)
    assert asked == []

    reader = shown(plot, [gsp.Image("icon"), gsp.Link("home"), "other"])
    assert [*reader.read(pixel_of(plot, 1), 1)] == ["x", "home", "other"]
    expect(reader.tooltip.locator("img")).to_have_js_property("naturalWidth", 7)
    expect(reader.tooltip.get_by_role("link")).to_have_count(0)
    reader.area.press("R")
    reader.drag((250, 0), (399, 100))
    expect(reader.root).to_contain_text("1 record selected")
    reader.read(pixel_of(plot, 0), 0)
    reader.drag(pixel_of(plot, 0))
    expect(reader.button("Close")).to_be_visible()
    reader.page.mouse.move(0, 0)
    expect(reader.root).to_contain_text("1 record selected")  # The click has not cleared it.
    with reader.page.context.expect_page() as opening:
        reader.tooltip.get_by_role("link").click()
    opening.value.wait_for_url(table["home"][0])
    assert {it for it in asked if "favicon" not in it[0]} == {
        (path, None) for path in ("/icon/0", "/icon/1", "/icon/2", f"/home/{'long' * 99}")
    }
    reader.area.press("Escape")
    expect(reader.button("Close")).to_have_count(0)
    expect(reader.root).to_contain_text("1 record selected")


@pytest.mark.parametrize(
    "icon",
    [png_of(), GREY.tolist(), {"bytes": png_of(), "path": "a.png"}],
    ids=["bytes", "lists", "struct"],
)
def test_a_column_of_pictures_hinders_nothing_else(served, tab, tmp_path, icon):
    pl.DataFrame({"x": [1, 2, 3], "icon": [icon] * 3}).write_parquet(file := tmp_path / "t.parquet")
    reader = tab(served(plot := gsp.scatter(file, "x", "x", margin=0.2, **OPTIONS)))
    assert [*reader.read(pixel_of(plot, 1), 1)] == ["x", "icon"]
    reader.search("2")
    expect(reader.root).to_contain_text("There are no other columns.")
    reader.tag("two")
    reader.button("Table").click()
    expect(reader.root.locator("tbody td").last).to_have_text("two")
    assert pl.read_csv(reader.fetch("Selected rows", "CSV"))["x"].to_list() == [2]


def test_the_digits_show_on_hover_and_on_a_sheet(shown):
    digits = load_digits()
    x, y = np.random.default_rng(0).random((2, len(digits.target)))
    plot = gsp.scatter(x=x, y=y, color=[f"digit {it}" for it in digits.target], **OPTIONS)
    reader = shown(plot, {"digit": gsp.Image(digits.images)})

    def is_of(picture, row):
        return np.array_equal(pixels_at(picture)[..., 0], (digits.images[row] * 255 / 16).round())

    reader.read(pixel_of(plot, 77), 77)
    assert is_of(reader.tooltip.locator("img").get_attribute("src"), 77)
    reader.entry("digit 7").click()
    sevens, seen = np.flatnonzero(digits.target == 7).tolist(), []
    pictures = reader.root.get_by_label("Pictures").locator("img")
    for turn in range(8):
        expect(pictures.first).to_have_attribute("alt", f"Record {sevens[turn]}")
        for name, address in pictures.evaluate_all("all => all.map(it => [it.alt, it.src])"):
            seen.append(int(re.sub(r"\D", "", name)))
            assert is_of(address, seen[-1])
        reader.button("Others").click()
    assert sorted(seen) == sevens
    expect(pictures.first).to_have_attribute("alt", f"Record {sevens[0]}")
    pictures.last.hover()
    expect(reader.root.locator(".gsp-mark")).to_have_count(1)


def test_the_demo_of_the_digits_writes_its_page(python, tmp_path):
    python(str(Path(__file__).parents[2] / "demos" / "digits_page.py"))
    assert '"pictures":[{"title":"picture"' in (tmp_path / "digits.html").read_text("utf-8")
