"""The widget in a real JupyterLab, with a real kernel."""

import base64
import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import gpu_gsp as gsp
from gpu_gsp.data.records import describe
from tests.helpers import shops, wait_until
from tests.web.browser import decoded, pixel_of, rows_selected, shows
from tests.web.lab import ROOT, Notebook, serving

pytestmark = pytest.mark.xdist_group("jupyterlab")  # One server is enough.

TABLE = shops()
OPTIONS = {"size": (400, 300), "point_size": 2, "distortion": 0.5, "renderer": "cpu"}
TRIANGLE = (60, 40), (330, 120), (150, 281)
START = f"""
import traitlets, gpu_gsp as gsp
from IPython.display import display
from tests.helpers import shops
plot = gsp.scatter(shops(), "sales", "change", "region", backend="cpu", **{OPTIONS})
"""


@pytest.fixture(scope="module")
def plot():
    return gsp.scatter(TABLE, "sales", "change", "region", **OPTIONS)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(folder := tmp_path_factory.mktemp("lab")) as address:
        yield address, folder


@pytest.fixture(scope="module")
def lab(chromium, server):
    address, folder = server
    tall = {"width": 1_280, "height": 1_500}
    notebook = Notebook(chromium, address, folder / "test.ipynb", viewport=tall)
    notebook.run(START)
    return notebook


@pytest.fixture
def notebook(lab):
    yield lab
    errors, lab.errors[:] = [*lab.errors], []
    assert errors == []


@pytest.fixture
def reader(notebook):
    notebook.run("w = plot.widget(); w")
    return notebook.reader()


def glide(reader, name):
    """Drag a slider back and forth until WebGL has drawn points, and let go at its right end."""
    before = reader.page.evaluate("webgl.points")
    wait_until(lambda: reader.hold(name, 0.3, 0.7) or reader.page.evaluate("webgl.points") > before)
    reader.hold(name, 1)
    reader.page.mouse.up()


def becomes(notebook, expression, wanted):
    wait_until(lambda: notebook.value(expression) == wanted)


def test_it_shows_the_pixels_of_python_and_whole_records(notebook, plot):
    before = notebook.page.evaluate("webgl.contexts")
    notebook.run("plot.widget()")
    reader = notebook.reader()
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    assert reader.has_on_screen(plot.image(frame=False))
    assert notebook.page.evaluate("webgl.contexts") == before
    assert reader.area.get_attribute("aria-label").startswith("Scatter plot of change against")
    for row in (0, 1_999, TABLE["sales"].arg_max()):
        assert reader.read(pixel_of(plot, row), row) == describe(TABLE[row])
    expect(reader.tooltip.locator("canvas")).to_be_visible()
    is_whole = "all => all.every(it => it.scrollWidth <= it.clientWidth)"
    assert reader.tooltip.locator("dt, dd").evaluate_all(is_whole)  # In spite of the host's styles.
    expect(notebook.page.locator(".gsp-stand-in")).to_be_hidden()


def test_a_slider_glides_and_ends_on_the_exact_picture(notebook, reader, plot):
    glide(reader, "Distortion")
    shows(reader, plot.replace(distortion=1))
    becomes(notebook, "w.options['distortion']", 1)
    reader.slider("Distortion").press("Home")
    shows(reader, plot.replace(distortion=0))

    notebook.value(after="w.options = {'distortion': 0.25, 'title': '<b>Shops</b>'}")
    shows(reader, plot.replace(distortion=0.25))
    expect(reader.slider("Distortion")).to_have_value("0.25")
    expect(reader.root.locator(".gsp-title")).to_have_text("<b>Shops</b>")


def test_selections_reach_python_and_come_back(notebook, reader, plot):
    reader.button("Lasso").click()
    reader.drag(*TRIANGLE)
    rows = wait_until(lambda: notebook.value("w.rows"))
    assert rows == rows_selected(plot, TRIANGLE)
    similar = plot.select(rows=rows).similarity().table["column"].to_list()
    assert notebook.value("w.selection.similarity().table['column'].to_list()") == similar

    reader.entry("east").click()
    becomes(notebook, "w.rows", np.flatnonzero(TABLE["region"] == "east").tolist())
    reader.search("shop 199")
    becomes(notebook, "w.rows", [199, *range(1_990, 2_000)])

    notebook.value(after="w.rows = range(1_000)")
    x, y = np.array([pixel_of(plot, row) for row in range(len(TABLE))]).T
    image, wanted = plot.image(frame=False), np.arange(len(TABLE)) < 1_000
    wait_until(lambda: np.array_equal((reader.canvas() == image).all(axis=2)[y, x], wanted))
    reader.area.press("Escape")
    becomes(notebook, "w.rows", [])
    shows(reader, plot)


