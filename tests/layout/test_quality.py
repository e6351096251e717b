import numpy as np
import pytest

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.layout.placements import PLACEMENTS
from tests.helpers import shaped

WARNING = "colour rings come from the order of placement: try placement='smooth'"


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_the_figures_equal_their_definitions(backend, placement):
    x, y = np.random.default_rng(0).lognormal(size=(2, 800))
    x[0], kinds = np.nan, np.array(["a", "b", None, "b"] * 200)
    layout = gsp.arrange(x, y, grid=(60, 40), placement=placement, backend=backend)
    assert np.isnan(layout.positions[0]).all()
    positions, cells, kinds = layout.positions[1:], layout.cells[1:], kinds[1:]
    exact = np.stack((x, y), axis=1)[1:]
    exact = (exact - exact.min(axis=0)) / np.ptp(exact, axis=0) * (60, 40)
    np.testing.assert_allclose(positions, exact, atol=2e-5)

    quality, shifts = layout.quality([None, *kinds]), np.hypot(*(cells + 0.5 - positions).T)
    assert quality.rms_shift == pytest.approx(np.sqrt(np.mean(shifts**2)))
    assert quality.largest_shift == pytest.approx(shifts.max())
    means = {kind: shifts[kinds == kind].mean() for kind in ("a", "b", None)}
    assert quality.shift_by_category == pytest.approx(means)
    assert list(quality.shift_by_category) == sorted(means, key=means.get, reverse=True)
    # On a grid many cells are equally near, and each picks its own of those.
    expected = cpu_reference.neighbours_kept(positions, cells, 20)
    assert quality.neighbours_kept == pytest.approx(expected, abs=0.01)


def test_a_pile_keeps_its_neighbours_whichever_they_are():
    zeros = np.zeros(200_000)
    for overlap in (0, 1):
        assert (
            gsp.arrange(zeros, zeros, grid=(500, 500), overlap=overlap).quality().neighbours_kept
            == 1
        )


def test_the_shift_by_colour_shows_who_was_pushed_out():
    x, y = np.random.default_rng(0).normal(0.5, 0.01, (2, 5_000))
    options = {"size": (200, 200), "point_size": 1, "distortion": 0, "xlim": (0, 1), "ylim": (0, 1)}
    plot = gsp.scatter(x=x, y=y, color=np.arange(5_000) % 5 == 0, placement="circular", **options)
    (pushed, far), (_, near) = plot.quality().shift_by_category.items()
    assert (pushed, far > 2 * near) == ("False", True)
    far, near = plot.replace(placement="smooth").quality().shift_by_category.values()
    assert far < 1.05 * near
    assert gsp.scatter(x=x, y=y, color=x).quality().shift_by_category == {}


def test_the_summary_warns_of_rings_only_where_there_are_some():
    papers = {"placement": "circular", "spread_ties": False}
    x, y = shaped("piles", 8_000, np.random.default_rng(0))
    plot = gsp.scatter(x=x, y=y, color=np.arange(8_000) % 3, **papers)
    assert plot.summary.endswith(WARNING)
    assert plot.replace(placement="ellipsoid").summary.endswith(WARNING)
    for change in ({"placement": "smooth"}, {"order": "random"}, {"overlap": 0.5}):
        assert "rings" not in plot.replace(**change).summary
    for color in (None, ["same"] * 8_000, x):
        assert "rings" not in gsp.scatter(x=x, y=y, color=color, **papers).summary


def test_rings_are_named_though_most_records_stay_at_home(flights):
    plot = gsp.scatter(flights, "air_time", "arr_delay", "scheduled", distortion=0.5)
    ordered = plot.replace(placement="circular")
    assert ordered.layout.mean_shift < 3
    assert ordered.summary.endswith(WARNING)
    assert plot.replace(order="ascending").summary.endswith(WARNING)


def test_bad_arguments_get_clear_errors():
    layout = gsp.arrange([0, 1], [0, 1], grid=(2, 2))
    with pytest.raises(gsp.GSPError, match="by has 3 rows"):
        layout.quality(["a", "b", "c"])
    with pytest.raises(gsp.GSPError, match="neighbours must be"):
        layout.quality(neighbours=0)
