"""An aspect, inverted axes, and no axes."""

import io

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.layout.placements import PLACEMENTS
from tests.helpers import assert_same_plot, blobs, scene, shops


def units_of(plot, x, y):
    """Return the pixels of a unit of x and of y, from lines that are fitted to the positions."""
    both = zip((x, y), plot.layout.positions.T * plot.point_size, strict=True)
    fits = [np.polyfit(values, pixels, 1, full=True) for values, pixels in both]
    assert all(np.sqrt(fit[1][0] / len(x)) < 0.01 for fit in fits)  # So the axes are linear.
    return [fit[0][0] for fit in fits]


@pytest.mark.parametrize("aspect", ["equal", 0.5, 30])
@pytest.mark.parametrize(
    "options",
    [{}, {"size": (300, 500)}, {"size": (333, 101), "xlim": (-1, 99)}, {"placement": "circular"}],
)
def test_an_aspect_fixes_the_ratio_of_the_units(aspect, options):
    x, y = np.random.default_rng(0).lognormal(0, 1, (2, 3_000))
    plot = gsp.scatter(x=x, y=y, aspect=aspect, **options)
    across, up = units_of(plot, x, y)
    assert up / across == pytest.approx(1 if aspect == "equal" else aspect, rel=1e-3)
    assert plot.size == options.get("size", plot.size)
    assert "stretch" not in plot.summary


def test_an_automatic_size_has_the_shape_of_the_data():
    x, y = np.random.default_rng(0).random((2, 500)) * [[1], [2]]
    width, height = gsp.scatter(x=x, y=y, aspect="equal").size
    assert height / width == pytest.approx(2, 0.02)


def test_crowds_on_linear_axes_get_room_and_stay_apart():
    plot = gsp.scatter(blobs(200_000, 4, 0.15), "x", "y", aspect="equal")
    assert np.prod(plot.size) > 8 * 200_000
    assert plot.layout.mean_shift < 0.02 * plot.size[0]


def test_few_distinct_values_stay_to_scale():
    x, y = np.random.default_rng(0).choice([0, 1, 2, 10], (2, 4_000)) * [[1], [3]]
    plot = gsp.scatter(x=x, y=y, aspect="equal")
    at = plot.layout.positions
    one, ten, thirty = at[x == 1, 0].mean(), at[x == 10, 0].mean(), at[y == 30, 1].mean()
    unit = (thirty - at[y == 0, 1].mean()) / 30
    assert (one - at[x == 0, 0].mean(), ten - one) == pytest.approx((unit, 9 * unit), 0.03)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda it: it.replace(stretch=0.5), "needs linear axes"),
        (lambda it: it.replace(aspect=0), "a ratio above zero"),
        (lambda it: it.replace(aspect="square"), "'equal' or a ratio"),
        (lambda it: it.optimize(), "nothing to optimise"),
        (lambda it: it.compare(), "nothing to compare"),
        (lambda it: gsp.scatter(x=["a"], y=[1], aspect=1), "needs numbers on both axes"),
    ],
)
def test_what_an_aspect_rules_out(make, message):
    with pytest.raises(gsp.GSPError, match=message):
        make(gsp.scatter(x=[1, 2], y=[1, 2], aspect="equal"))


@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.parametrize(
    ("y", "ends"),
    [("change", (9, -12)), ("region", ("south", "east")), ("opened", ("2022-06-01", "2020-02-01"))],
)
def test_inverted_limits_mirror_the_origins(y, ends, placement, backend):
    options = {"size": (120, 90), "placement": placement, "renderer": "cpu", "backend": backend}
    upright = gsp.scatter(shops(900), "sales", y, ylim=ends[::-1], **options)
    plot = upright.replace(ylim=ends)
    rows, top = plot.layout.order, plot.layout.grid[1] - 1
    assert sorted(rows) == sorted(upright.layout.order)
    mirrored = top - upright.layout.origins[rows, 1]
    if (placement, y) in (("smooth", "region"), ("smooth", "change")):  # A band is true throughout.
        assert abs(plot.layout.origins[rows, 1] - mirrored).mean() < 0.2 * top
    else:
        np.testing.assert_array_equal(plot.layout.origins[rows, 1], mirrored)
    assert_same_plot(plot, upright.replace(invert_y=True, backend="cpu"))


def test_bands_hold_their_records_on_inverted_axes():
    table = shops(6_000).with_columns(size=pl.col("id") % 7 // 2)
    plot = gsp.scatter(table, "size", "region", size=(150, 100), invert_x=True, invert_y=True)
    for axis, name in enumerate(("size", "region")):
        cells = [plot.layout.cells[table[name] == it, axis] for it in sorted({*table[name]})]
        assert all(low.min() > high.max() for low, high in zip(cells, cells[1:], strict=False))  # noqa: RUF007


@pytest.mark.parametrize("kind", ["binned", "histograms", "validity"])
def test_inverted_bins_run_from_high_to_low(kind):
    edges = {"bins" if kind == "binned" else "grid": ([0, 10, 30, 1_000], 3)}
    upright = getattr(gsp, kind)(shops(), "sales", "change", "region", **edges)
    plot = upright.replace(invert_x=True)
    assert plot.bins.x.tolist() == [1_000, 30, 10, 0]
    np.testing.assert_array_equal(plot.bins.support, upright.bins.support[::-1])
    np.testing.assert_array_equal(plot.bins.of_rows[:, 0], 2 - upright.bins.of_rows[:, 0])
    finer = plot.select(bins=[(0, 1)]).plot().bins.x
    assert (np.diff(finer) < 0).all()
    assert finer.min() >= 30


def test_a_drill_down_and_a_transition_stay_inverted(tmp_path):
    plot = gsp.scatter(blobs(900), "x", "y", xlim=(5, -2), size=(90, 60))
    assert scene(plot.select(x=(0, 3)).plot()).x.is_inverted
    plot.save_transition(tmp_path / "a.webp", frame=False)


@pytest.mark.parametrize("by", [None, "kind"])
def test_without_axes_the_title_and_the_legend_remain(by):
    table = blobs(900).rename({"x": "across", "y": "up"})
    make = gsp.facets if by else gsp.scatter
    plot = make(table, "across", "up", "kind", title="Atlas", **({"by": by} if by else {}))
    texts = []
    for each in (plot, plot.replace(axes=False)):
        each.save(svg := io.StringIO(), format="svg")
        texts.append(
            {it for it in ("across", "up", "4", "Atlas", "kind 3") if f">{it}<" in svg.getvalue()}
        )
    assert texts == [{"across", "up", "4", "Atlas", "kind 3"}, {"Atlas", "kind 3"}]