def test_zoom_lays_out_again_and_columns_can_be_chosen(notebook, reader, plot):
    reader.point((200, 150))
    reader.area.focus()  # Or the wheel would scroll the notebook.
    notebook.page.mouse.wheel(0, -300)
    becomes(notebook, "'xlim' in w.options", True)
    zoomed = plot.replace(**notebook.value("{**w.options}"))
    assert 100 < len(zoomed.layout.order) < len(TABLE)
    shows(reader, zoomed)
    reader.read(pixel_of(zoomed, row := zoomed.layout.order[0]), row)
    reader.button("Whole plot").click()
    shows(reader, plot)
    reader.root.get_by_role("combobox", name="y", exact=True).select_option("opened")
    shows(reader, gsp.scatter(TABLE, "sales", "opened", "region", **OPTIONS))


def test_two_widgets_are_linked(notebook, plot):
    notebook.run(
        f"other = gsp.scatter(shops(), 'sales', 'id', 'region', **{OPTIONS})\n"
        "a, b = plot.widget(), other.widget()\n"
        "links = [traitlets.link((a, it), (b, it)) for it in ('rows', 'options')]\n"
        "display(a, b)"
    )
    one, other = notebook.reader(0), notebook.reader(1)
    one.drag((0, 0), (200, 150))
    wait_until(lambda: notebook.value("a.rows == b.rows != []"))
    expect(other.root).to_contain_text(f"{notebook.value('len(a.rows)'):,} selected")
    other.button("Clear").click()
    other.hold("Distortion", 0.5, 0)
    notebook.page.mouse.up()
    shows(one, plot.replace(distortion=0))
    shows(other, gsp.scatter(TABLE, "sales", "id", "region", **OPTIONS | {"distortion": 0}))
    assert notebook.value("a.rows, b.rows, a.options == b.options") == ([], [], True)


def test_twenty_widgets_glide_on_one_page(notebook, plot):
    small = plot.replace(size=(200, 100), point_size=1)
    notebook.run(
        "small = plot.replace(size=(200, 100), point_size=1)\n"
        "display(*(many := [small.widget() for _ in range(20)]))"
    )
    readers = [notebook.reader(number) for number in range(20)]
    for reader in readers:
        glide(reader, "Distortion")
    for reader in readers:
        shows(reader, small.replace(distortion=1))
    assert notebook.page.evaluate("webgl.contexts") <= 1
    notebook.value(after="for it in many: it.close()")
    expect(notebook.page.locator(".gsp, .gsp-stand-in:visible")).to_have_count(0)


def test_an_error_in_a_layout_shows_and_the_picture_stays(notebook, reader, plot):
    notebook.value(after="w.options = {'highlight': '<i>west</i>'}")
    expect(reader.root.get_by_role("alert")).to_contain_text("<i>west</i>")
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    notebook.value(after="w.options = {'distortion': 0}")
    shows(reader, plot.replace(distortion=0))
    expect(reader.root.get_by_role("alert")).to_have_count(0)


def test_it_follows_the_theme_of_the_notebook(notebook, reader, plot):
    for theme, paper in (("Dark", "rgb(17, 17, 17)"), ("Light", "rgb(255, 255, 255)")):
        notebook.command("apputils:change-theme", theme=f"JupyterLab {theme}")
        expect(reader.root).to_have_css("background-color", paper)
    expect(notebook.page.locator("#jupyterlab-splash")).to_have_count(0)


def test_keys_on_the_plot_do_not_reach_the_notebook(notebook, reader):
    reader.button("Lasso").press("x")
    for key in ("ArrowDown", "x", "d", "d", "s", "Shift+ArrowRight", "Shift+ArrowUp", "s"):
        reader.area.press(key)
    expect(reader.tooltip).to_be_visible()
    wait_until(lambda: notebook.value("w.rows"))
    expect(notebook.page.locator(".jp-Cell")).to_have_count(1)


@pytest.mark.parametrize("keeps_state", [False, True])
def test_a_saved_notebook_shows_the_picture_without_its_kernel(
    chromium, server, notebook, reader, plot, keeps_state
):
    if keeps_state:
        notebook.command("@jupyter-widgets/jupyterlab-manager:saveWidgetState")
    notebook.command("docmanager:save")
    if keeps_state:
        notebook.command("@jupyter-widgets/jupyterlab-manager:saveWidgetState")
    saved = json.loads(notebook.path.read_bytes())
    assert ("widgets" in saved["metadata"]) == keeps_state
    png = base64.b64decode(saved["cells"][0]["outputs"][0]["data"]["image/png"])
    assert_array_equal(decoded(png), plot.image())  # This is what a viewer shows.

    copy = shutil.copy(notebook.path, server[1] / f"saved-{keeps_state}.ipynb")
    again = Notebook(chromium, server[0], copy)
    picture = again.page.get_by_role("img", name="The plot.")
    expect(again.page.locator(".gsp-poster")).to_have_count(int(keeps_state))
    expect(picture).to_have_count(1)
    assert picture.bounding_box()["width"] == plot.image().shape[1]
    assert_array_equal(decoded(picture.screenshot())[9:-9, 9:-9], plot.image()[9:-9, 9:-9])
    expect(again.page.get_by_text("Error displaying widget")).to_be_hidden()
    again.close()


