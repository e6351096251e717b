"""The relief of density, which shades solid crowds if tone is off."""

import numpy as np
import pytest
from scipy import ndimage

import cpu_reference
from cpu_reference import relief
from tests.layout.shaded import BACKGROUND, brightness, crowds_and_dust, cut_into_parts


@pytest.mark.parametrize(
    "options",
    [
        {"tone": False},
        {"light": 300, "ambient": 0.2, "overlap": 0.1},
        {"placement": "circular", "relief": True},
    ],
)
def test_the_relief_equals_the_reference(backend, renderer, monkeypatch, options):
    cut_into_parts(monkeypatch)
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
    options = {"size": (100, 100), "clusters": is_upright, "tone": False, "backend": backend}
    turned = brightness(x, y, light="cluster-along", **options)[1]
    for half, light in ((np.s_[:, :50], 90), (np.s_[:, 50:], 180)):
        assert abs(turned - brightness(x, y, light=light, **options)[1])[half].max() <= 4


def test_the_relief_shows_two_clusters_inside_one_solid_crowd():
    random = np.random.default_rng(0)
    x, y = random.normal(0.5, 0.02, (2, 20_000))
    x += np.where(np.arange(20_000) % 2, 0.05, -0.05)
    shade = brightness(x, y, size=(300, 300), light=180, tone=False)[1]
    assert np.bincount(ndimage.label(shade > 0)[0].ravel())[1:].max() > 19_900
    assert ndimage.label((shade[150] > 0) & (shade[150] < 235))[1] == 2  # Each has a dark side.
    assert shade[shade > 0].min() >= 127


@pytest.mark.parametrize("density", [1.5, 4, 12])
def test_noise_in_an_even_crowd_makes_no_pebbles(density):
    radius = np.sqrt(100_000 / density / np.pi) / 500
    distance, angle = np.random.default_rng(0).random((2, 100_000))
    at = radius * np.sqrt(distance) * np.exp(2j * np.pi * angle)
    shade = brightness(0.5 + at.real, 0.5 + at.imag, size=(500, 500), tone=False)[1]
    assert shade[170:330, 170:330].min() >= 249


def test_colours_are_exact_where_no_record_had_to_move():
    x, y = np.random.default_rng(0).random((2, 9_000))
    x[:5_000], y[:5_000] = 0.3 + x[:5_000] / 30, 0.5 + y[:5_000] / 30
    plot, shade = brightness(x, y, size=(300, 200), tone=False)
    assert shade[shade > 0].min() < 200
    assert set(np.unique(shade[:, 140:])) == {0, 255}
    for options in ({"overlap": 1}, {"ambient": 1}, {"relief": False}):
        assert set(np.unique(plot.replace(**options).image(frame=False))) == {0, 255}
