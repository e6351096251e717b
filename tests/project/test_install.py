"""Install the package as a stranger would, in a new environment outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.ImageGrab
import pytest

from tests.desktop import xdotool
from tests.helpers import wait_until

ROOT = Path(__file__).parents[2]
# In degrees: North America, South America, Europe, Asia and Oceania.
CONTINENT_HUES = 133, 274, 213, 32, 186
WITH_PANDAS = """
import pandas as pd, gpu_gsp as gsp
days = pd.to_datetime(["2024-01-02", "2024-03-01", None])
table = pd.DataFrame({"day": days, "k": ["b", None, "a"]})
for k in (table["k"], table["k"].astype("category")):
    plot = gsp.scatter(table.assign(k=k), "day", "k", "k")
    assert plot.layout.order.tolist() == [0], plot.summary
"""


def colorful(image):
    return int((np.ptp(np.array(image.convert("RGB")), axis=2) > 80).sum())


def shows_the_world():
    """Tell whether the screen has each continent, in its colour, in order from west to east."""
    hue, saturation, _ = np.array(PIL.ImageGrab.grab().convert("HSV"), float).transpose(2, 0, 1)
    columns = [
        np.nonzero((saturation > 100) & (abs(hue * 360 / 255 - own) < 8))[1]
        for own in CONTINENT_HUES
    ]
    return min(map(len, columns)) > 800 and (np.diff([*map(np.median, columns)]) > 0).all()


def quit_window():
    """Press Q in a call of its own. Chained, its release goes to a window that may have closed."""
    xdotool("search", "--name", "gpu-gsp", "windowfocus", "--sync")
    xdotool("key", "q")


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
    data = "py.typed", "backends/cuda/sources/**/*.cu*", "data/samples/*.*[td]"
    for pattern in (*data, "frontends/web/static/**/*.*"):
        names = [{path.name for path in top.glob(pattern)} for top in (package, ROOT / "gpu_gsp")]
        assert names[0] == names[1] != set()
    assert {*os.listdir(package / "shaders")} == {*os.listdir(ROOT / "shaders")}  # noqa: PTH208
    (record,) = package.parent.glob("gpu_gsp-*/RECORD")
    tops = {line.partition("/")[0] for line in record.read_text().splitlines()}
    assert tops == {"..", "gpu_gsp", record.parent.name}

    subprocess.run([command, "demo", "--renderer", "gl"], check=True)
    with PIL.Image.open("flights.png") as picture:
        assert colorful(picture) > 300_000

    page = "render places -x longitude -y latitude --size 600x300 --tooltip name -o places.html"
    subprocess.run([command, *page.split()], check=True)
    assert "gl_Position" in Path("places.html").read_text("utf-8")  # It has the shaders.

    with subprocess.Popen([command, "demo", "places", "--live"]) as window:
        try:
            wait_until(lambda: window.poll() or shows_the_world())
            quit_window()
            assert window.wait(60) == 0
        finally:
            window.kill()

    # The usual tests have the pandas that anndata allows, which may not be the newest.
    subprocess.run([pip, "install", "--quiet", "--no-compile", "pandas"], check=True)
    subprocess.run([command.with_name("python"), "-W", "error", "-c", WITH_PANDAS], check=True)


@pytest.mark.install
def test_the_shell_lines_of_the_readme_run_as_written(tmp_path, screen):
    """In one shell, in a copy of the checkout, with nothing of ours on the PATH."""
    listed = subprocess.check_output(
        ["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True
    )
    for name in filter(lambda name: (ROOT / name).is_file(), listed.splitlines()):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    lines = "".join(
        re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    )
    assert lines.count("make test\n") == 1
    script = lines.replace("make test\n", "make --dry-run test\n")  # CI runs it for real.
    folders = (
        it for it in os.environ["PATH"].split(os.pathsep) if not Path(it, "gpu-gsp").exists()
    )
    outside = {"PATH": os.pathsep.join(folders), "PYTHONPATH": "", "MAKEFLAGS": ""}

    def is_open():
        search = ["xdotool", "search", "--onlyvisible", "--name", "gpu-gsp"]
        return subprocess.run(search, capture_output=True).returncode == 0

    command = ["bash", "-e", "-c", script]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | outside) as shell:
        try:
            while shell.poll() is None and not is_open():
                time.sleep(0.2)
            assert shell.poll() is None
            wait_until(shows_the_world)
            quit_window()
            assert shell.wait(120) == 0
        finally:
            shell.kill()
    for name in ("flights.png", *re.findall(r"-o (\S+)", lines)):
        with PIL.Image.open(tmp_path / name) as picture:
            assert colorful(picture) > 200_000