def test_the_example_notebook_runs_and_says_when_its_kernel_has_gone(chromium, server):
    address, folder = server
    copy = shutil.copy(ROOT / "demos/notebook.ipynb", folder / "example.ipynb")
    notebook = Notebook(chromium, address, copy)
    notebook.value(after="import warnings; warnings.filterwarnings('ignore', '.* on the CPU')")
    notebook.run_all()
    one, other = notebook.reader(0), notebook.reader(1)
    expect(one.root.locator(".gsp-title")).to_have_text("Flights from New York in 2013")
    late = notebook.value("len(widget.selection)")
    expect(other.root).to_contain_text(f"{late:,} selected")
    assert late > 9_000
    assert (folder / "flights.html").stat().st_size > 1e6
    notebook.awaited("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    one.point((400, 300))
    expect(one.message).to_contain_text("run this cell again")
    assert notebook.errors == []
    notebook.close()


def test_a_control_adds_a_trend(reader, plot):
    shows(reader, plot)
    reader.root.get_by_role("combobox", name="Trend").select_option("running mean")
    expect(reader.root.locator('.gsp-over [data-overlay="line"]')).to_have_count(1)
    reader.button("y line").click()
    expect(reader.slider("Line 1")).to_be_visible()
    expect(reader.root.get_by_label("Legend")).to_contain_text("running meanchange = ")


def test_a_typed_filter_also_holds_for_rows_that_arrive(notebook, reader):
    where, met = reader.root.get_by_role("textbox", name="Where"), (TABLE["sales"] > 60).sum()
    where.press_sequentially("sales > 60")
    where.press("Enter")
    expect(reader.summary).to_contain_text(f"{met:,} records")
    notebook.value(after="w.append(shops())")
    expect(reader.summary).to_contain_text(f"{2 * met:,} records")
    expect(reader.button("Pause")).to_be_visible()
    where.fill("sals > 60")
    where.press("Enter")
    expect(reader.message).to_contain_text("'sales'")
    becomes(notebook, "w.options['where']", "sales > 60")


def test_on_a_laptop_the_whole_plot_is_in_view_and_the_wheel_scrolls_both_ways(chromium, server):
    address, folder = server
    laptop = {"width": 1_366, "height": 700}
    notebook = Notebook(chromium, address, folder / "laptop.ipynb", viewport=laptop)
    notebook.run(f"{START}w = gsp.scatter(shops(), 'sales', 'change', 'region').widget(); w")
    reader = notebook.reader()
    reader.root.scroll_into_view_if_needed()
    expect(reader.root).to_be_in_viewport(ratio=0.99)
    box = reader.area.bounding_box()
    size = notebook.value("w.plot.size")
    assert (box["width"], box["height"]) == size
    assert (size[0] > 700, size[1] > 380) == (True, True)
    shows(reader, gsp.scatter(TABLE, "sales", "change", "region", size=size))

    reader.point((300, 200))
    notebook.page.mouse.wheel(0, -60)
    wait_until(lambda: reader.area.bounding_box()["y"] > box["y"])
    lower = reader.area.bounding_box()["y"]
    notebook.page.mouse.wheel(0, 60)
    wait_until(lambda: reader.area.bounding_box()["y"] < lower)
    assert notebook.value("{**w.options}") == {}
    notebook.page.keyboard.down("Control")
    wait_until(lambda: notebook.page.mouse.wheel(0, -100) or notebook.value("'xlim' in w.options"))
    assert notebook.errors == []
    notebook.close()


def test_it_has_the_panels_of_a_selection_and_its_tags_outlive_a_reload(notebook, reader):
    reader.entry("east").click()
    east = np.flatnonzero(TABLE["region"] == "east").tolist()
    expect(reader.root.get_by_label("Histogram of opened")).to_be_visible()
    reader.button("Similarity").click()
    expect(reader.root.locator(".gsp-answer button").first).to_contain_text("region")
    reader.button("Table").click()
    expect(reader.root.locator("tbody tr").first).to_contain_text(f"shop {east[0]}")
    reader.tag("eastern")
    assert notebook.value("(w.tags == 'eastern').arg_true().to_list()") == east
    assert reader.fetch("Tags", "CSV").read_text().splitlines()[1].startswith(f"{east[0]},")
    notebook.run(f"{START}w = plot.widget(); w")  # The table is made anew, as after a restart.
    reader = notebook.reader()
    reader.root.get_by_role("tab", name="Selection").click()
    expect(reader.button(f"eastern {len(east)}")).to_be_visible()
    reader.button("Undo").click()
    becomes(notebook, "w.tags.null_count()", len(TABLE))
