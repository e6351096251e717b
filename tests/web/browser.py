"""Drive a figure in a real browser, as its reader would. The benchmarks use this too."""

import base64
import contextlib
import io
import math
import os
import shlex
import shutil
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import matplotlib.path
import numpy as np
import PIL.Image
from playwright.sync_api import expect, sync_playwright

from tests.helpers import PATIENCE, wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
HEADLESS_SHELL = shutil.which("chromium-headless-shell")  # It opens a page in a third of the time.
_FROM_CONDA = Path(__file__).parents[2] / ".venv-firefox/bin/firefox"
FIREFOX = next(filter(None, map(shutil.which, (str(_FROM_CONDA), "firefox-esr", "firefox"))), None)
PLOT = '[data-gsp="plot"]'
VIEWPORT = {"width": 1_280, "height": 900}
_FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--force-color-profile=srgb"]
# Without it, the emulated GPU also puts each frame together, which takes several times as long.
QUICK_FRAMES = "--disable-gpu-compositing"
# Moves a slider to and fro for ever, as a hand would.
KEEP_SLIDING = """slider => setInterval(() => {
  slider.value = 0.5 + 0.45 * Math.sin(performance.now() / 1000);
  slider.dispatchEvent(new Event("input"));
}, 20)"""
_FIREFOX_PREFERENCES = {
    "browser.download.alwaysOpenPanel": False,  # It would take the focus from the page.
    "layout.css.devPixelsPerPx": "2",  # Lets a pointer reach the middle of a page's pixel.
    "network.dns.disabled": True,
    "webgl.force-enabled": True,
}
_FIREFOX_ENVIRONMENT = {
    "MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1",
    "MOZ_WEBGL_FORCE_EGL": "1",  # With the next, WebGL needs no display.
    "EGL_PLATFORM": "surfaceless",
}
# Counts the points that WebGL draws, and the contexts that it has.
WATCH_WEBGL = """
window.webgl = { points: 0, contexts: 0 };
const { drawArrays } = WebGL2RenderingContext.prototype;
const { getContext } = HTMLCanvasElement.prototype;
WebGL2RenderingContext.prototype.drawArrays = function (mode, first, count) {
  drawArrays.call(this, mode, first, count);
  if (!this.getError()) webgl.points += count;
};
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  if (kind !== "2d") webgl.contexts++;
  return kind !== "2d" && window.hasNoWebgl ? null : getContext.call(this, kind, ...rest);
};
"""

expect.set_options(timeout=int(os.environ.get("WAIT", 30_000)))


def start_chromium(playwright, program, *flags):
    return playwright.chromium.launch(executable_path=program, args=[*_FLAGS, *flags])


def start_firefox(playwright, home):
    """Start a stock Firefox, which keeps its files in a folder and can reach only 127.0.0.1."""
    relay = [sys.executable, str(Path(__file__).with_name("firefox_relay.py")), FIREFOX]
    (program := home / "firefox").write_text(f'#!/bin/sh\nexec {shlex.join(relay)} "$@"\n')
    program.chmod(0o700)
    return playwright.firefox.launch(
        channel="moz-firefox",
        executable_path=program,
        firefox_user_prefs=_FIREFOX_PREFERENCES,
        env=os.environ | _FIREFOX_ENVIRONMENT | {"HOME": str(home)},
    )


@contextlib.contextmanager
def playing():
    """Yield a function that starts Chromium with any further flags."""
    with sync_playwright() as playwright:
        yield partial(start_chromium, playwright, CHROMIUM)


def decoded(png):
    return np.array(PIL.Image.open(io.BytesIO(png)).convert("RGBA"))


