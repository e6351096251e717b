"""`gpu-gsp batch`, --json, and what else a headless server relies on."""

import gc
import json
import multiprocessing
import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import moderngl
import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.data.files.part import Part
from tests.helpers import shops

DEFAULTS = """
[defaults]
file = "shops.parquet"
x = "sales"
y = "change"
frame = false
"""


@pytest.fixture
def batch(tmp_path, capsys):
    shops(300).write_parquet(tmp_path / "shops.parquet")

    def run(*jobs, flags=("--json",), start=DEFAULTS):
        (tmp_path / "jobs.toml").write_text(start + "".join(f"[[jobs]]\n{job}\n" for job in jobs))
        status, (out, err) = (
            main(["batch", str(tmp_path / "jobs.toml"), *flags]),
            capsys.readouterr(),
        )
        return status, json.loads(out) if flags else out, err

    return run


def test_jobs_draw_as_python_does_and_share_one_read(batch, tmp_path, monkeypatch):
    reads, read = [], Part.read
    monkeypatch.setattr(Part, "read", lambda part, names: reads.append(names) or read(part, names))
    monkeypatch.setattr(moderngl, "create_context", None)  # The one that is open must do.
    status, out, _ = batch(
        'output = "1.png"\ncolor = "region"\nsize = "90x60"\nxlim = [5, "auto"]',
        'output = "2.png"\nkind = "histograms"\nz = "opened"\ngrid = [3, 2]\ntile-size = 20',
        flags=(),
    )
    assert (status, out.splitlines()[-1]) == (0, "2 of 2 jobs done")
    assert reads == [["sales", "change", "region", "opened"]]
    plots = (
        gsp.scatter(shops(300), "sales", "change", "region", size=(90, 60), xlim=(5, None)),
        gsp.histograms(shops(300), "sales", "change", "opened", grid=(3, 2), tile_size=20),
    )
    for number, plot in enumerate(plots, 1):
        assert_array_equal(
            np.array(PIL.Image.open(tmp_path / f"{number}.png")), plot.image(frame=False)
        )


def test_a_bad_job_stops_no_other(batch, tmp_path, monkeypatch):
    monkeypatch.setattr(gsp.Plot, "save_transition", None)
    faults = {
        'output = "a.png"\nx = "sale"': "Did you mean 'sales'",
        'output = "b.png"\nfile = "absent.csv"': "No such file",
        'output = "c.png"\ncolour = "region"': "Did you mean 'color'",
        'output = "d.png"\noverlap = 7': "from 0 to 1",
        'output = "g.png"\nfile = "~no such user/t.csv"': "home directory",
        "output = 5": "must be text",
        "": "setting for output",
        'output = "a.png"': "is written by job 1",
        'output = "e.png"\npositions = "absent.csv"': "is a table",
        'output = "f.png"\ntransition = "f.gif"': "TypeError",
    }
    status, summary, err = batch(
        *faults, 'output = "good.png"\nsize = [10, 10]\nmax_shift = "none"'
    )
    assert (status, summary["ok"], summary["done"], summary["failed"]) == (1, False, 1, len(faults))
    for number, (job, words) in enumerate(zip(summary["jobs"], faults.values(), strict=False), 1):
        assert (job["job"], job["ok"], words in job["error"]) == (number, False, True)
        assert f"error: job {number}: " in err
    good = summary["jobs"][-1]
    assert (good["records"], good["capacity"], "do not fit" in good["notes"][0]) == (300, 6, True)
    assert (tmp_path / "good.png").exists()


