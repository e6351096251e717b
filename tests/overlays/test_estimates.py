"""Trends and contours, beside SciPy and known answers."""

import numpy as np
import polars as pl
import pytest
import scipy.stats
from matplotlib.path import Path
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.plots.plot import with_result
from tests.helpers import blobs, quietly, scene, shops
from tests.overlays.helpers import SMALL, curve, drawn, in_partitions

RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(0, 10, 60_000)
Y = np.sin(X) + RANDOM.exponential(0.5, len(X))
ALL = [gsp.Trend(band=0.9), gsp.Trend("mean", by_color=True), gsp.Trend("linear"), gsp.Contours()]


def plot_of(x, y, *overlays, **options):
    return quietly(gsp.scatter, x=x, y=y, overlays=overlays, **SMALL | options)


def inside(path, x, y):
    points = np.column_stack((x, y))
    return sum(Path(piece).contains_points(points) for piece in path.pieces()) % 2 == 1


@pytest.mark.parametrize("method", ["median", "mean"])
def test_a_running_trend_agrees_with_scipys_binned_statistic(method):
    wanted, edges, _ = scipy.stats.binned_statistic(X, Y, method, bins=40)
    x, y = curve(plot_of(X, Y, gsp.Trend(method)), f"running {method}")
    assert_allclose(np.interp(edges[1:] - 0.125, x, y), wanted, atol=0.04)
    assert abs(np.mean(y - np.sin(x)) - 0.5 * (np.log(2) if method == "median" else 1)) < 0.01


@pytest.mark.parametrize("share", [0.5, 0.9, 0.99])
def test_a_band_holds_its_share_all_along(share):
    (band,) = drawn(plot_of(X, Y, gsp.Trend(band=share)), f"middle {share:.0%}")
    is_inner = abs(X - 5) < 4.8
    held = scipy.stats.binned_statistic(X[is_inner], inside(band, X, Y)[is_inner], bins=8)[0]
    assert_allclose(held, share, atol=0.03 if share < 0.99 else 0.006)


@pytest.mark.parametrize("count", [12, 200, 60_000])
@pytest.mark.parametrize("skew", [lambda it: it, np.exp])
def test_a_fit_is_scipys(count, skew):
    x = skew(X[:count])
    y = 3 * x + skew(Y[:count])
    wanted, (ends, heights) = (
        scipy.stats.linregress(x, y),
        curve(plot_of(x, y, gsp.Trend("linear")), "linear fit"),
    )
    assert_allclose(heights, wanted.intercept + wanted.slope * ends, atol=2e-3 * np.ptp(y))


@pytest.mark.parametrize("count", [500, 60_000])
def test_a_slope_does_not_widen_a_band(count):
    y = 10 * X[:count] + np.random.default_rng(1).normal(size=count)
    edges = drawn(plot_of(X[:count], y, gsp.Trend(band=0.9)), "")[0].pieces()
    widths = edges[1][:, 1] - edges[0][:, 1]
    assert np.median(widths) == pytest.approx(np.ptp(scipy.stats.norm.interval(0.9)), rel=0.2)


def test_extreme_magnitudes_give_the_same_picture():
    plots = (
        plot_of(X[:500] / it, Y[:500] * it, *ALL[::2], ALL[3], stretch=0) for it in (1, 2.0**900)
    )
    for usual, extreme in zip(*map(drawn, plots), strict=True):
        assert_allclose(extreme.points * (2.0**900, 2.0**-900), usual.points, atol=0.05)


def test_a_trend_follows_a_narrow_peak_but_not_noise():
    noise = np.random.default_rng(1).normal(0, 0.3, len(X))
    _, peaked = curve(plot_of(X, 6 * np.exp(-(((X - 4) / 0.2) ** 2)) + noise, gsp.Trend()))
    _, level = curve(plot_of(X, noise, gsp.Trend()))
    assert peaked.max() > 5.5
    assert abs(level).max() < 0.03


def test_on_a_log_axis_it_is_fitted_to_logarithms():
    x, y = curve(
        plot_of(X + 1, (X + 1) ** 2, gsp.Trend("linear"), log_x=True, log_y=True), "linear fit"
    )
    assert_allclose(y, 2 * x, atol=2e-3)


def test_a_trend_stops_at_a_gap_and_before_a_few_far_records():
    is_kept = abs(X - 5) > 1
    x, y = np.append(X[is_kept], [30, 31, 32]), np.append(Y[is_kept], [9, 9, 9])
    (path,) = drawn(plot_of(x, y, gsp.Trend()))
    assert_allclose([piece[[0, -1], 0] for piece in path.pieces()], [(0, 4), (6, 10)], atol=0.2)


@pytest.mark.parametrize("overlay", [gsp.Trend(), gsp.Contours()])
@pytest.mark.parametrize("x", [X[:5], np.ones(50)])
def test_too_few_records_get_a_warning_and_no_line(overlay, x):
    with pytest.warns(gsp.GSPWarning, match="too few records|at least 10 records"):
        assert drawn(plot_of(x, Y[: len(x)], overlay)) == []


def test_contours_are_those_of_scipys_density():
    x, y = np.hstack((RANDOM.normal(0, 1, (2, 1_500)), RANDOM.normal((4, 0), 0.7, (1_000, 2)).T))
    density = scipy.stats.gaussian_kde((x, y))((x, y))
    for path, level in zip(drawn(plot_of(x, y, gsp.Contours((0.9, 0.5)))), (0.5, 0.9), strict=True):
        assert np.mean(inside(path, x, y) == (density >= np.quantile(density, 1 - level))) > 0.97


