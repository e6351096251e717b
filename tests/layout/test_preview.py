"""The preview from the coarse level, against the exact picture of the same settings."""

import numpy as np
import pytest
from scipy import ndimage

import gpu_gsp as gsp
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.pictures.preview import Previews
from gpu_gsp.plots.plot import Plot, with_result
from tests.helpers import blobs, quietly

TABLE = blobs(40_000, spread=0.12)
SETTINGS = {"size": (420, 300), "point_size": 1, "distortion": 0.5, "spread_ties": False}


def both(plot, selection=None, **change):
    """Return the colour indices of the preview and of the exact picture."""
    catalog, view = Catalog.of(plot._spec)
    view = type(view)(view.names, view.options, selection=selection)
    start, wanted = quietly(Plot, catalog.spec(view), plot), view.changed(**change)
    preview = with_result(start, lambda result: Previews(view, result)).make(wanted)
    exact = with_result(quietly(Plot, catalog.spec(wanted), start), lambda it: it.raster())
    return preview.raster.color_indices, exact.color_indices


def difference(one, other):
    """Return the share of the ink that differs, colour by colour, seen from a little way off."""
    colors = np.union1d(one, other)[1:]
    blurred = [[ndimage.gaussian_filter(1.0 * (it == c), 4) for c in colors] for it in (one, other)]
    return np.abs(np.subtract(*blurred)).sum() / (np.count_nonzero(one) + np.count_nonzero(other))


@pytest.mark.parametrize(
    ("options", "change"),
    [
        ({}, {"distortion": 0.0}),
        ({}, {"distortion": 0.95}),
        ({}, {"distortion": 0.1, "stretch": 0.4, "margin": 0.1}),
        ({}, {"distortion": 0.0, "overlap": 0.1}),
        ({}, {"distortion": 0.0, "overlap": 1.0}),
        ({"invert_x": True}, {"distortion": 0.1}),
        ({"size": (150, 100), "max_shift": None}, {"distortion": 0.1}),
        ({"size": (1_100, 800)}, {"distortion": 0.0}),
        ({"size": (1_100, 800), "records": 320_000}, {"distortion": 0.1}),  # In larger blocks.
        ({"placement": "circular"}, {"distortion": 0.0}),
        ({"placement": "ellipsoid"}, {"distortion": 0.0}),
    ],
    ids=str,
)
def test_a_preview_has_the_outline_and_the_colours_of_the_exact_picture(options, change):
    options = SETTINGS | options
    table = blobs(options.pop("records"), spread=0.12) if "records" in options else TABLE
    plot = quietly(gsp.scatter, table, "x", "y", "kind", **options)
    preview, exact = both(plot, **change)
    assert difference(preview, exact) < 0.06
    assert difference(with_result(plot, lambda it: it.raster()).color_indices, exact) > 0.15
    is_solid = ndimage.binary_erosion(exact > 0, np.ones((9, 9)))
    assert np.count_nonzero(preview[is_solid] == 0) <= 0.005 * is_solid.sum()


def test_the_rings_of_an_ordered_placement_are_in_its_preview():
    color = np.repeat(["a", "b", "c"], (5_000, 10_000, 15_000))
    x, y = np.random.default_rng(0).normal(0, 0.01, (2, len(color)))
    limits = {"xlim": (-1, 1), "ylim": (-1, 1), "placement": "circular"}
    assert (
        difference(*both(gsp.scatter(x=x, y=y, color=color, **SETTINGS, **limits), distortion=0))
        < 0.03
    )


def test_every_outlier_is_in_its_own_cell_and_a_sorted_table_mixes_its_colours():
    x, y = np.random.default_rng(0).normal(size=(2, 60_000)).round(1)
    x[:4], y[:4] = (30, -30, 20, 25), (30, 30, -30, 25)
    plot = gsp.scatter(x=x, y=y, color=np.arange(len(x)) < len(x) / 4, **SETTINGS)
    for overlap in (0, 0.002):
        preview, exact = both(plot, distortion=0.05, overlap=overlap)
        columns, rows = plot.replace(distortion=0.05, overlap=overlap).layout.cells[:4].T
        assert (preview[rows, columns] == exact[rows, columns]).all()
        share = np.mean(preview[preview > 0] == exact[rows[0], columns[0]])
        assert share == pytest.approx(0.25, abs=0.02)


def test_selected_records_lie_on_top_in_a_preview():
    selection = np.arange(len(TABLE)) % 50 == 0
    plot = gsp.scatter(TABLE, "x", "y", "kind", **SETTINGS)
    plain = len(with_result(plot, lambda it: it.raster()).colors)
    lit = [
        ((it > 0) & (it < plain)).sum() for it in both(plot, selection, distortion=0, overlap=0.2)
    ]
    assert lit[0] == pytest.approx(lit[1], rel=0.1)
