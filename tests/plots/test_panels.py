"""Matrices and comparisons."""

import itertools

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from tests.helpers import coloured, legend, quietly, scene, shops

TABLE = shops(800).with_columns(pl.when(pl.col("id") % 9 > 0).then("change"))
NAMES = ["sales", "change", "opened"]


def cut_out(panel_grid):
    """Yield the row, the column and the pixels of each plot."""
    image, panels = panel_grid.image(frame=False)[::-1], scene(panel_grid).panels
    columns = len({panel.box[0] for panel in panels})
    assert any(panel.scene for panel in panels)
    for number, panel in enumerate(panels):
        left, bottom, width, height = panel.box
        if panel.scene:
            yield (
                *divmod(number, columns),
                image[bottom : bottom + height, left : left + width][::-1],
            )


@pytest.mark.parametrize(
    "options",
    [{}, {"kind": "binned"}, {"placement": "ellipsoid"}],
    ids=["plain", "binned", "shaded"],
)
def test_ordinary_plots_lie_below_the_diagonal_and_ours_above(options):
    matrix = gsp.matrix(TABLE, NAMES, "region", renderer="cpu", **options)
    assert isinstance(matrix, gsp.Plot)
    assert legend(matrix) == legend(gsp.scatter(TABLE, "id", "id", "region"))
    assert "up to 89 left out" in matrix.summary
    found = {(row, column): pixels for row, column, pixels in cut_out(matrix)}
    assert list(found) == list(itertools.permutations(range(3), 2))
    ordinary = {"distortion": 0, "overlap": 1, "margin": 0.03, "tone": False}
    ordinary["placement"] = "circular" if "placement" in options else "smooth"
    for (row, column), pixels in found.items():
        settings = dict(options) if row < column else dict(ordinary)
        if settings.get("kind") != "binned":
            settings |= {"halo": True, "marker": "square" if "kind" in options else "round"}
        make = getattr(gsp, settings.pop("kind", "scatter"))
        sizes = {"size": pixels.shape[1::-1], "point_size": matrix.point_size}
        alone = make(TABLE, NAMES[column], NAMES[row], "region", **settings, **sizes)
        assert_allclose(pixels, alone.image(frame=False), atol=2 * ("placement" in options))
        assert_array_equal(matrix.panel(row, column).layout.cells, alone.layout.cells)
    assert coloured(matrix.image(frame=False)) == sum(map(coloured, found.values()))


def test_a_matrix_finds_records_drills_down_and_keeps_its_size(backend):
    matrix = gsp.matrix(TABLE[:99], NAMES[:2], "region", size=(500, 333), backend=backend)
    assert matrix.image(frame=False).shape == (333, 500, 4)
    left, bottom = scene(matrix).panels[1].box[:2]
    x, up = matrix.panel(0, 1).layout.cells[7] * matrix.point_size
    assert matrix.records_at(left + x, 332 - bottom - up).tolist() == [7]
    assert len(matrix.records_at(0, 0)) == 0
    closer = matrix.select(rows=[1, 2, 3]).plot()
    assert (closer.kind, sorted(closer.panel(1, 0).layout.order)) == ("matrix", [1, 2, 3])


def test_panels_grow_for_their_bins_or_say_that_records_share_cells():
    with pytest.warns(gsp.GSPWarning, match="has grown"):
        matrix = gsp.matrix(TABLE, NAMES, kind="binned", size=(450, 250))
    assert "binned plots hide none" in matrix.summary
    assert len({pixels.shape for *_, pixels in cut_out(matrix)}) == 1
    with pytest.warns(gsp.GSPWarning, match="do not fit panels") as heard:
        gsp.matrix(shops(), NAMES, size=(400, 200), max_shift=None)
    assert len(heard) == 1
    assert "no shift over 2 px" in gsp.matrix(shops(), NAMES, size=(400, 200)).summary
    assert min(quietly(gsp.matrix, TABLE[:9], NAMES, size=(90, 90)).size) > 3 * 24


