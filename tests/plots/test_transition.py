import numpy as np
import PIL.Image
import PIL.ImageSequence
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from tests.helpers import WHITE, coloured, shops


def frames(path):
    with PIL.Image.open(path) as image:
        return [np.array(frame.convert("RGBA")) for frame in PIL.ImageSequence.Iterator(image)]


@pytest.mark.parametrize("name", ["a.gif", "a.webp"])
def test_the_transition_runs_from_the_ordinary_plot_to_this_one(backend, name, tmp_path):
    options = {
        "size": (120, 90),
        "point_size": 1,
        "distortion": 0.6,
        "placement": "circular",
        "backend": backend,
    }
    plot = gsp.scatter(shops(), "sales", "change", "region", **options)
    plot.save_transition(tmp_path / name, frame=False)
    first, *between, last = frames(tmp_path / name)
    assert_array_equal(first, plot.replace(distortion=0, overlap=1).image(frame=False))
    assert_array_equal(last, plot.image(frame=False))
    assert len({coloured(each) for each in between}) > 10


def test_render_writes_a_transition_and_refuses_other_formats(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shops().write_parquet("t.parquet")
    line = "render t.parquet -x sales -y change -o a.png --no-frame --size 90x60"
    line += " --no-halo --no-relief --transition"  # Their tints are more than a GIF can hold.
    assert main([*line.split(), "a.mp4"]) == 1
    assert ".gif or .webp" in capsys.readouterr().err
    assert not (tmp_path / "a.png").exists()
    assert main([*line.split(), "a.gif"]) == 0
    assert_array_equal(frames("a.gif")[-1], frames("a.png")[0])


def test_the_transition_stretches_the_axes_and_spreads_ties(backend, tmp_path):
    plot = gsp.scatter(shops(), "sales", "change", size=(120, 90), point_size=1, backend=backend)
    assert "stretch" in plot.summary
    plot.save_transition(tmp_path / "a.webp", frame=False)
    stills = frames(tmp_path / "a.webp")
    assert_array_equal(stills[-1], plot.image(frame=False))
    ordinary, warped = ((stills[at] != WHITE).any(axis=2) for at in (0, 12))
    assert ordinary.any(axis=1).sum() == shops()["change"].n_unique()
    assert warped.sum() == len(np.unique(plot.layout.origins, axis=0)) > 2 * ordinary.sum()
