import datetime as dt
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import gpu_gsp as gsp
from gpu_gsp.render.figure.page import Page
from gpu_gsp.render.ticks import Ruler, axis_title, choose_ticks
from tests.helpers import quietly, scene
from tests.layout.test_distortion import COLUMNS

RULER = Ruler(0.12, lambda label: 0.01)


def labels(values, **options):
    plot = gsp.scatter(x=values, y=np.arange(len(values)), **{"distortion": 0} | options)
    return [tick.label for tick in choose_ticks(scene(plot).x, RULER)], axis_title(scene(plot).x)


def times(*texts):
    return np.array(texts, "M8")


@pytest.mark.parametrize(
    ("values", "expected", "title"),
    [
        ([-0.3, 0.7], ["−0.2", "0", "0.2", "0.4", "0.6"], "x"),
        ([0.1, 0.3], ["0.1", "0.15", "0.2", "0.25", "0.3"], "x"),
        ([1, 3], ["1", "2", "3"], "x"),
        ([1990, 2013], ["1990", "1995", "2000", "2005", "2010"], "x"),
        ([0, 41_000], ["0", "10,000", "20,000", "30,000", "40,000"], "x"),
        ([0, 2_000_000], ["0", "500K", "1M", "1.5M", "2M"], "x"),
        ([0, 2.1e20], ["0", "5e19", "1e20", "1.5e20", "2e20"], "x"),
        ([3.7, 3.7], ["3.7"], "x"),
        (["b", "a", "b"], ["a", "b"], "x"),
        (times("2013-01-01", "2013-04-20"), ["Jan", "Feb", "Mar", "Apr"], "x (2013)"),
        (times("2012-12-20", "2013-04-20"), ["2013", "Feb 2013", "Mar 2013", "Apr 2013"], "x"),
        (times("2013-01-30", "2013-02-02"), ["30 Jan", "31 Jan", "Feb", "2 Feb"], "x (2013)"),
        (times("1700-01-01", "2020-01-01"), [str(y) for y in range(1700, 2001, 50)], "x"),
        (
            times("2013-05-05T09:10", "2013-05-05T12:50"),
            ["10:00", "11:00", "12:00"],
            "x (5 May 2013)",
        ),
        (times("2013-05-05", "2013-05-05"), ["5 May"], "x (5 May 2013)"),
        (pd.to_timedelta([0, 120], "min"), ["0", "30 min", "1 h", "1 h 30 min", "2 h"], "x"),
    ],
)
def test_round_labels(values, expected, title):
    assert labels(values) == (expected, title)


def test_log_labels():
    assert labels([1, 10_000], log_x=True) == (
        ["1", "10", "100", "1,000", "10,000"],
        "x (log scale)",
    )


def test_the_wall_clock_is_followed_when_it_changes():
    zoned = pd.to_datetime(["2024-03-09 18:00", "2024-03-10 18:00"]).tz_localize("America/New_York")
    axis = scene(gsp.scatter(x=zoned, y=[0, 1], distortion=0)).x
    ticks = choose_ticks(axis, RULER)
    assert [tick.label for tick in ticks] == ["18:00", "10 Mar", "06:00", "12:00", "18:00"]
    assert [tick.position * 23 for tick in ticks] == pytest.approx([0, 6, 11, 17, 23])


@pytest.mark.parametrize("distortion", [0, 0.5, 1])
def test_a_tick_points_at_the_records_of_its_value(flights, distortion):
    plot = gsp.scatter(flights, "dep_delay", "arr_delay", distortion=distortion, overlap=1)
    ticks = choose_ticks(scene(plot).x, Ruler(0.04, RULER.room))
    delays, checked = flights["dep_delay"].to_numpy(), 0
    for tick in ticks:
        rows = (delays == int(tick.label.replace("−", "-"))) & (plot.layout.origins[:, 0] >= 0)
        for column in np.unique(plot.layout.origins[rows, 0]):
            assert column == int(tick.position * plot.layout.grid[0])
            checked += 1
    assert checked >= 5


def drawn_texts(plot):
    page = Page(scene(plot))
    page.finish()
    ax, canvas = page.ax, page.ax.figure.canvas
    canvas.draw()
    texts = [ax.xaxis.label, ax.yaxis.label, *(a for a in ax.get_children() if isinstance(a, Text))]
    for axis in (ax.xaxis, ax.yaxis, *(inset.yaxis for inset in ax.child_axes)):
        texts += axis.get_ticklabels()
    return canvas, [
        (text.get_text(), text.get_window_extent()) for text in texts if text.get_text()
    ]


AXES = COLUMNS | {
    "dates": lambda r, n: np.datetime64(dt.date(2001, 1, 1)) + r.geometric(0.001, n),
    "far dates": lambda r, n: r.integers(-(10**9), 10**9, n).astype("M8[D]"),
    "instants": lambda r, n: np.datetime64("2024-01-01T10", "ns") + r.geometric(1e-10, n),
    "durations": lambda r, n: r.lognormal(20, 4, n).astype("m8[ns]"),
    "names": lambda r, n: [f"a rather long name for number {k}" for k in r.zipf(1.3, n)],
}


@pytest.mark.parametrize("name", AXES)
@pytest.mark.parametrize(
    ("distortion", "size"), [(0, (500, 400)), (0.7, (180, 130)), (1, (700, 300))]
)
def test_no_text_collides_or_is_cut_off(name, distortion, size):
    values = AXES[name](np.random.default_rng(0), 2_000)
    options = {"distortion": distortion, "size": size, "title": "A title " * 12}
    canvas, texts = drawn_texts(quietly(gsp.scatter, x=values, y=values, color=values, **options))
    assert len(texts) >= 7
    for (one, box), (other, other_box) in combinations(texts, 2):
        assert not box.overlaps(other_box), (one, other)
    for text, box in texts:
        assert all(canvas.figure.bbox.contains(*corner) for corner in box.corners()), text


@pytest.mark.parametrize("heavy", [0, 1_000])
def test_thousands_of_categories_have_ticks_all_along(heavy):
    names = [f"g{n:04}" for n in range(3_000)]
    names += names[:heavy]
    plot = gsp.scatter(x=names, y=np.arange(len(names)))
    places = [tick.position for tick in choose_ticks(scene(plot).x, Ruler(0.1, lambda _: 0.04))]
    assert np.diff([0, *places, 1]).max() < 0.1