def test_the_frame_leaves_every_panel_whole(tmp_path):
    matrix = gsp.matrix(TABLE, ["sales", "region"], "opened", voronoi=3)
    framed = matrix.image()
    for *_, pixels in cut_out(matrix):
        row = max(pixels, key=lambda each: len(np.unique(each, axis=0)))
        assert row.tobytes() in framed.tobytes()
    matrix.save(tmp_path / "matrix.svg")
    assert all(word in (tmp_path / "matrix.svg").read_text() for word in ("sales", "north"))


def test_a_comparison_has_distortion_across_and_overlap_down():
    plot = gsp.scatter(shops(), "sales", "change", "region")
    figure, errors = plot.compare(), np.zeros((3, 3))
    for row, column, pixels in cut_out(figure):
        panel = figure.panel(row, column)
        assert panel.layout.distortion == column / 2
        assert_array_equal(pixels, panel.image(frame=False))
        errors[row, column] = panel.layout.mean_shift
    assert (errors[0] == 0).all()
    assert (np.diff(errors, axis=0) > 0).all()
    assert scene(figure).panels[6].title.startswith("Distortion 0, overlap 0\n100% visible")
    assert len(scene(plot.compare([0, 1], [0])).panels) == 2


@pytest.mark.parametrize("values", [[], [1.0], [np.nan, np.nan], ["a", "b", "a"]])
def test_any_data_can_be_drawn(values):
    assert gsp.scatter(x=values, y=values).compare([0.5], ["auto"]).image().ndim == 3
    assert gsp.matrix(None, [values, values]).image().ndim == 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gsp.matrix(TABLE, "sales"), "2 to 12 columns"),
        (lambda: gsp.matrix(TABLE, NAMES, kind="validity"), "no kind of matrix"),
        (lambda: gsp.matrix(TABLE, NAMES, xlim=(0, 1)), "does not apply to a matrix"),
        (lambda: gsp.scatter(TABLE, "id", "id").compare(overlap=0.3), "Use overlaps"),
        (lambda: gsp.binned(TABLE, "id", "id").replace(clusters="id"), "does not apply"),
        (lambda: gsp.matrix(TABLE, NAMES, kind="binned").bins, "Use `panel`"),
        (lambda: gsp.matrix(TABLE, NAMES).layout, "Use `panel`"),
        (lambda: gsp.matrix(TABLE, NAMES).panel(1, 1), "diagonal"),
        (lambda: gsp.matrix(TABLE, NAMES).select(x=(0, 1)), "no one x and y"),
        (lambda: gsp.matrix(TABLE, NAMES).optimize(), "Only the kind 'scatter'"),
        (lambda: gsp.binned(TABLE, "id", "id").compare(), "Only the kind 'scatter'"),
        (lambda: gsp.scatter(TABLE, "id", "id").compare([2]), "from 0 to 1"),
        (lambda: gsp.scatter(TABLE, "id", "id").panel(0, 0), "Only facets, a matrix"),
    ],
)
def test_bad_arguments(make, words):
    with pytest.raises(ValueError, match=words):
        make()


@pytest.mark.parametrize(
    ("command", "make"),
    [
        (
            "matrix t.parquet id sales --kind binned",
            lambda: gsp.matrix(TABLE, ["id", "sales"], kind="binned"),
        ),
        (
            "matrix t.parquet -c region",
            lambda: gsp.matrix(TABLE, ["sales", "opened", "change"], "region"),
        ),
        (
            "render t.parquet -x id -y sales --compare",
            lambda: gsp.scatter(TABLE, "id", "sales").compare(),
        ),
    ],
)
def test_the_commands(command, make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.write_parquet("t.parquet")
    assert main([*command.split(), "-o", "out.png", "--no-frame"]) == 0
    assert_array_equal(np.array(PIL.Image.open("out.png")), quietly(make).image(frame=False))
