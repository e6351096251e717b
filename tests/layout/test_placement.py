import numpy as np
import pytest

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from tests.helpers import SHAPES, assert_equals_reference, quietly, shaped


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("shape", SHAPES)
def test_random_layouts_equal_the_reference(backend, shape, seed):
    random = np.random.default_rng([seed, SHAPES.index(shape)])
    grid = tuple(random.integers(1, 110, 2).tolist())
    count = int(random.integers(1, min(3_000, 2 * grid[0] * grid[1]) + 1))
    x, y = shaped(shape, count, random)
    distortion = random.choice([0, 0.3, 0.8, 1])
    overlap = [0, 0, 0, 0, 0.002, 0.02, 0.3, 1][seed]
    priority = random.integers(0, random.choice([1, 3, 500]), count)
    layout = assert_equals_reference(
        x, y, backend, grid=grid, distortion=distortion, overlap=overlap, priority=priority
    )
    undistorted = cpu_reference.origins(x, y, 0, grid)
    expected = cpu_reference.displacement_error(undistorted, layout.cells)
    assert layout.displacement_error == pytest.approx(expected)
    assert layout.overlap_error == pytest.approx(cpu_reference.overlap_error(layout.cells))
    assert layout.mean_shift == pytest.approx(np.hypot(*(layout.cells - layout.origins).T).mean())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("grid", [(1, 1), (1, 70), (97, 1), (32, 16), (33, 17), (65, 41)])
def test_a_completely_full_grid(backend, shape, grid):
    x, y = shaped(shape, grid[0] * grid[1], np.random.default_rng(1))
    layout = assert_equals_reference(x, y, backend, grid=grid)
    assert layout.capacity == 1
    assert len(np.unique(layout.cells, axis=0)) == len(x)


@pytest.mark.parametrize("capacity", [2, 3, 7])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_completely_full_grid_of_larger_cells(backend, shape, capacity):
    grid, engine = (35, 19), get_backend(backend)
    x, y = shaped(shape, 35 * 19 * capacity, np.random.default_rng(2))
    origins = cpu_reference.origins(x, y, 0, grid)
    cells = engine.download(engine.place(engine.upload(origins.astype(np.int16)), grid, capacity))
    np.testing.assert_array_equal(
        cells, cpu_reference.place(origins, range(len(x)), capacity, grid)
    )


@pytest.mark.parametrize("grid", [(16_384, 1), (1, 16_384)])
@pytest.mark.parametrize("end", [0, 1])
def test_the_longest_moves_do_not_overflow(backend, grid, end):
    values = np.append(np.full(16_383, end), 1 - end)
    layout = gsp.arrange(values, values, grid=grid, priority=np.arange(16_384), backend=backend)
    along = layout.cells.max(axis=1)
    np.testing.assert_array_equal(along, np.arange(16_384)[:: -1 if end else 1])


def test_ties_go_to_the_lowest_then_the_leftmost_cell(backend):
    cells = gsp.arrange(np.zeros(9), np.zeros(9), grid=(3, 3), backend=backend).cells
    assert cells.tolist() == [
        [1, 1],
        [1, 0],
        [0, 1],
        [2, 1],
        [1, 2],
        [0, 0],
        [2, 0],
        [0, 2],
        [2, 2],
    ]


def test_real_records_take_the_nearest_free_cell(flights):
    """At full size, a sample of the records is checked against every cell.

    The CUDA backend is compared with the CPU's on these data in test_cuda.py.
    """
    x, y = flights["dep_delay"], flights["arr_delay"]
    layout = gsp.arrange(x, y, grid=(900, 700), distortion=0.4, backend="cpu")
    origins, cells = layout.origins[layout.order], layout.cells[layout.order]
    taken_at = np.full((700, 900), len(cells))
    taken_at[cells[:, 1], cells[:, 0]] = np.arange(len(cells))
    assert (taken_at < len(cells)).sum() == len(cells)
    rows, columns = np.indices(taken_at.shape)
    for rank in np.random.default_rng(0).integers(0, len(cells), 150):
        distance = (columns - origins[rank, 0]) ** 2 + (rows - origins[rank, 1]) ** 2
        nearest = np.where(taken_at >= rank, distance, 2**40).argmin()
        assert divmod(nearest, 900) == tuple(cells[rank, ::-1])


@pytest.mark.parametrize(
    ("overlap", "capacity"), [(0, 1), (0.001, 1), (0.07, 7), (0.071, 8), (1, 100)]
)
def test_capacity_is_a_share_of_the_largest_pile(backend, overlap, capacity):
    x = np.append(np.zeros(100), 1)
    assert gsp.arrange(x, x, grid=(20, 20), overlap=overlap, backend=backend).capacity == capacity


def test_more_records_than_cells_raise_the_capacity(backend):
    x, y = np.random.default_rng(0).normal(size=(2, 1_001))
    with pytest.warns(gsp.GSPWarning, match="raised to 21") as caught:
        layout = gsp.arrange(x, y, grid=(10, 10), backend=backend)
    assert caught[0].filename == __file__
    assert np.unique(layout.cells, axis=0, return_counts=True)[1].max() == layout.capacity == 21
    assert layout.cells.min() == 0


def test_full_overlap_moves_nothing(backend):
    x, y = shaped("gaussian", 5_000, np.random.default_rng(0))
    layout = quietly(gsp.arrange, x, y, grid=(30, 30), overlap=1, backend=backend)
    np.testing.assert_array_equal(layout.cells, layout.origins)


def test_rows_without_a_position_keep_their_numbers(backend):
    x, y = [0, np.nan, 1, np.inf, 2, 1], [0, 1, None, 1, 2, 1]
    layout = gsp.arrange(x, y, grid=(3, 3), priority=[3, 0, 0, 0, 1, 2], backend=backend)
    expected = [[0, 0], [-1, -1], [-1, -1], [-1, -1], [2, 2], [1, 1]]
    assert layout.cells.tolist() == layout.origins.tolist() == expected
    assert layout.order.tolist() == [4, 5, 0]
    assert layout.cells.dtype == layout.origins.dtype == np.int32


@pytest.mark.parametrize("values", [[], [np.nan]])
def test_no_records(backend, values):
    layout = gsp.arrange(values, values, grid=(3, 3), distortion=0.5, overlap=0.5, backend=backend)
    assert layout.cells.shape == (len(values), 2)
    assert (len(layout.order), layout.displacement_error, layout.overlap_error) == (0, 0, 0)


def test_a_layout_cannot_be_changed():
    x = np.arange(10.0)
    layout = gsp.arrange(x, x, grid=(10, 10))
    x[:] = 0
    assert layout.displacement_error == 0
    for array in (layout.cells, layout.origins, layout.order):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
