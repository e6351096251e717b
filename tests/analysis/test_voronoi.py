import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import gpu_gsp as gsp
from gpu_gsp.overlays.k_means import DOT
from tests.helpers import SHAPES, shaped, shops


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("count", [1, 2, 30])
def test_borders_part_the_clusters_and_stay_in_the_plot_area(shape, count):
    x, y = shaped(shape, 300, np.random.default_rng(0))
    plot = gsp.scatter(x=x, y=y, voronoi=count, size=(90, 60), overlap=float(count == 30))
    centers, borders, grid = plot.voronoi.centers, plot.voronoi.borders, plot.layout.grid
    assert len(centers) == min(count, len(np.unique(plot.layout.cells, axis=0)))
    assert ((borders >= 0) & (borders <= grid)).all()
    if len(centers) > 1:
        nearest = np.sort(cdist(borders.reshape(-1, 2), centers))
        assert_allclose(nearest[:, 0], nearest[:, 1])
        # Wherever the nearest centre changes along a row, a border crosses that row.
        heights = borders[..., 1] - (level := grid[1] * 0.377)
        along = np.column_stack((np.linspace(0, grid[0], 9_999), np.full(9_999, level)))
        changes = np.count_nonzero(np.diff(cdist(along, centers).argmin(axis=1)))
        assert changes == (heights.prod(axis=1) < 0).sum()
    distances = cdist(plot.layout.cells + 0.5, centers)
    assert_allclose(distances[range(300), plot.voronoi.labels], distances.min(axis=1))


def test_it_is_as_good_as_k_means_on_every_record_and_is_seeded(places):
    plot = gsp.scatter(places[::5], "longitude", "latitude", voronoi=True)
    cells, centers = plot.layout.cells + 0.5, plot.voronoi.centers
    inertia = ((cells - centers[plot.voronoi.labels]) ** 2).sum()
    assert inertia < 1.05 * KMeans(100, random_state=0).fit(cells).inertia_
    reverse = gsp.scatter(places[::5].reverse(), "longitude", "latitude", voronoi=100)
    assert_array_equal(reverse.voronoi.centers, centers)
    assert (plot.replace(seed=1).voronoi.centers != centers).any()


def test_centres_are_red_and_borders_black(backend):
    plain = gsp.scatter(shops(500), "sales", "change", size=(200, 150), backend=backend)
    plot = plain.replace(voronoi=5)
    image = plot.image(frame=False)
    x, up = (plot.voronoi.centers * plot.point_size).astype(int).T
    assert (image[-1 - up, x] == DOT).all()
    added = image[(image != plain.image(frame=False)).any(axis=2)]
    assert {*map(tuple, added.tolist())} == {DOT, (0, 0, 0, 255), (255, 255, 255, 255)}
    assert "5 k-means clusters" in plot.summary
    with pytest.raises(ValueError, match="no k-means overlay"):
        plain.voronoi  # noqa: B018


def test_no_records():
    assert gsp.scatter(x=[np.nan], y=[1], voronoi=True).voronoi.labels.tolist() == [-1]


def test_many_centres_are_as_good_as_those_of_one_fit(monkeypatch):
    x, y = np.random.default_rng(0).normal(size=(2, 6_000))

    def error():
        plot = gsp.scatter(x=x, y=y, voronoi=300)
        centers, labels = plot.voronoi.centers, plot.voronoi.labels
        assert len({*labels.tolist()}) == len(centers) == 300
        return ((plot.layout.cells + 0.5 - centers[labels]) ** 2).sum()

    by_regions = error()
    monkeypatch.setattr("gpu_gsp.analysis.voronoi._MOST_IN_ONE_FIT", 300)
    assert by_regions < 1.05 * error()
