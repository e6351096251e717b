"""What print needs: a height, a font, gutters, legends in proportion, and sparse genes."""

import io
import re

import anndata
import matplotlib
import numpy as np
import pandas as pd
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.render.figure.page import Page
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import blobs, legend, scene, shops

SERIF = f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSerif.ttf"


def plot_of(kind):
    table = shops(600)
    if kind == "facets":
        return gsp.facets(table, "sales", "change", by="region")
    return gsp.scatter(table, "sales", "change", "region", aspect=5 if kind == "aspect" else None)


def svg_of(plot, **paper):
    plot.save(file := io.StringIO(), format="svg", **paper)
    return file.getvalue()


def cells(count=20_000, share=0.01):
    random = np.random.default_rng(0)
    values = random.gamma(4, 0.6, (count, 2)) * (random.random((count, 2)) < (share, 10 * share))
    kinds = pd.Categorical([f"a long name of type {n % 12}" for n in range(count)])
    obs = pd.DataFrame({"type": kinds, "depth": values[:, 0]}, [*map(str, range(count))])
    adata = anndata.AnnData(values, obs, pd.DataFrame(index=["rare", "common"]))
    adata.obsm["X_umap"], adata.layers["scaled"] = random.normal(size=(count, 2)), values - 1
    return adata


@pytest.fixture
def pages(monkeypatch):
    """List the pages that are finished."""
    found, finish = [], Page.finish
    monkeypatch.setattr(Page, "finish", lambda it, **own: found.append(it) or finish(it, **own))
    return found


@pytest.mark.parametrize("kind", ["scatter", "aspect", "facets"])
@pytest.mark.parametrize("width", ["4in", None])
def test_a_figure_has_its_height_and_fills_it(pages, kind, width):
    plot_of(kind).save(file := io.BytesIO(), width=width, height="3in", dpi=200)
    across, up = PIL.Image.open(file).size
    assert (up, across if width else 800) == (600, 800)
    assert np.divide(pages[-1].size, (across, up)).min() > 0.95


def test_long_ticks_leave_less_room_for_the_title():
    plot = gsp.scatter(x=[1, 2], y=["a rather long category", "b"], title="a " * 200)
    plot.save(file := io.BytesIO(), width="3in", dpi=200)
    assert PIL.Image.open(file).width == 600


def test_a_wide_legend_stays_beside_a_flat_figure(pages, places):
    plot = gsp.scatter(places[::100], "longitude", "latitude", "continent")
    plot.save(io.BytesIO(), width="89mm", height="60mm", font_size=8)
    assert pages[-1]._scene.size[1] > 0.45 * pages[-1].size[1]


@pytest.mark.parametrize("kind", ["scatter", "facets"])
@pytest.mark.parametrize("paper", [{}, {"dpi": 200}, {"width": "120mm"}])
def test_ticks_have_the_font_size(kind, paper):
    text = svg_of(plot_of(kind), font_size=6.5, **paper)
    assert re.findall(r"font(?:-size)?: ([\d.]+)px[^>]*>0<", text)[0] == "6.5"


def test_the_font_is_the_named_one_or_that_of_rcparams():
    plot = gsp.scatter(blobs(600), "x", "y", "kind", labels=True, size=(300, 200))

    def picture(**paper):
        plot.save(file := io.BytesIO(), **paper)
        return file.getvalue()

    usual, serif = picture(), picture(font="DejaVu Serif")
    assert usual != serif == picture(font=SERIF) == picture(font="serif")
    assert {*re.findall(r"font(?:-family)?:[^'>]*'([^']+)'", svg_of(plot, font=SERIF))} == {
        "DejaVu Serif"
    }
    with matplotlib.rc_context({"font.family": "serif"}):
        assert (picture(), picture(font="DejaVu Sans")) == (serif, usual)
    with matplotlib.rc_context({"font.family": "No Such Font"}):
        assert picture() == usual


