import pytest

import gpu_gsp as gsp
from tests.helpers import shops


@pytest.fixture(scope="module")
def plot():
    options = {"size": (400, 300), "point_size": 2, "distortion": 0.5, "renderer": "cpu"}
    return gsp.scatter(shops(), "sales", "change", "region", **options)
