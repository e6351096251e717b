from pathlib import Path

import numpy as np
import PIL.Image
import pytest

DEMOS = sorted((Path(__file__).parents[1] / "demos").glob("[0-9]*.py"))


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.stem)
def test_each_demo_writes_the_pictures_that_it_names(demo, python, tmp_path):
    names = python(demo).stdout.split()
    assert sorted(names) == sorted(path.name for path in tmp_path.iterdir()) != []
    for name in names:
        with PIL.Image.open(tmp_path / name) as image:
            assert np.array(image.convert("L")).std() > 10