@pytest.mark.parametrize(
    ("paper", "message"),
    [
        ({"height": 60}, "height must be a length"),
        ({"width": "89mm", "height": "5mm"}, "does not fit a width of 89 mm and a height of 5 mm"),
        ({"font": "DejaVu Sarif"}, "DejaVu Serif"),
        ({"font": "absent.ttf"}, "Cannot read the font"),
        ({"font_size": "7pt"}, "font_size must be a number from 4 to 48"),
        ({"font_size": 7, "format": "html"}, "for paper"),
    ],
)
def test_bad_input_gets_a_clear_error(paper, message):
    with pytest.raises(gsp.GSPError, match=message):
        plot_of("scatter").save(io.BytesIO(), **paper)


def test_a_short_axis_has_three_ticks_if_their_labels_fit():
    axis = scene(gsp.scatter(x=[0, 800], y=[0, 1], stretch=0)).x
    assert len(choose_ticks(axis, Ruler(0.25, lambda label: 0.15))) == 5
    assert len(choose_ticks(axis, Ruler(0.25, lambda label: 0.3))) == 2


@pytest.mark.parametrize("color", [["type", "rare"], ["type", "type"], "type"])
@pytest.mark.parametrize("width", [None, "89mm", "183mm"])
def test_the_plots_take_more_of_a_figure_than_the_legend(pages, color, width):
    text = svg_of(gsp.embedding(cells(600), color=color), width=width)
    assert all(f"type {n}<" in text for n in range(12))
    assert np.prod(pages[-1]._scene.size) > 0.5 * np.prod(pages[-1].size)


def test_panels_without_axes_have_a_gutter():
    one, other = scene(gsp.embedding(cells(600), color=["rare", "common"])).panels
    assert other.box[0] - one.box[0] - one.box[2] >= 24


def test_a_shared_bar_says_what_it_measures():
    genes = {"color": ["rare", "common"], "size": (400, 200)}
    assert scene(gsp.embedding(cells(600), **genes)).key.title == "expression"
    assert (
        scene(gsp.embedding(cells(600), layer="scaled", **genes)).key.title == "expression (scaled)"
    )
    assert scene(gsp.facets(blobs(600), "x", "y", ["x", "value"])).key.title == "x, value"


def test_the_few_values_of_a_gene_stand_out_from_grey_zeros():
    adata, options = cells(3_000), {"size": (300, 300)}
    zeros = int((adata.X[:, 0] == 0).sum())

    def ink(plot):
        return int((np.ptp(plot.image(frame=False)[..., :3], axis=2) > 60).sum())

    rare, common = (gsp.embedding(adata, color=gene, **options) for gene in adata.var_names)
    assert legend(rare) == [("0", zeros)]
    assert "none hidden but zeros (grey)" in rare.summary
    assert ink(common) > 2 * ink(rare) > 2 * 12 * (3_000 - zeros)
    assert ink(common) / np.count_nonzero(adata.X[:, 1]) < 0.6 * ink(rare) / (3_000 - zeros)
    plain = rare.replace(mute_zeros=False)
    assert (legend(plain), plain.summary.split("; ")[1]) == ([], "none hidden")
    assert_array_equal(plain.layout.cells, rare.layout.cells)
    image, small = (it.image(frame=False) for it in (common, common.replace(halo=False)))
    x, up = ((common.layout.cells[adata.X[:, 1] > 0] + 0.5) * common.point_size).astype(int).T
    assert np.mean((image == small)[299 - up, x]) > 0.98  # No larger dot covers another value.


def test_other_zeros_are_muted_only_on_request():
    adata, small = cells(600), {"size": (200, 200)}
    assert legend(gsp.embedding(adata, color="depth", **small)) == []
    assert legend(gsp.embedding(adata, color="rare", layer="scaled", **small)) == []
    assert legend(gsp.embedding(adata, color="depth", mute_zeros=True, **small))[0][0] == "0"