@pytest.mark.parametrize("shape", ["round", "thin", "skewed", "outlier", "rounded"])
def test_contours_hold_their_shares(shape):
    x, y = np.random.default_rng(2).normal(size=(2, 30_000))
    x, y = {
        "round": (x, y),
        "thin": (x, x + 0.1 * y),
        "skewed": (np.exp(x), np.exp(y)),
        "outlier": (np.append(x, 1e9), np.append(y, -1e9)),
        "rounded": (np.round(8 * x), np.round(8 * y)),
    }[shape]
    held = [inside(path, x, y).mean() for path in drawn(plot_of(x, y, gsp.Contours()))]
    assert_allclose(held, (0.5, 0.9, 0.99), atol=0.025)


def assert_same_paths(plot, other, tolerance=0):
    assert len(drawn(plot)) > 3
    for one, two in zip(drawn(plot), drawn(other), strict=True):
        assert (one.label, one.stroke) == (two.label, two.stroke)
        assert_allclose(one.points, two.points, atol=tolerance)


def test_neither_the_layout_nor_the_limits_of_y_change_them():
    plot = gsp.scatter(blobs(3_000), "x", "y", "kind", overlays=ALL, **SMALL)
    for change in ({"distortion": 1, "placement": "circular"}, {"overlap": 1}, {"ylim": (1, 3)}):
        fresh = gsp.scatter(blobs(3_000), "x", "y", "kind", overlays=ALL, **SMALL | change)
        assert_same_paths(plot, fresh)
    assert drawn(plot.replace(distortion=0.3))[0] is drawn(plot)[0]


def test_every_backend_gives_the_same_paths(backend):
    table, options = blobs(1_000), {"overlays": ALL, "labels": "kind", **SMALL}
    own, usual = (
        gsp.scatter(table, "x", "y", "kind", backend=it, **options) for it in (backend, "cpu")
    )
    assert_same_paths(own, usual)
    assert_array_equal(own.image(frame=False), usual.image(frame=False))


def test_arrays_on_a_gpu_give_the_same_paths(cuda):
    import cupy

    x, y, overlays = X[:1_000], Y[:1_000], (gsp.Trend(band=0.5), gsp.Contours())
    own = plot_of(cupy.asarray(x), cupy.asarray(y), *overlays, backend=cuda)
    assert_same_paths(own, plot_of(x, y, *overlays, backend="cpu"))


def test_a_table_in_partitions_gives_the_same_paths():
    parts, usual = (
        gsp.scatter(data, "x", "y", "kind", overlays=ALL, size=(60, 40))
        for data in (in_partitions(blobs(60_000)), blobs(60_000))
    )
    assert parts._spec.source.is_partitioned
    assert_same_paths(parts, usual, 1e-9)


def test_each_colour_and_each_facet_has_its_own():
    kind = np.where(np.arange(len(X)) % 2, "up", "down")
    table = pl.DataFrame({"x": X, "y": np.where(kind == "up", X, -X) + Y, "kind": kind})
    options = {"overlays": [gsp.Trend("linear", by_color=True)], "size": (900, 400)}
    both, facets = (
        gsp.scatter(table, "x", "y", "kind", **options),
        gsp.facets(table, "x", "y", "kind", by="kind", **options),
    )
    panels = with_result(facets, lambda it: [each.result for each in it.layout.panels.values()])
    apart = [path for it in panels for drawing in it.drawings.values() for path in drawing.paths]
    for paths in (drawn(both), apart):
        slopes = [np.divide(*np.diff(path.points, axis=0)[0, ::-1]) for path in paths]
        assert_allclose(sorted(slopes), (-1, 1), atol=0.05)
        assert paths[0].stroke.color != paths[1].stroke.color
    for plot in (both, facets):
        assert [it.label for it in scene(plot).key.entries if it.stroke] == ["linear fit"]


@pytest.mark.parametrize("step", ["ns", "s", "D"])
def test_times_have_the_trend_of_numbers(step):
    whole = (1_000 * X[:5_000]).astype(int)
    times = np.datetime64("2024-01-01", "ns") + whole.astype(f"m8[{step}]")
    plots = (plot_of(x, Y[:5_000], gsp.Trend(), stretch=0, margin=0) for x in (times, whole))
    own, plain = (scene(plot).paths[0].points.T for plot in plots)
    assert_allclose(np.interp(plain[0], *own), plain[1], atol=1.5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gsp.Trend("loess"), "Trend's method"),
        (lambda: gsp.Trend(band=90), "share between 0 and 1"),
        (lambda: gsp.Trend(color="nope"), "Trend's color"),
        (lambda: gsp.Trend(width=0), "width must be above 0"),
        (lambda: gsp.Contours(5), "1 to 12 shares"),
        (lambda: gsp.Contours(np.linspace(0.1, 0.9, 13)), "1 to 12 shares"),
        (
            lambda: gsp.scatter(shops(), "region", "id", overlays="trend"),
            "'region', which holds categories",
        ),
        (lambda: gsp.scatter(shops(), "id", "region", overlays="contours"), "y is 'region'"),
        (lambda: gsp.scatter(shops(), "id", "sales", "id", overlays=ALL), "by_color needs"),
        (lambda: gsp.scatter(shops(), "id", "sales", overlays=[gsp.Trend]), "such as gsp.Trend()"),
    ],
)
def test_bad_input_gets_a_clear_error(make, message):
    with pytest.raises(gsp.GSPError, match=message):
        make()
