"""The relief of density in solid crowds, and the halos of lone records."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import cpu_reference
import gpu_gsp as gsp
from cpu_reference import halos, relief
from gpu_gsp import threads
from gpu_gsp.render.gl import offscreen as gl_renderer
from tests.helpers import WHITE, coloured

COLORS = np.array([[250, 200, 0, 255], [0, 120, 255, 255], [255, 2, 250, 255]], np.uint8)
BACKGROUND = 20, 30, 40, 255
FIXED = {"distortion": 0, "xlim": (0, 1), "ylim": (0, 1)}
IN_WHITE = {"palette": "white", "background": "black", "point_size": 1, **FIXED}


@pytest.fixture
def in_parts(monkeypatch):
    """Make threads and OpenGL's tiles meet inside even a small picture."""
    monkeypatch.setattr(threads, "SMALLEST_PART", 500)
    monkeypatch.setattr(gl_renderer, "CHUNK", 32)


def crowds_and_dust(dust, crowded, **options):
    """Return a plot, the rows that it shows, and their colours."""
    random = np.random.default_rng(0)
    centres = np.array([[0.3, 0.45, 0.98], [0.4, 0.5, 0.95]])[:, random.integers(0, 3, crowded)]
    x, y = np.hstack(
        (centres + random.normal(0, 0.03, centres.shape), random.random((2, dust)))
    ).clip(0, 1)
    kinds = np.arange(len(x)) % 3
    colors = {"palette": COLORS / 255, "background": np.divide(BACKGROUND, 255)}
    plot = gsp.scatter(x=x, y=y, color=kinds.astype(str), **colors | FIXED | options)
    layout = plot.layout
    seen = layout.order[np.unique(layout.cells[layout.order], axis=0, return_index=True)[1]]
    return plot, seen, COLORS[kinds]


def brightness(x, y, **options):
    plot = gsp.scatter(x=x, y=y, **IN_WHITE | options)
    return plot, plot.image(frame=False)[::-1, :, 0].astype(int)


@pytest.mark.parametrize(
    "options",
    [{}, {"light": 300, "ambient": 0.2, "overlap": 0.1}, {"placement": "circular", "relief": True}],
)
def test_the_relief_equals_the_reference(backend, renderer, in_parts, options):
    settings = {"size": (161, 121), "point_size": 2, "backend": backend, "renderer": renderer}
    plot, seen, colors = crowds_and_dust(60, 1_500, **settings, **options)
    layout, angle = plot.layout, np.radians(options.get("light", 135))
    heights = relief.heights(layout.positions, layout.grid, layout.capacity)[seen]
    lit = layout.cells[seen], heights, layout.grid, angle, options.get("ambient", 0.5)
    factors = relief.brightness(*lit)
    colors[seen, :3] = np.rint(colors[seen, :3] * factors[:, None])
    expected = cpu_reference.picture(layout.cells, seen, colors, BACKGROUND, plot.size, 2)
    assert abs(plot.image(frame=False).astype(int) - expected).max() <= 1
    assert factors.min() < 0.85


def test_a_cluster_light_turns_the_relief_of_each_cluster(backend):
    random = np.random.default_rng(0)
    along, across = random.normal(size=(2, 2_000)) * [[0.04], [0.01]]
    is_upright = np.arange(2_000) % 2 == 0
    x, y = np.where(is_upright, (0.25 + across, 0.5 + along), (0.75 + along, 0.5 + across))
    options = {"size": (100, 100), "clusters": is_upright, "backend": backend}
    turned = brightness(x, y, light="cluster-along", **options)[1]
    for half, light in ((np.s_[:, :50], 90), (np.s_[:, 50:], 180)):
        assert abs(turned - brightness(x, y, light=light, **options)[1])[half].max() <= 4


def test_the_relief_shows_two_clusters_inside_one_solid_crowd():
    random = np.random.default_rng(0)
    x, y = random.normal(0.5, 0.02, (2, 20_000))
    x += np.where(np.arange(20_000) % 2, 0.05, -0.05)
    shade = brightness(x, y, size=(300, 300), light=180)[1]
    assert np.bincount(ndimage.label(shade > 0)[0].ravel())[1:].max() > 19_900
    assert ndimage.label((shade[150] > 0) & (shade[150] < 235))[1] == 2  # Each has a dark side.
    assert shade[shade > 0].min() >= 127


@pytest.mark.parametrize("density", [1.5, 4, 12])
def test_noise_in_an_even_crowd_makes_no_pebbles(density):
    radius = np.sqrt(100_000 / density / np.pi) / 500
    distance, angle = np.random.default_rng(0).random((2, 100_000))
    at = radius * np.sqrt(distance) * np.exp(2j * np.pi * angle)
    shade = brightness(0.5 + at.real, 0.5 + at.imag, size=(500, 500))[1][170:330, 170:330]
    assert shade.min() >= 249


def test_colours_are_exact_where_no_record_had_to_move():
    x, y = np.random.default_rng(0).random((2, 9_000))
    x[:5_000], y[:5_000] = 0.3 + x[:5_000] / 30, 0.5 + y[:5_000] / 30
    plot, shade = brightness(x, y, size=(300, 200))
    assert shade[shade > 0].min() < 200
    assert set(np.unique(shade[:, 140:])) == {0, 255}
    for options in ({"overlap": 1}, {"ambient": 1}, {"relief": False}):
        assert set(np.unique(plot.replace(**options).image(frame=False))) == {0, 255}


@pytest.mark.parametrize("point_size", [1, 2, 3, 4])
def test_halos_equal_the_reference(backend, renderer, in_parts, point_size):
    size = 70 * point_size + 1, 50 * point_size + 2
    settings = {"size": size, "point_size": point_size, "backend": backend, "renderer": renderer}
    plot, seen, colors = crowds_and_dust(70, 200, halo=True, ambient=1, **settings)
    cells = plot.layout.cells
    plain = cpu_reference.picture(cells, seen, colors, BACKGROUND, size, point_size)
    expected, on_grid = plain.copy(), np.s_[2:, : 70 * point_size]
    if point_size <= 2:  # The grid takes all of the pixels that it can.
        on_grid = np.s_[size[1] % point_size :, : size[0] - size[0] % point_size]
    expected[on_grid] = halos.with_halos(plain[on_grid], cells[seen], colors[seen], point_size)
    assert_array_equal(plot.image(frame=False), expected)
    assert (expected != plain).any() == (point_size < 4) == ("halo" in plot.summary)


@pytest.mark.parametrize("records", [300, 50_000])
def test_the_caption_names_halos_only_if_a_record_is_lone(records):
    pile = np.ones(records)
    settings = {"size": (400, 400), "point_size": 1, "halo": True, "xlim": (0, 2), "ylim": (0, 2)}
    assert "halo" not in gsp.scatter(x=pile, y=pile, **settings).summary
    pile[0] = 0.1
    assert "halo" in gsp.scatter(x=pile, y=pile, spread_ties=False, **settings).summary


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
    assert ("halo" in matrix.summary, "halo" in plain.summary) == (True, False)
    assert coloured(matrix.image(frame=False)) > 1.2 * coloured(plain.image(frame=False))
