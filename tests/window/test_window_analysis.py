"""Queries, the optimiser, the overlay and panel grids in the window."""

import shlex

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.overlays.k_means import DOT
from gpu_gsp.plots.panels.grid import COMPARISON, MATRIX
from tests.desktop import Driver, assert_shows
from tests.helpers import planted, scene, shops

SIZE = 660, 480


def test_a_rubber_band_runs_the_queries_and_a_click_plots_the_answer(screen, gl):
    plot = gsp.scatter(planted(), "x", "y", size=SIZE)
    left = int(plot.layout.origins[plot.select(x=(1, None)).rows, 0].min()) * plot.point_size
    selection = plot.select(rows=plot.layout.cells[:, 0] * plot.point_size >= left)
    with Driver().opening(plot.show) as user:
        user.settle()
        assert "Correlation" not in user.widgets
        user.drag(user.at(left, 0), user.at(SIZE[0] + 5, SIZE[1] + 5))
        user.click("Correlation")
        user.until(lambda: user.says("echo ~ y"))
        assert_array_equal(np.flatnonzero(user.state.view.selection), selection.rows)
        assert user.says(f"−{-selection.correlation().table['inside'][0]:.2f}")
        user.click("line 0")
        assert_shows(user, selection.correlation().plot())

        user.do("key", "BackSpace")
        user.settle()
        user.click("Similarity")
        user.until(lambda: user.says("cause") and user.says("difference"))
        user.click("line 0")
        assert_shows(user, selection.similarity().plot())
        assert user.says("most alike")

        user.do("key", "BackSpace")
        user.settle()
        user.click("Clusters")
        user.until(lambda: user.says("100%") and user.says("share"))
        user.do("key", "Escape")
        assert "Clusters" not in user.widgets


def test_the_button_moves_the_sliders_to_the_optimum(screen, gl):
    plot = gsp.scatter(shops(), "sales", "change", "region", size=SIZE, distortion=1, overlap=1)
    plot = plot.replace(point_size=plot.point_size)
    with Driver().opening(plot.show) as user:
        user.settle()
        assert user.says(f"overlap error {plot.layout.overlap_error:.1%}")
        user.click("Optimise")
        user.until(lambda: "heat map" in user.widgets)
        optimum = plot.optimize(objective="readable")
        best = optimum.plot()
        assert_shows(user, best)
        assert user.says(
            f"Displacement error {best.layout.displacement_error * best.point_size:.1f}"
        )
        user.do("mousemove", *user.on("heat map", 0.99, 0.01), "click", 1)
        plot = optimum.plot(distortion=1, stretch=1, margin=0.03)
        assert_shows(user, plot)

        user.choose("k-means", "5 clusters")
        user.look_away()
        x, up = (plot.replace(voronoi=5).voronoi.centers * plot.point_size).astype(int).T
        assert (user.shown()[-1 - up, x] == DOT).all()


def test_a_click_in_a_matrix_opens_that_pair(screen, gl):
    table, names = shops(), ["sales", "change", "opened"]
    matrix = gsp.matrix(table, names, "region", size=(800, 600))
    left, bottom, width, height = scene(matrix).panels[2].box
    with Driver().opening(matrix.show) as user:
        user.look_away()
        place = np.s_[600 - bottom - height : 600 - bottom, left : left + width]
        assert_array_equal(user.shown()[place], matrix.image(frame=False)[place])
        assert all(map(user.says, names))

        x, up = matrix.panel(0, 2).layout.cells[7] * matrix.point_size
        user.do("mousemove", *user.at(left + x, 599 - bottom - up))
        user.until(lambda: user.says("shop 7"))
        user.do("click", 1)
        user.settle()
        assert_shows(user, gsp.scatter(table, "opened", "sales", "region", size=user.area.size))

        user.do("key", "BackSpace")
        user.settle()
        user.drag(user.at(left - 2, 598 - bottom - height), user.at(left + width, 601 - bottom))
        user.until(lambda: user.says("2,000 records selected"))
        user.choose("Columns", "id")
        user.choose("Panels", "binned")
        user.settle()
        assert (user.state.view.axis_names, user.says("binned plots")) == ([*names, "id"], True)
        user.choose("Kind", "comparison")
        user.settle()
        assert user.says("Distortion 0.5, overlap 1")
        user.choose("Kind", "matrix")
        user.settle()
        assert user.state.view.axis_names == names


@pytest.mark.parametrize("panel_grid", [MATRIX, COMPARISON], ids=lambda panel_grid: panel_grid.kind)
@pytest.mark.parametrize("is_file", [True, False])
def test_the_copied_command_draws_a_panel_grid_again(bench, panel_grid, is_file):
    data = shops(300)
    data.write_parquet("shops.parquet")
    window = bench("shops.parquet" if is_file else data, size=(600, 450))
    view, columns = window.state.view, ["id", "change", "sales"]
    window.state.switch(view.as_matrix(columns) if panel_grid == MATRIX else view.as_comparison())
    shown, command = window.settle().plot.image(frame=False), window.tasks.files.command()
    if is_file:
        assert main([*shlex.split(command)[1:], "--no-frame"]) == 0
        assert_array_equal(np.array(PIL.Image.open("shops.png")), shown)
    else:
        assert_array_equal(eval(command).image(frame=False), shown)


def test_the_window_draws_the_most_clusters(screen, gl):
    plot = gsp.scatter(planted(), "x", "y", size=SIZE, voronoi=2_000)
    with Driver().opening(plot.show) as user:
        user.look_away()
        x, up = (plot.voronoi.centers * plot.point_size).astype(int).T
        assert (user.shown()[-1 - up, x] == DOT).all()
