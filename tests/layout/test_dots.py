"""Halos around lone records, and round markers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import cpu_reference
import gpu_gsp as gsp
from cpu_reference.picture import fixed_radii, grown_radii, marker_centres, with_dots
from gpu_gsp.plots.plot import with_result
from tests.helpers import WHITE, coloured
from tests.layout.shaded import BACKGROUND, FIXED, brightness, crowds_and_dust, cut_into_parts


@pytest.mark.parametrize("marker", ["square", "round"])
@pytest.mark.parametrize("side", [1, 2, 3, 4])
def test_dots_equal_the_reference(backend, renderer, monkeypatch, side, marker):
    cut_into_parts(monkeypatch)
    size = 70 * side, 50 * side
    settings = {"size": size, "point_size": side, "backend": backend, "renderer": renderer}
    plot, seen, colors = crowds_and_dust(70, 200, halo=True, ambient=1, marker=marker, **settings)
    cells, centres = plot.layout.cells[seen], None
    ground = plain = cpu_reference.picture(plot.layout.cells, seen, colors, BACKGROUND, size, side)
    radii = fixed_radii(cells, side) if marker == "square" else grown_radii(cells, side, size)
    if marker == "round" and side >= 3:
        ground = np.full_like(plain, BACKGROUND)
        centres = marker_centres(plot.layout.positions[seen], cells, side)
    expected = with_dots(ground, cells, colors[seen], radii, side, centres)
    assert_array_equal(plot.image(frame=False), expected)
    assert (expected != plain).any() == (marker == "round" or side < 4)


def test_a_pale_skirt_does_not_shrink_the_dots_beside_it(backend):
    settings = {"size": (140, 100), "point_size": 1, "halo": True, "marker": "round"}
    x, y = np.random.default_rng(0).random((2, 3_100))
    x[100:] = y[100:] = 0.5
    plot = gsp.scatter(x=x, y=y, backend=backend, **settings, **FIXED)
    cells = plot.layout.cells
    raster = with_result(plot, lambda result: result.raster().on_host())
    is_pale = raster.tones[tuple(cells.T[::-1])] <= -50
    plain, black = np.full((100, 140, 4), 255, np.uint8), np.zeros((len(cells), 4), np.uint8)
    inks = [
        with_dots(plain, cells, black, grown_radii(cells, 1, plot.size, flags), 1)[::-1, :, 0] < 255
        for flags in (is_pale, False)
    ]
    assert_array_equal(raster.dots > 0, inks[0])
    assert (inks[0] & ~inks[1]).any()


def test_a_lone_marker_is_round_and_lies_at_its_own_position():
    x, y = np.random.default_rng(0).random((2, 5)) / 10 + np.arange(5) / 6 + 0.1
    plot = gsp.scatter(x=x, y=y, palette="black", **FIXED)
    ink = 1 - plot.image(frame=False)[::-1, :, 0] / 255
    dots, count = ndimage.label(ink)
    found = np.array(ndimage.center_of_mass(ink, dots, range(1, 6)))[:, ::-1] + 0.5
    assert (plot.point_size, count) == (8, 5)
    assert abs(found - np.column_stack((896 * x, 600 * y))).max() < 0.7  # Half a cell is 4.
    for box in ndimage.find_objects(dots):
        assert ink[box][:: len(ink[box]) - 1, :: ink[box].shape[1] - 1].max() < 0.05


def test_markers_hide_no_record_even_in_a_pile():
    x, y = np.random.default_rng(0).normal(0.5, 0.05, (2, 300))
    x[:100] = y[:100] = 0.5
    plot = gsp.scatter(x=x, y=y, size=(120, 120), point_size=4, marker="round", **FIXED)
    under = [plot.records_at(px, py) for px, py in np.ndindex(120, 120)]
    assert np.bincount(np.concatenate(under), minlength=300).min() >= 5  # Of its 16 pixels.


def test_a_lone_dot_grows_with_the_picture():
    def ink(width, **options):
        settings = {"size": (width, width * 2 // 3), "point_size": 1, "halo": True, **options}
        return coloured(gsp.scatter(x=[0], y=[0], **settings).image(frame=False))

    assert ink(2_700, marker="round") > 4 * ink(900, marker="round")
    assert ink(2_700, marker="square") == ink(900, marker="square")


def test_a_lone_record_is_a_round_dot_that_can_be_pointed_at(backend):
    plot = gsp.scatter(
        x=[0.2, 0.7], y=[0.5, 0.5], size=(41, 41), point_size=1, halo=True, backend=backend, **FIXED
    )
    ink = (plot.image(frame=False) != WHITE).any(axis=2)
    dot = ink[:, :20]
    assert_array_equal(dot[18:23, 6:11], dot[18:23, 6:11].T)
    assert 9 <= dot.sum() == dot[18:23, 6:11].sum() < 25
    for py, px in np.ndindex(7, 30):
        expected = [int(px > 14)] * int(ink[17 + py, 4 + px])
        assert plot.records_at(4 + px, 17 + py).tolist() == expected


def test_ink_rises_with_density():
    random, inks = np.random.default_rng(0), []
    for count in (10, 30, 100, 300, 1_000, 3_000, 10_000, 20_000, 30_000, 40_000):
        inks.append(
            brightness(*random.random((2, count)), size=(200, 200), halo=True, ambient=1)[1].sum()
        )
    assert (np.diff(inks) > 0).all()
    assert inks[0] > 7 * 10 * 255


def test_halos_keep_their_hue_on_a_transparent_background(renderer):
    options = {"palette": "red", "background": "none", "renderer": renderer, "halo": True}
    pixels = gsp.scatter(x=[0], y=[0], size=(9, 9), point_size=1, **options).image(frame=False)
    inked = pixels[pixels[..., 3] > 0]
    assert (inked[:, :3] == (255, 0, 0)).all()
    assert len(np.unique(inked[:, 3])) > 2


def test_the_panels_of_a_matrix_have_halos_unless_a_point_size_is_given():
    table = np.random.default_rng(0).normal(size=(4_000, 2))
    matrix = gsp.matrix(table, [0, 1], size=(500, 500))
    plain = matrix.replace(point_size=matrix.point_size)
    assert coloured(matrix.image(frame=False)) > 1.2 * coloured(plain.image(frame=False))
