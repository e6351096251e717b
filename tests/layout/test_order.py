import numpy as np
import pytest

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.backends.cpu.ordered import order as cpu_order
from tests import emulator
from tests.helpers import SHAPES, assert_equals_reference, shaped


@pytest.mark.parametrize("order", ["auto", "rarest", "ascending", "descending", "random"])
@pytest.mark.parametrize("shape", SHAPES)
def test_shuffled_rows_give_the_same_picture(backend, shape, order):
    random = np.random.default_rng(SHAPES.index(shape))
    # The emulator gets a picture that is just as full, at half the width.
    count, size = (3_000, (80, 60)) if emulator.is_plugged_in() else (12_000, (160, 120))
    x, y = shaped(shape, count, random)
    names = np.resize([f"kind {number}" for number in range(30)], count)  # All equally rare.
    numbers = np.where(random.random(count) < 0.1, np.nan, random.lognormal(0, 2, count))
    rows = random.permutation(count)
    for color, overlap in ((names, 0), (numbers, 0.1)):
        options = {"size": size, "order": order, "overlap": overlap, "backend": backend}
        options["placement"] = "circular"
        first = gsp.scatter(x=x, y=y, color=color, **options)
        second = gsp.scatter(x=x[rows], y=y[rows], color=color[rows], **options)
        np.testing.assert_array_equal(first.image(frame=False), second.image(frame=False))


def test_shuffled_flights_give_the_same_figure(flights):
    tables = flights, flights.sample(fraction=1, shuffle=True, seed=0)
    first, second = (gsp.scatter(table, "dep_delay", "arr_delay", "carrier") for table in tables)
    np.testing.assert_array_equal(first.image(), second.image())


@pytest.mark.parametrize(
    ("color", "order", "expected"),
    [
        (list("bbbaac"), "auto", "caabbb"),
        (list("bbbaac"), "ascending", "aabbbc"),
        (list("bbbaac"), "descending", "cbbbaa"),
        ([1, 3, 2, 2, 1, 1], "auto", "322111"),
        ([1, 3, 2, 2, 1, 1], "ascending", "111223"),
        ([3, 1, 2, 2, 3, 3], "rarest", "122333"),
        ([None, 1, 2], "auto", "21None"),
        ([None, 1, 2], "ascending", "12None"),
    ],
)
def test_who_goes_first(backend, color, order, expected):
    zeros = np.zeros(len(color))
    plot = gsp.scatter(
        x=zeros, y=zeros, color=color, order=order, placement="circular", backend=backend
    )
    assert "".join(str(color[row]) for row in plot.layout.order) == expected


def test_random_order_favours_no_colour(backend):
    color, zeros = np.repeat(["a", "b"], [1_000, 3_000]), np.zeros(4_000)
    layout = gsp.scatter(x=zeros, y=zeros, color=color, order="random", backend=backend).layout
    shift = np.hypot(*(layout.cells - layout.origins).T)
    assert shift[:1_000].mean() == pytest.approx(shift[1_000:].mean(), rel=0.05)


def test_a_small_pile_beside_a_large_one_stays_at_home(backend):
    x = np.concatenate((np.full(2_000, 50), [53], [0, 100]))
    layout = gsp.arrange(x, np.zeros_like(x), grid=(101, 101), backend=backend)
    assert layout.cells[2_000].tolist() == layout.origins[2_000].tolist()


@pytest.mark.parametrize(
    ("priority", "expected"),
    [
        ([0.2, np.nan, -np.inf, np.inf, 0.1], [2, 4, 0, 3, 1]),
        ([2**63 - 1, -(2**63), 2**63 - 2, 0, -1], [1, 4, 3, 2, 0]),
        ([None, 1, 0, 2, -1], [4, 2, 1, 3, 0]),
        (["d", "b", None, "a", "c"], [3, 1, 4, 0, 2]),
    ],
)
def test_any_column_serves_as_priority(backend, priority, expected):
    layout = gsp.arrange(np.zeros(5), np.zeros(5), grid=(3, 3), priority=priority, backend=backend)
    assert layout.order.tolist() == expected


def test_keys_too_wide_for_one_word(monkeypatch):
    monkeypatch.setattr(cpu_order, "KEY_BITS", 10)
    random = np.random.default_rng(0)
    x, y = shaped("piles", 900, random)
    assert_equals_reference(x, y, "cpu", grid=(40, 40), priority=random.integers(0, 5, 900))


@pytest.mark.parametrize("levels", [1, 5, 100_000])
def test_the_order_of_many_records(backend, levels):
    random = np.random.default_rng(levels)
    x, y = shaped("gaussian", 100_000, random)
    priority = random.integers(0, levels, 100_000)
    layout = gsp.arrange(x, y, grid=(300, 200), overlap=1, priority=priority, backend=backend)
    expected = cpu_reference.order(layout.origins, priority, (300, 200))
    np.testing.assert_array_equal(layout.order, expected)
