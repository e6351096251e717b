"""Tone: the true density shows through every crowd."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import cpu_reference
import gpu_gsp as gsp
from cpu_reference import tone
from tests.helpers import WHITE
from tests.layout.shaded import BACKGROUND, FIXED, brightness, crowds_and_dust, cut_into_parts


def crowd(**options):
    """Return the plot of a crowd with a radius of 15 pixels, and its lightness by distance."""
    distance, angle = np.random.default_rng(0).random((2, 8_000))
    at = 0.5 + 0.5j + 0.1 * np.sqrt(distance) * np.exp(2j * np.pi * angle)
    settings = {"size": (150, 150), "point_size": 1, "palette": "#808080", **FIXED}
    plot = gsp.scatter(x=at.real, y=at.imag, **settings | options)
    rings = np.hypot(*(np.indices((150, 150)) - 74.5)).astype(int)
    return plot, ndimage.mean(plot.image(frame=False)[..., 1], rings, range(75))


@pytest.mark.parametrize(
    ("options", "ink"),
    [({}, 255), ({"background": "white", "overlap": 0.2}, 0), ({"placement": "circular"}, 255)],
)
def test_tone_equals_the_reference(backend, renderer, monkeypatch, options, ink):
    cut_into_parts(monkeypatch)
    settings = {"size": (161, 121), "point_size": 2, "backend": backend, "renderer": renderer}
    plot, seen, colors = crowds_and_dust(60, 1_500, tone=True, ambient=1, **settings, **options)
    layout, background = plot.layout, WHITE if ink == 0 else BACKGROUND
    tones = tone.tones(tone.loads(layout.origins, layout.cells, layout.grid))
    own = tones[tuple(layout.cells[seen].T[::-1])]
    colors[seen] = tone.toned(colors[seen], own, np.ones(len(seen)), background, ink)
    expected = cpu_reference.picture(layout.cells, seen, colors, background, plot.size, 2)
    assert abs(plot.image(frame=False).astype(int) - expected).max() <= 3  # A tone has 7 bits.
    assert own.min() < -0.4 < 0.2 < own.max()


@pytest.mark.parametrize(
    ("background", "words"),
    [
        ("white", "darker is denser; pale is overflow"),
        ("black", "brighter is denser; dim is overflow"),
    ],
)
def test_the_true_ground_shows_inside_a_skirt(background, words):
    plot, levels = crowd(background=background)
    from_ground = levels if background == "black" else 255 - levels
    assert plot.summary.endswith(words)
    assert from_ground[:12].min() > 160  # The colour itself is 128 from either background.
    assert 20 < from_ground[20:48].min() <= from_ground[20:48].max() < 45
    assert from_ground[53:].max() == 0


def test_tone_shows_two_clusters_inside_one_solid_crowd():
    x, y = np.random.default_rng(0).normal(0.5, 0.02, (2, 20_000))
    x += np.where(np.arange(20_000) % 2, 0.05, -0.05)
    shade = brightness(x, y, size=(300, 300), palette="#808080", tone=True, ambient=1)[1]
    assert np.bincount(ndimage.label(shade > 0)[0].ravel())[1:].max() > 19_900
    cores, count = ndimage.label(shade > 185)
    assert count == 2
    centres = np.array(ndimage.center_of_mass(cores > 0, cores, [1, 2]))
    assert sorted(centres[:, 1]) == pytest.approx([134.5, 164.5], abs=1.5)


def test_noise_in_an_even_crowd_makes_no_pattern():
    x, y = 0.25 + np.random.default_rng(0).random((2, 160_000)) / 2
    shade = brightness(x, y, size=(400, 400), palette="#808080")[1][130:270, 130:270]
    assert shade.std() < 2.5


def test_a_record_at_home_among_free_cells_has_its_exact_colour():
    plot, _, colors = crowds_and_dust(300, 1_500, size=(160, 120), point_size=1)
    columns, rows = plot.layout.cells.T
    taken = np.zeros((120, 160), int)
    taken[rows, columns] = 1
    is_lone = ndimage.uniform_filter(taken * 625, 25)[rows, columns] < 25
    assert is_lone.sum() > 150
    shown = plot.image(frame=False)[-1 - rows, columns]
    assert (shown == colors).all(axis=1)[is_lone].mean() > 0.97  # A few share an origin.
    assert_array_equal(plot.replace(ambient=1).image(frame=False)[-1 - rows, columns], colors)


@pytest.mark.parametrize("cmap", ["Reds", "viridis", "RdBu"])
def test_tone_does_not_pass_for_a_value(cmap):
    plot = crowd(palette=None, color=np.linspace(-1, 1, 8_000), cmap=cmap)[0]
    is_changed = (plot.image(frame=False) != plot.replace(ambient=1).image(frame=False)).any(axis=2)
    distances = np.hypot(*(np.argwhere(is_changed) - 74.5).T)
    assert plot.summary.endswith("thin lines show the true density")
    assert 60 < len(distances) < 400
    assert np.quantile(distances, [0.1, 0.9]) == pytest.approx([14, 16], abs=2.5)
