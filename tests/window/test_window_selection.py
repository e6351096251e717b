"""Selections in the real window: by value, by search, and what they show."""

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from tests.desktop import Driver
from tests.helpers import shops

SIZE = 640, 480
TABLE = shops()


@pytest.fixture
def plot(gl):
    return gsp.scatter(TABLE, "sales", "change", "region", size=SIZE, point_size=3, distortion=0.5)


def selected(user):
    user.settle()
    return user.state.view.selection


def test_drags_along_the_axes_and_a_histogram_select_by_value(user, plot):
    user.drag(user.on("x axis", 0.4), user.on("x axis", 1.05))
    least = TABLE["sales"].filter(selected(user)).min()
    assert_array_equal(selected(user), TABLE["sales"] >= least)
    assert_array_equal(selected(user), plot.layout.positions[:, 0] * 3 >= 0.4 * SIZE[0])
    assert user.says(f"By value: sales from {least:g} to")
    assert user.area.size == SIZE
    is_north = TABLE["region"] == "north"
    assert user.says(f"{is_north.filter(selected(user)).sum():,} of {is_north.sum():,}")

    user.until(lambda: "histogram region" in user.widgets)
    user.do("keydown", "ctrl")
    user.drag(user.on("histogram region", 0.5), user.on("histogram region", 0.9))
    user.do("keyup", "ctrl")
    assert_array_equal(selected(user), (TABLE["sales"] >= least) & ~is_north)

    user.drag(user.on("y axis", down=0.5), user.on("y axis", down=-0.02))
    assert_array_equal(selected(user), plot.layout.positions[:, 1] * 3 >= 0.5 * SIZE[1])

    user.choose("Colour", "opened")
    user.settle()
    user.drag(user.on("color axis", down=0.5), user.on("color axis", down=1.1))
    assert_array_equal(
        selected(user), TABLE["opened"] <= TABLE["opened"].filter(selected(user)).max()
    )
    assert selected(user).mean() == pytest.approx(0.5, abs=0.05)


def test_a_search_fills_the_table_and_a_row_marks_its_record(user, plot):
    user.do("key", "f")
    user.do("type", "SHOP 1")  # S, O and P are keys of the window too.
    user.do("key", "Return")
    user.until(lambda: user.says("“SHOP 1” in name"))
    assert_array_equal(selected(user), TABLE["name"].str.starts_with("shop 1"))
    assert user.state.view.only is None
    assert user.says("record")

    user.do("key", "t")
    user.until(lambda: user.says("shop 11") and user.state.is_exact)
    user.drag(user.on("rows down", down=0.5), user.on("rows down", down=1.2))
    user.until(lambda: user.says("shop 1999"))
    user.do("mousemove", *user.on("rows"), "click", 4)
    assert not user.says("shop 1999")
    row, picture = user.window.tasks.rows.pointed, user.state.picture
    assert user.says(f"shop {row}")
    across, up = picture.plot.layout.origins[row] * 3 + 1
    assert user.shown()[-1 - up, across, :3].max() < 90  # The cross, in ink.

    user.click("search")
    user.do("type", "nowhere")
    user.do("key", "Return")
    user.until(lambda: user.says("No record has “nowhere” in any column."))
    assert selected(user).sum() == 1_111


def test_a_selection_is_saved_and_still_answers_after_a_deep_zoom(user, plot, tmp_path):
    user.drag(user.on("x axis", 0.5), user.on("x axis", 1))
    rows = selected(user)
    user.do("key", "s")
    user.do("type", tmp_path / "saved.png")
    user.do("key", "Return")
    user.until(lambda: user.says("Saved"))
    user.do("key", "Escape")
    user.look_away()
    with PIL.Image.open(tmp_path / "saved.png") as saved:
        assert_array_equal(saved.convert("RGBA"), user.state.picture.plot.image())
    assert_array_equal(user.shown(), user.state.picture.plot.image(frame=False))

    user.do("mousemove", *user.at(60, 240), "click", "--repeat", 10, "--delay", 1, 4)
    user.settle()
    assert user.says(f"{rows.sum():,} records selected, 0 in view")
    user.click("Correlation")
    name, partner, *_ = plot.select(rows=rows).correlation().table.row(0)
    user.until(lambda: user.says(f"{name} ~ {partner}"))
    assert not any(text == "–" for text in user.texts)


def test_a_drag_in_the_plot_says_when_its_records_belong_elsewhere(screen, gl):
    x, y = np.random.default_rng(0).normal(0, 0.01, (2, 3_000))
    plot = gsp.scatter(x=x, y=y, xlim=(-1, 1), ylim=(-1, 1), size=SIZE, point_size=4, distortion=0)
    with Driver().opening(plot.show) as user:
        user.settle()
        user.drag(user.at(370, 200), user.at(420, 280))
        assert user.says("100% of those in the outline were moved there")
        user.drag(user.at(100, 50), user.at(540, 430))
        assert selected(user).all()
        assert not user.says("were moved there")


def test_the_selection_becomes_a_highlight(user, plot):
    user.click(next(name for name in user.widgets if name.startswith("swatch")))
    rows = selected(user)
    user.choose("Highlight", "the selection")
    user.look_away()
    assert_array_equal(user.shown(), plot.replace(highlight=rows).image(frame=False))
    user.choose("Highlight", "east")
    user.choose("Highlight", "south")
    user.look_away()
    assert_array_equal(user.shown(), plot.replace(highlight=["east", "south"]).image(frame=False))
