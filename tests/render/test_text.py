"""Users' text shows as it was typed."""

import io
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

import gpu_gsp as gsp
from gpu_gsp.render import fonts, text
from tests.desktop import Driver

NAMES = ["$5 or $6", "50%s %d", "a##b", "<b>&amp;", r"\\alpha_{x", "Москва", "東京", "_hidden"]


def named(name, **options):
    table = {f"x {name}": [name, "z"], f"y {name}": [name, "z"], f"c {name}": [name, "z"]}
    return gsp.scatter(table, *table, title=f"t {name}", caption=f"n {name}", **options)


def has_chinese():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return bool(fonts.further_fonts("東"))


@pytest.fixture
def chinese(needs):
    needs(has_chinese(), "No font has Chinese letters.")


@pytest.mark.parametrize("name", NAMES)
def test_svg_has_the_very_words(name, tmp_path, chinese):
    named(name).save(tmp_path / "t.svg")
    texts = [
        each.text
        for each in ElementTree.parse(tmp_path / "t.svg").iter()
        if each.tag.endswith("text")
    ]
    assert texts.count(name) == 3  # On both axes, and in the legend.
    assert {f"{role} {name}" for role in "xyctn"} <= set(texts)


def test_control_characters_leave_svg_well_formed(tmp_path):
    named("a\x1b[0m").save(tmp_path / "t.svg")
    assert "x a\ufffd[0m" in ElementTree.parse(tmp_path / "t.svg").getroot().itertext()


def test_other_scripts_are_drawn_and_not_as_boxes(chinese, tmp_path):
    assert not np.array_equal(named("東").image(), named("京").image())
    named("東").save(tmp_path / "t.pdf")  # A missing glyph would be a warning, and so an error.


def test_a_letter_that_no_font_has_is_noted_once():
    with pytest.warns(gsp.GSPWarning, match="No installed font has") as heard:
        named("\U00012345").image()
    assert len([each for each in heard if "Glyph" not in str(each.message)]) == 1


def test_the_window_shows_every_letter(screen, gl, chinese):
    def panels(name):
        with Driver().opening(named(name, size=(660, 400)).show) as user:
            user.look_away()
            shot, parts = user.screenshot(), user.window.panels.regions
            return [
                shot.crop(box).tobytes() for box in (parts.controls, parts.sidebar, parts.figure)
            ]

    for one, other in (("東", "京"), ("%##1", "%##2")):
        assert all(map(bytes.__ne__, panels(one), panels(other)))


@pytest.mark.parametrize("words", ["−1,234.5", "Departure delay (minutes)", "Москва", "東京"])
def test_widths_are_those_that_matplotlib_draws(words, chinese):
    font = FontProperties(family=fonts.families(words), size=40)
    drawn = RendererAgg(1, 1, 72).get_text_width_height_descent(words, font, ismath=False)[0]
    assert text.width(words, 40) == pytest.approx(drawn, rel=0.05)


@pytest.mark.parametrize("kind", [gsp.scatter, gsp.binned, gsp.histograms, gsp.validity])
def test_an_svg_is_well_formed_whatever_its_text(kind):
    name = "a\x0b\x00\ufffe\uffffb"
    plot = kind({name: [name, "c"]}, name, name, name, title=name, caption=name)
    plot.save(file := io.BytesIO(), format="svg")
    assert "a\ufffd\ufffd\ufffd\ufffdb" in "".join(ElementTree.XML(file.getvalue()).itertext())
