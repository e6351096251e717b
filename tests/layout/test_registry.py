"""What holds for every registered placement. A new one is tested here without being named."""

import numpy as np
import pytest

import cpu_reference
import gpu_gsp as gsp
from cpu_reference.placement import PLACEMENTS as REFERENCES
from gpu_gsp.layout.placements import PLACEMENTS
from tests.helpers import SHAPES, quietly, shaped, shops

# Their references need more than the origins, so test_ellipsoid.py and test_smooth.py call them.
TESTED_APART = {"ellipsoid", "smooth"}


def test_every_placement_has_a_reference():
    assert PLACEMENTS.keys() == REFERENCES.keys() | TESTED_APART


@pytest.mark.parametrize("overlap", [0, 0.2])
@pytest.mark.parametrize("name", REFERENCES)
def test_the_cells_are_those_of_the_reference(backend, name, overlap):
    for seed, shape in enumerate(SHAPES):
        x, y = shaped(shape, 200, np.random.default_rng(seed))
        settings = {"grid": (23, 17), "distortion": 0.3, "overlap": overlap, "placement": name}
        layout = quietly(gsp.arrange, x, y, backend=backend, **settings)
        np.testing.assert_array_equal(layout.cells, cpu_reference.arrange(x, y, **settings).cells)


@pytest.mark.parametrize("name", PLACEMENTS)
def test_a_plot_gives_each_record_its_own_cell(name):
    plot = gsp.scatter(shops(500), "sales", "change", "region", size=(60, 40), placement=name)
    assert len(np.unique(plot.layout.cells, axis=0)) == 500
    assert plot.layout.cells.min() >= 0
    assert plot.image(frame=False).shape == (40, 60, 4)


def test_a_placement_that_cannot_work_on_counts_refuses_partitions(monkeypatch):
    import dask.dataframe as dd

    monkeypatch.setitem(PLACEMENTS, "circular", PLACEMENTS["circular"]._replace(from_counts=None))
    table = dd.from_pandas(shops(500).to_pandas(), 2)
    with pytest.raises(gsp.GSPError, match="The placement 'circular' needs the single records"):
        gsp.scatter(table, "sales", "change", size=(12, 8), placement="circular")
