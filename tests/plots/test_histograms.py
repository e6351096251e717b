import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from cpu_reference import tiles
from gpu_gsp.layout.binning.tiles import Tiles, pixel_shares
from tests.helpers import WHITE, legend, scene, shops

TABLE = shops()


def shares(counts, pixels):
    sides = np.column_stack((pixels, np.ones_like(pixels)))
    return pixel_shares(Tiles(sides * 0, sides, np.array(counts))).tolist()


def drawn(plot, column, row):
    """Return what is drawn in a bin, bottom row first and without the background around it."""
    (left, right), (bottom, top) = plot.bins.x_cells[column], plot.bins.y_cells[row]
    pixels = plot.image(frame=False)[::-1][bottom:top, left:right]
    is_drawn = (pixels != WHITE).any(axis=2)
    return pixels[is_drawn.any(axis=1)][:, is_drawn.any(axis=0)]


def colors(plot):
    by_label = {entry.label: entry.color for entry in scene(plot).key.entries}
    return np.array([by_label.get(label, WHITE) for label in plot.bins.labels])


def test_the_examples_of_the_method():
    assert shares([[1, 1, 1], [1, 1, 2], [10**9, 1, 0]], [10, 10, 10]) == [
        [4, 3, 3],
        [3, 2, 5],
        [9, 1, 0],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_shares_match_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    counts = (random.lognormal(1, 1 + seed, (40, 5)) * (random.random((40, 5)) < 0.7)).astype(int)
    counts[:, seed] += 1
    totals = np.count_nonzero(counts, axis=1) + random.integers(0, 8, 40)
    for held, total, pixels in zip(
        counts.tolist(), totals.tolist(), shares(counts, totals), strict=True
    ):
        assert sum(pixels) == total
        assert [n > 0 for n in pixels] == [n > 0 for n in held]
        assert tiles.share_error(held, pixels) == tiles.least_share_error(held, total)
        assert pixels == tiles.pixel_shares(held, total)


def test_shares_of_the_largest_tiles_and_counts_do_not_overflow():
    assert shares([[2**30, 2**30 - 2, 1]], [2**24]) == [[2**23, 2**23 - 1, 1]]


@pytest.mark.parametrize("z", ["region", "sales", "opened"])
@pytest.mark.parametrize("y", ["change", None])
@pytest.mark.parametrize("support", ["size", "none"])
def test_every_tile_is_that_of_the_reference(z, y, support):
    plot = gsp.histograms(
        TABLE, "sales", y, z, grid=3, tile_size=9, support=support, renderer="cpu"
    )
    for column, row in np.ndindex(plot.bins.support.shape):
        counts, picture = plot.bins.counts[column, row].tolist(), drawn(plot, column, row)
        assert (picture.size > 0) == (sum(counts) > 0)
        if picture.size:
            expected = tiles.tile(counts, *picture.shape[1::-1], by_rows=y is None)
            assert_array_equal(picture, colors(plot)[expected])
            assert support == "size" or picture.shape[:2] == (9 if y else 480, 9)


def test_the_counts_are_numpys(backend):
    x, y, z = np.random.default_rng(0).normal(size=(3, 3_000))
    plot = gsp.histograms(x=x, y=y, z=z, grid=(5, 4), z_bins=6, backend=backend)
    bins = plot.bins
    assert bins.counts.shape == (5, 4, 6)
    assert_array_equal(bins.counts, np.histogramdd((x, y, z), (bins.x, bins.y, bins.z))[0])
    assert_array_equal(bins.counts.sum(axis=2), bins.support)
    assert_array_equal(plot.image(frame=False), plot.replace(backend="cpu").image(frame=False))
    with pytest.raises(ValueError, match="read-only"):
        bins.counts[0] = 0


def test_no_z_is_lost_beyond_given_edges_or_for_being_missing():
    plot = gsp.histograms(x=[1] * 5, z=[-3, 0, 14.5, 70, None], z_bins=[0, 15, 30, 60])
    assert plot.bins.labels == (
        "−3 to <0",
        "0 to <15",
        "15 to <30",
        "30 to <60",
        "60 to 70",
        "missing",
    )
    assert plot.bins.counts.tolist() == [[[1, 2, 0, 0, 1, 1]]]
    assert [label for label, _ in legend(plot)] == ["−3 to <0", "0 to <15", "60 to 70", "missing"]


def test_equal_depth_of_z_and_of_the_grid():
    bins = gsp.histograms(
        TABLE,
        "sales",
        "opened",
        "sales",
        grid=4,
        z_bins=5,
        spacing="equal-depth",
        z_spacing="equal-depth",
    ).bins
    for axes, count in (((1, 2), 4), ((0, 2), 4), ((0, 1), 5)):
        assert bins.counts.sum(axis=axes) == pytest.approx([2_000 / count] * count, rel=0.12)


SUPPORT = {"x": np.repeat([0, 1, 2, 3], [4_000, 400, 40, 4]), "z": ["a"] * 4_444}


def test_the_legend_of_support_shows_what_the_tiles_do():
    plot = gsp.histograms(**SUPPORT, y=[0] * 4_444, tile_size=40)
    for shown in (plot, plot.replace(support="lightness")):
        steps = scene(shown).key.steps
        looks = []
        for column, records in enumerate(shown.bins.support[:, 0]):
            ends = ([int(n) for n in step.label.replace(",", "").split("–")] for step in steps)
            (step,) = (s for s, e in zip(steps, ends, strict=True) if e[0] <= records <= e[-1])
            picture = drawn(shown, column, 0)
            assert picture.shape[:2] == (step.side or 40,) * 2
            assert step.side or (picture == step.color).all()
            looks.append((255 - picture[..., :3].astype(int)).sum())
        assert (np.diff(looks) < 0).all()
    assert scene(plot.replace(support="none")).key.steps == ()


def test_bars_are_as_high_as_their_support_or_all_alike():
    plot = gsp.histograms(**SUPPORT, size=(200, 401))
    assert [len(drawn(plot, column, 0)) for column in range(4)] == [400, 40, 4, 1]
    assert (scene(plot).y.title, scene(plot).y.scale.high, scene(plot).span[1]) == (
        "Records",
        4_000,
        400,
    )
    level = plot.replace(support="none")
    assert [len(drawn(level, column, 0)) for column in range(4)] == [400] * 4
    assert scene(level).y.scale.high == 100
    assert_array_equal(plot.select(bins=[1, 3]).rows, np.flatnonzero(SUPPORT["x"] % 2))


def test_the_smallest_tiles_still_show_every_bin():
    z = [*"abcdefghijklmnopq", *"a" * 5_000]
    plot = gsp.histograms(x=[0] * 17 + [1] * 5_000, y=[0] * 5_017, z=z, tile_size=6)
    assert len(np.unique(drawn(plot, 0, 0).reshape(-1, 4), axis=0)) == 17
    with pytest.raises(gsp.GSPError, match=r"17 bins .* tile_size of at least 5"):
        plot.replace(tile_size=4)
    with pytest.raises(gsp.GSPError, match="tile_size of 5, so 2×1 tiles need 12×6 pixels"):
        plot.replace(tile_size="auto", size=(9, 9))


def test_a_tile_leads_to_its_records_and_keeps_its_colours():
    plot = gsp.histograms(TABLE, "change", "opened", "sales", grid=3, size=(300, 300))
    rows = plot.records_at(150, 250)
    assert_array_equal(rows, np.flatnonzero((plot.bins.of_rows == (1, 0)).all(axis=1)))
    assert plot.records_at(-1, 0).size == plot.records_at(0, 300).size == 0
    closer = plot.select(bins=(1, 0)).plot()
    assert closer.bins.support.size > 1
    assert_array_equal(closer.bins.counts.sum(axis=(0, 1)), plot.bins.counts[1, 0])
    assert_array_equal(np.sort(plot.select(bins=(1, 0)).plot(kind="scatter").layout.order), rows)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plot: plot.layout, "does not place records"),
        (lambda plot: plot.quality(), "does not place records"),
        (lambda plot: plot.replace(bins=3), "Use grid"),
        (lambda plot: plot.replace(z_bins=3), "holds categories"),
        (lambda plot: plot.replace(support="sizes"), "Did you mean 'size'"),
        (lambda plot: plot.replace(kind="binned"), "needs a y"),
        (lambda plot: plot.replace(grid=100, tile_size=1_000), "smaller tiles"),
        (lambda plot: gsp.histograms(TABLE, "sales", "change"), "Name both x and z"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(gsp.GSPError, match=message):
        call(gsp.histograms(TABLE, "sales", z="region"))
