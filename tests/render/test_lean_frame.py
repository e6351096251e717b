"""Our quick axes and renderer draw exactly what Matplotlib's own do."""

import matplotlib
import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg

import gpu_gsp as gsp
from gpu_gsp.render.figure import page
from tests.helpers import shops

PLOTS = {
    "legend": lambda: gsp.scatter(shops(), "region", "change", "region", title="Ünï $1"),
    "bar": lambda: gsp.scatter(shops(), "sales", "change", "sales", background="none"),
    "facets": lambda: gsp.facets(shops(), "sales", "change", by="region", background="black"),
}


@pytest.mark.parametrize("name", PLOTS)
def test_the_pixels_are_matplotlibs(name, monkeypatch):
    plot = PLOTS[name]().replace(size=(300, 200))
    first, second = plot.image(), plot.image()
    monkeypatch.setattr(page, "LeanAxes", Axes)
    monkeypatch.setattr(page, "Renderer", RendererAgg)
    np.testing.assert_array_equal(first, plot.image())
    np.testing.assert_array_equal(second, first)


def test_remembered_text_follows_the_hinting(monkeypatch):
    plot = PLOTS["bar"]().replace(size=(300, 200))
    plot.image()
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        ours = plot.image()
        monkeypatch.setattr(page, "Renderer", RendererAgg)
        np.testing.assert_array_equal(ours, plot.image())
