import runpy
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

from tests.desktop import Driver
from tests.helpers import coloured

FOLDER = Path(__file__).parents[2] / "demos"
DEMOS = sorted(FOLDER.glob("[0-9]*.py"))
assert DEMOS, "With no demos found, their tests would be skipped."


@pytest.fixture(params=DEMOS, ids=lambda path: path.stem)
def demo(request, tmp_path, monkeypatch):
    """Run a demo in this process, which spares it the imports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(FOLDER)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", [str(request.param), *arguments])
        runpy.run_path(str(request.param), run_name="__main__")

    return run


@pytest.mark.slow
def test_each_demo_writes_the_pictures_that_it_names(demo, tmp_path, capsys):
    demo()
    names = capsys.readouterr().out.split()
    assert sorted(names) == sorted(path.name for path in tmp_path.iterdir()) != []
    for name in names:
        with PIL.Image.open(tmp_path / name) as image:
            assert np.array(image.convert("L")).std() > 10


def test_each_demo_opens_a_window_and_writes_nothing(demo, screen, tmp_path):
    def live():
        with pytest.raises(SystemExit) as ending:
            demo("--live")
        assert ending.value.code is None

    with Driver().opening(live) as user:
        user.look_away()
        user.settle()  # A map may be laid out a second time, with shared cells.
        assert coloured(user.shown()) > 10_000
        assert user.says("Exact")
    assert list(tmp_path.iterdir()) == []
