"""Install the package as a stranger would, in a new environment outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.ImageGrab
import pytest

from tests.desktop import xdotool
from tests.helpers import wait_until

ROOT = Path(__file__).parents[1]


def colorful(image):
    return int((np.ptp(np.array(image.convert("RGB")), axis=2) > 80).sum())


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_and_the_window_run(source, tmp_path, monkeypatch, screen):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    subprocess.run([sys.executable, "-m", "venv", "new"], check=True)
    pip, command = (tmp_path / "new" / "bin" / name for name in ("pip", "gpu-gsp"))
    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([pip, "wheel", "--quiet", "--no-deps", ROOT], check=True)
        (wanted,) = tmp_path.glob("*.whl")
    subprocess.run([pip, "install", "--quiet", "--no-compile", wanted], check=True)

    (package,) = tmp_path.glob("new/lib/*/site-packages/gpu_gsp")
    for pattern in ("py.typed", "backends/cuda/*.cu*", "data/samples/*.*[td]"):
        names = [{path.name for path in top.glob(pattern)} for top in (package, ROOT / "gpu_gsp")]
        assert names[0] == names[1] != set()
    assert {*os.listdir(package / "shaders")} == {*os.listdir(ROOT / "shaders")}  # noqa: PTH208
    (record,) = package.parent.glob("gpu_gsp-*/RECORD")
    tops = {line.partition("/")[0] for line in record.read_text().splitlines()}
    assert tops == {"..", "gpu_gsp", record.parent.name}

    subprocess.run([command, "demo", "--renderer", "gl"], check=True)
    with PIL.Image.open("flights.png") as picture:
        assert colorful(picture) > 300_000

    with subprocess.Popen([command, "demo", "places", "--live"]) as window:
        try:
            wait_until(lambda: window.poll() or colorful(PIL.ImageGrab.grab()) > 100_000)
            xdotool("search", "--name", "gpu-gsp", "windowfocus", "--sync", "key", "q")
            assert window.wait(60) == 0
        finally:
            window.kill()