class Reader:
    """The reader of one figure. Pixels are the picture's, from its top left."""

    def __init__(self, root):
        self.root, self.page = root, root.page
        self.area, self.tooltip = root.locator(PLOT), root.get_by_role("tooltip")
        self.message, self.summary = root.locator(".gsp-message"), root.locator(".gsp-summary")
        self.is_firefox = self.page.context.browser.browser_type.name == "firefox"
        self.page.set_default_timeout(1_000 * PATIENCE / 2)

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def entry(self, label):
        return self.root.get_by_label("Legend").get_by_role("button").filter(has_text=label)

    def slider(self, name=None):
        return self.root.get_by_role("slider", name=name)

    def ticks(self, axis):
        """Return the pixel of each tick, by its label."""
        found = self.root.locator(f'[data-axis="{axis}"]').evaluate_all(
            f"all => all.map(it => [it.textContent, +it.getAttribute('{axis}')])"
        )
        return dict(found)

    def search(self, text, key=None):
        self.root.get_by_role("searchbox").fill(text)
        self.root.get_by_role("searchbox").press(f"{key}+Enter" if key else "Enter")

    def tag(self, name, is_saved=True):
        self.root.get_by_label("Tag name").fill(name)
        self.root.get_by_label("Tag name").press("Enter")
        if is_saved:
            expect(self.message).to_contain_text(f"tagged “{name}”")

    def fetch(self, what, kind):
        """Download a file from the menu, and return its path."""
        self.root.get_by_text("Download", exact=True).click()
        with self.page.expect_download() as started:
            menu = self.root.locator(".gsp-menu").get_by_role("group", name=what)
            menu.get_by_role("button", name=kind).click()
        assert started.value.suggested_filename.endswith(f".{kind.lower()}")
        return started.value.path()

    def on_screen(self, *pixels):
        """Return where the middles of some pixels are in the browser's window."""
        self.area.scroll_into_view_if_needed()
        box = self.area.bounding_box()
        unit = box["width"] / int(self.area.get_attribute("width"))
        return [(box["x"] + (x + 0.5) * unit, box["y"] + (y + 0.5) * unit) for x, y in pixels]

    def point(self, pixel):
        self.page.mouse.move(*self.on_screen(pixel)[0])

    def read(self, pixel, row):
        """Point at a pixel, require that row's tooltip, and return its fields."""
        self.point(pixel)
        expect(self.tooltip.locator("b")).to_have_text(f"Record {row:,}")
        return self.fields()

    def fields(self):
        texts = self.tooltip.evaluate(
            "it => [...it.querySelectorAll('dt, dd')].map(each => each.textContent)"
        )
        return dict(zip(texts[::2], texts[1::2], strict=True))

    def drag(self, *pixels, button="left", key=None):
        self.drag_on_screen(*self.on_screen(*pixels), button=button, key=key)

    def drag_on_screen(self, first, *others, button="left", key=None):
        mouse = self.page.mouse
        mouse.move(*first)
        mouse.down(button=button)
        for at in others:
            mouse.move(*at)
        if key:
            self.page.keyboard.down(key)
        mouse.up(button=button)
        if key:
            self.page.keyboard.up(key)

    def hold(self, name, *shares):
        """Drag a slider's knob over some shares of its length, and keep the button down."""
        self.slider(name).scroll_into_view_if_needed()
        box = self.slider(name).bounding_box()
        for number, share in enumerate(shares):
            self.page.mouse.move(box["x"] + 8 + share * (box["width"] - 16), box["y"] + 8)
            if number == 0:
                self.page.mouse.down()

    def touch(self, *steps):
        """Put fingers down, move them and lift them. A step has a pixel for each finger."""
        device = self.page.context.new_cdp_session(self.page)
        for number, step in enumerate([*(self.on_screen(*it) for it in steps), []]):
            kind = "touchStart" if number == 0 else "touchMove" if step else "touchEnd"
            points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(step)]
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        device.detach()

    def download(self):
        """Return the text of the selected rows' CSV file."""
        with self.page.expect_download() as started:
            self.button("Download CSV").click()
        return started.value.path().read_bytes().decode()

    def canvas(self, other=None):
        """Return the pixels of the plot area's canvas, or of another."""
        address = (other or self.area).evaluate(
            "it => new Promise(done => requestAnimationFrame(() => done(it.toDataURL())))"
        )
        return decoded(base64.b64decode(address.partition(",")[2]))

    def has_on_screen(self, image, times=1):
        """Tell whether the screen has a picture, each pixel on `times` x `times` of its own."""
        self.page.mouse.move(0, 0)
        self.area.blur()
        self.area.scroll_into_view_if_needed()
        self.canvas()  # It waits for a frame.
        box, ratio = self.area.bounding_box(), self.page.evaluate("devicePixelRatio")
        left, top = round(box["x"] * ratio), round(box["y"] * ratio)
        if self.is_firefox:
            screen = decoded(self.page.screenshot())
        else:
            device = self.page.context.new_cdp_session(self.page)
            screen = decoded(base64.b64decode(device.send("Page.captureScreenshot")["data"]))
        wanted = image.repeat(times, 0).repeat(times, 1)
        return np.array_equal(screen[top:, left:][: len(wanted), : wanted.shape[1]], wanted)


def shows(reader, plot):
    """Wait until a figure says that it is exact, and has the pixels of a plot."""
    image = plot.image(frame=False)
    wait_until(lambda: np.array_equal(reader.canvas(), image))
    expect(reader.area).to_have_attribute("aria-busy", "false")


def pixel_of(plot, row):
    """Return a pixel of a record's cell."""
    column, from_bottom = (plot.layout.cells[row].astype(int) * plot.point_size).tolist()
    return column, plot.size[1] - 1 - from_bottom


def rows_inside(plot, outline):
    """Return the rows whose cells have their middles in an outline of pixels."""
    x, y = (plot.layout.cells.T + 0.5) * plot.point_size
    path, points = matplotlib.path.Path(np.array(outline) + 0.5), np.c_[x, plot.size[1] - y]
    return np.flatnonzero(path.contains_points(points)).tolist()


def is_selected(cell, corners):
    """Tell whether a cell is inside a polygon of cells, or is nearest to a step on an edge."""
    (x, y), is_inside = cell, False
    for (u, v), (next_u, next_v) in zip(corners, [*corners[1:], corners[0]], strict=True):
        across, up = next_u - u, next_v - v
        if (v <= y) != (next_v <= y):
            is_inside ^= u + Fraction((y - v) * across, up) < x
        share = Fraction(x - u, across or 1) if abs(across) >= abs(up) else Fraction(y - v, up)
        nearest = (
            math.floor(at + share * way + Fraction(1, 2)) for at, way in ((u, across), (v, up))
        )
        if 0 <= share <= 1 and (*nearest,) == (x, y):
            return True
    return is_inside


def rows_selected(plot, outline):
    """Return the rows that an outline of pixels selects."""
    side, height = plot.point_size, plot.size[1]
    corners = [(int(x // side), int((height - 1 - y) // side)) for x, y in outline]
    return [
        row for row, cell in enumerate(plot.layout.cells.tolist()) if is_selected(cell, corners)
    ]
