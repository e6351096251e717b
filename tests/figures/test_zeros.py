"""The option `mute_zeros` on every backend. test_print.py has it for genes."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from tests.helpers import blobs, legend


@pytest.mark.parametrize("options", [{"point_size": 1}, {"point_size": 3}, {"size": (30, 20)}])
def test_zeros_are_muted_alike_and_missing_values_are_not(backend, options):
    table = blobs(1_500).with_columns(pl.col("value").clip(2) - 2)
    table = table.with_columns(pl.when(pl.col("y") > -0.5).then("value"))
    options = {"size": (200, 150), "mute_zeros": True} | options
    own, usual = (
        gsp.scatter(table, "x", "y", "value", backend=it, **options) for it in (backend, "cpu")
    )
    assert_array_equal(own.image(frame=False), usual.image(frame=False))
    values = table["value"].to_numpy()
    assert legend(own) == [("missing", np.isnan(values).sum()), ("0", (values == 0).sum())]