@pytest.mark.parametrize(
    ("start", "words"), [("[", "as TOML"), ("[[job]]", "Did you mean 'jobs'"), ("", "[[jobs]]")]
)
def test_a_bad_job_file_is_one_error(batch, start, words):
    status, summary, err = batch(start=start)
    assert (status, words in summary["error"], err.count("error:")) == (1, True, 1)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_half_written_picture(python, batch, tmp_path, number):
    batch('output = "1.png"', 'output = "2.png"', 'output = "3.png"')
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    program = f"""
import signal, sys
from gpu_gsp.cli import main
from gpu_gsp.render.export import png
signal.signal(signal.SIGINT, signal.default_int_handler)
def half(image, file, dpi):
    file.write(b"half")
    signal.raise_signal({int(number)})
def first(image, file, dpi, write=png.write_png):
    write(image, file)
    png.write_png = half
png.write_png = first
sys.exit(main(["batch", "jobs.toml", "--json"]))
"""
    done = python("-c", program, check=False)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["done"], summary["not_run"]) == (128 + number, 1, 2)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_render_prints_json(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("a,b\n1,2\n1,2\n,3\n")
    command = [
        "render",
        "t.csv",
        "-y",
        "b",
        "-o",
        "t.png",
        "--json",
        "--overlap",
        "1",
        "--quality",
        "-x",
    ]
    assert main([*command, "a"]) == 0
    summary = json.loads(capsys.readouterr().out)
    expected = {
        "ok": True,
        "rows": 3,
        "records": 2,
        "no_position": 1,
        "hidden": 1,
        "size": [900, 600],
    }
    assert summary | expected == summary
    assert main([*command, "c"]) == 1
    assert "no column 'c'" in json.loads(capsys.readouterr().out)["error"]


def figure(number):
    """Draw in turn with OpenGL and on the CPU. "auto" would pass over a software OpenGL."""
    options = {"size": (200, 150), "backend": "cpu", "renderer": ("gl", "cpu")[number % 2]}
    plot = gsp.scatter(shops(200 + number), "sales", "opened", "region", **options)
    return plot.image().tobytes()


@pytest.mark.slow
def test_figures_from_threads_and_from_spawned_processes(gl):
    expected = [*map(figure, range(4))]
    with ThreadPoolExecutor(4) as threads:
        assert [*threads.map(figure, [*range(4)] * 2)] == expected * 2
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert [*processes.map(figure, range(4))] == expected


def test_a_picture_may_be_larger_than_any_texture(gl, monkeypatch):
    texture, sizes = moderngl.Context.texture, []

    def small(context, size, *arguments, **settings):
        sizes.append(size)
        assert max(size) <= 2_048
        return texture(context, size, *arguments, **settings)

    monkeypatch.setattr(moderngl.Context, "texture", small)
    plot = gsp.scatter(shops(), "sales", "id", size=(16_384, 40), point_size=1, renderer="gl")
    assert_array_equal(plot.image(frame=False), plot.replace(renderer="cpu").image(frame=False))
    assert len(sizes) >= 16_384 / 2_048


@pytest.mark.skipif(sys.platform != "linux", reason="It reads the memory from /proc.")
@pytest.mark.slow
def test_a_thousand_renders_leak_nothing(gl, monkeypatch):
    alive = []
    for name in ("texture", "buffer", "renderbuffer", "framebuffer", "program", "vertex_array"):
        monkeypatch.setattr(moderngl.Context, name, _noting(getattr(moderngl.Context, name), alive))
    x, y = np.random.default_rng(0).normal(size=(2, 2_000))

    def render(times):
        for number in range(times):
            options = {"size": (200 + number % 7, 150), "ambient": 1 - number % 2, "renderer": "gl"}
            options |= {"placement": "circular", "point_size": 1, "halo": True}
            gsp.scatter(x=x, y=y, distortion=0.5, **options).image(frame=False)
        assert len(alive) >= 4 * times
        alive[:] = [each for each in alive if not isinstance(each.mglo, moderngl.InvalidObject)]
        gc.collect()
        objects = len(alive)
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return np.array([objects, len(gc.get_objects()), pages * os.sysconf("SC_PAGESIZE")])

    before = render(50)
    objects, python_objects, memory = render(1_000) - before
    assert objects == 0
    assert python_objects < 500
    assert memory < 20e6  # One picture that stayed each time would make 120e6.


def _noting(make, made):
    def noted(*arguments, **settings):
        made.append(result := make(*arguments, **settings))
        return result

    return noted
