import numpy as np
import pytest

import gpu_gsp as gsp
from cpu_reference.tiles import valid_median
from tests.helpers import WHITE, color_of, legend, scene

BLACK = (0, 0, 0, 255)


def shown(plot):
    """Return the colour of each bin, which must fill it."""
    image, bins = plot.image(frame=False)[::-1], plot.bins
    found = {}
    for column, row in np.ndindex(bins.support.shape):
        pixels = image[slice(*bins.y_cells[row]), slice(*bins.x_cells[column])].reshape(-1, 4)
        (found[column, row],) = {*map(tuple, pixels.tolist())}
    return found


def in_a_row(*groups, **options):
    x = np.repeat(range(len(groups)), [len(group) for group in groups])
    z = [value for group in groups for value in group]
    return gsp.validity(x=x, y=x * 0, z=z, tile_size=2, **options)


@pytest.mark.parametrize("seed", range(4))
def test_each_bin_is_that_of_the_reference(backend, seed):
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(2, 400))
    z = (10 * x + random.normal(0, 4, 400)).astype([int, float][seed % 2])
    share = [0.65, 0.7, 0.9, 1][seed]
    options = {"grid": 6, "size": (20, 15), "share": share, "tolerance": 5, "backend": backend}
    plot, points = (
        gsp.validity(x=x, y=y, z=z, **options),
        gsp.scatter(x=x, y=y, color=z, backend="cpu", size=(50, 50), renderer="cpu"),
    )
    seen = shown(plot)
    for at, color in seen.items():
        values = z[(plot.bins.of_rows == at).all(axis=1)].tolist()
        if not values:
            assert (color, plot.bins.typical_rows[at]) == (WHITE, -1)
        elif (median := valid_median(values, share, 5)) is None:
            assert color == BLACK
            assert plot.bins.agreement[at] < share
        else:
            assert z[plot.bins.typical_rows[at]] == median
            assert color == color_of(points, plot.bins.typical_rows[at])
    assert {WHITE, BLACK} < {*seen.values()}


def test_the_share_is_exact_and_missing_values_have_no_say():
    plot = in_a_row(
        [1] * 7 + [9] * 3, [1] * 6 + [9] * 4, [5, None, None], [None], share=0.7, tolerance=1
    )
    colors = [*shown(plot).values()]
    assert [colors[1], colors[3]] == [BLACK, WHITE]
    assert {colors[0], colors[2]}.isdisjoint({BLACK, WHITE})
    assert legend(plot) == [("no agreement", 10)]
    assert "3 ignored for having no z" in plot.summary
    assert "70% lie within ±1 of it; 2 of 3 do, 1 of them with just one record" in plot.summary
    assert shown(plot.replace(background="black"))[1, 0] == WHITE


def test_categories_agree_on_the_most_frequent(backend):
    plot = in_a_row("abbbc", "aabbc", "c", share=0.6, backend=backend)
    colors = {entry.label: entry.color for entry in scene(plot).key.entries}
    assert [*shown(plot).values()] == [colors["b"], BLACK, colors["c"]]
    assert legend(plot) == [("b", 5), ("c", 1), ("no agreement", 5)]


def test_times_and_the_ends_of_int64(backend):
    start = np.datetime64("2024-01-01", "ns")
    plot = in_a_row(
        start + np.arange(3), start + np.arange(0, 9, 3), tolerance="1ns", backend=backend
    )
    assert plot.bins.agreement.ravel().tolist() == [1, 1 / 3]
    plot = in_a_row([-(2**63), 2**63 - 1], tolerance=5, backend=backend)
    assert plot.bins.agreement.item() == 0.5


def test_the_usual_tolerance_is_round_and_near_half_the_interquartile_range():
    assert "±20 of it" in in_a_row(np.linspace(0, 90, 200)).summary
    assert "±6 h of it" in in_a_row(np.arange(24).astype("m8[h]")).summary


def test_many_equal_bins_get_round_ticks():
    x = np.linspace(0.3, 97, 5_000)
    axis = scene(gsp.validity(x=x, y=x, z=x, grid=61)).x
    assert axis.ticks is None
    assert (float(axis.scale.low), float(axis.scale.high)) == (0.3, 97)


@pytest.mark.parametrize(
    ("z", "options", "message"),
    [
        ([1], {"share": 75}, "from 0 to 1"),
        ([1], {"tolerance": -1}, "below zero"),
        ([1], {"tolerance": "near"}, "needs a number"),
        (["a"], {"tolerance": 1}, "holds categories"),
        ([np.datetime64("2024")], {"tolerance": 1}, "such as '90min'"),
    ],
)
def test_mistakes_are_named(z, options, message):
    with pytest.raises(gsp.GSPError, match=message):
        in_a_row(z, **options)


def test_the_typical_row_is_the_first_that_has_the_median(backend):
    x, z = np.random.default_rng(0).integers(0, [[3], [5]], (2, 900))
    bins = gsp.validity(x=x, y=x * 0, z=z - 2.0, tile_size=2, backend=backend).bins
    medians = [np.quantile(z[x == n], 0.5, method="lower") for n in range(3)]
    expected = [np.argmax((x == n) & (z == median)) for n, median in enumerate(medians)]
    assert bins.typical_rows.ravel().tolist() == expected
