import dataclasses
import json
import re
import shlex
import sys
import warnings
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.cli.flags import PlotFlags
from gpu_gsp.options.option import SINGLE_KINDS
from gpu_gsp.plots.options import Options
from tests.helpers import coloured, shops
from tests.render.test_rendering import HIDE_GL

RENDER = "render t.csv -x a -y b -o out.png"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("a,b,c\n0,4,u\nNA,1,u\n1,0,v\n2,2,\n")
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def picture(path):
    with PIL.Image.open(path) as image:
        return np.array(image)


def idle_options(*columns, **options):
    """Name the options without which the plot area would be the same."""

    def area(without=None):
        others = {name: value for name, value in options.items() if name != without}
        return gsp.scatter(*columns, **others).image(frame=False)

    with_all = area()
    return [name for name in options if np.array_equal(area(name), with_all)]


@pytest.mark.parametrize(
    ("sample", "columns", "records"),
    [
        ("flights", "-x dep_delay -y arr_delay -c carrier", 327_346),
        ("places", "-x longitude -y latitude -c country", 234_908),
        ("places", "-x longitude -y latitude -c population", 234_908),
    ],
)
def test_every_record_has_its_own_pixel(run, sample, columns, records):
    path = shlex.quote(str(gsp.sample_path(sample)))
    status, out, err = run(f"render {path} {columns} -o out.png --no-frame --point-size 1")
    assert (status, err) == (0, "")
    assert coloured(picture("out.png")) == records
    assert f"{records:,} records" in out


def test_positions(run, tmp_path):
    status, out, _ = run(f"{RENDER} --size 3x3 --positions p.csv")
    assert status == 0
    assert "1 left out" in out
    assert (tmp_path / "p.csv").read_text() == "record,cell_x,cell_y\n0,0,2\n2,1,0\n3,2,1\n"


def test_flags_mean_what_the_options_do(run):
    piles = "1,3,u\n" * 10 + "1,3,v\n" * 20  # For the overlap and the order to act on.
    Path("t.csv").write_text(Path("t.csv").read_text() + piles)
    flags = (
        "-c c --size 90x70 --point-size 3 --distortion .5 --overlap 0.1 --order descending "
        "--xlim -1 auto --log-y --palette u=red,v=#00f --background black --title 'A b'"
    )
    assert run(f"{RENDER} {flags}")[0] == 0
    options = {
        "size": (90, 70),
        "point_size": 3,
        "distortion": 0.5,
        "overlap": 0.1,
        "order": "descending",
        "xlim": (-1, None),
        "log_y": True,
        "palette": {"u": "red", "v": "#00f"},
        "background": "black",
    }
    expected = gsp.scatter("t.csv", *"abc", title="A b", **options)
    np.testing.assert_array_equal(picture("out.png"), expected.image())
    assert idle_options("t.csv", *"abc", **options) == []


def test_every_option_has_a_flag_and_is_documented():
    names = {field.name for field in dataclasses.fields(Options)}
    assert {field.name for field in dataclasses.fields(PlotFlags)} == names
    for kind in SINGLE_KINDS:
        told = gsp.scatter.__doc__ + getattr(gsp, kind).__doc__
        words = {"kind", *re.findall(r"\w+", told)}  # So "point_size" does not stand for "size".
        assert [name for name in names - words if Options(kind).has(name)] == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("render t.csv -x aa -y b -o out.png", "Did you mean 'a'"),
        ("render absent.csv -x a -y b -o out.png", "No such file"),
        ("render *.tsv -x a -y b -o out.png", "No file matches"),
        ("render . -x a -y b -o out.png --positions t.csv", "different files"),
        (f"{RENDER} --decimal x", "no decimal mark"),
        (f"{RENDER} --separator ab", "one character"),
        (f"{RENDER} --encoding klingon", "no encoding"),
        (f"{RENDER} --workers 0", "--workers must be"),
        (
            f"{RENDER} --workers 1 --size 1x1 --placement circular --positions p.csv",
            "needs the single records",
        ),
        ("render t.csv -x a -o out.png", "-y"),
        (f"{RENDER} --size big", "1920x1080"),
        (f"{RENDER} --size 99999x99999", "16,384"),
        (f"{RENDER} --distortion much", "from 0 to 1"),
        (f"{RENDER} --point-size ²", "whole number"),
        (f"{RENDER} --overlap some", "overlap"),
        (f"{RENDER} --positions no/p.csv", "does not exist"),
        (f"{RENDER} --positions t.csv", "different files"),
        (f"{RENDER} --colour c", "--colour"),
        (f"{RENDER} --kind bined", "Did you mean 'binned'"),
        (f"{RENDER} --bins 4", "bins does not apply to the kind 'scatter'"),
        (f"{RENDER} --kind binned --bins 1x2x3", "must look like"),
        (f"{RENDER} --kind validity", "with -c"),
        (f"{RENDER} --kind histograms -c a --positions p.csv", "--positions does not apply"),
        (f"{RENDER} --kind binned --transition t.gif", "--transition does not apply"),
        ("demo flight", "Did you mean 'flights'"),
        ("paint", "paint"),
    ],
)
def test_a_mistake_is_one_message_and_changes_nothing(run, tmp_path, line, message):
    (tmp_path / "out.png").write_bytes(b"precious")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, err = run(line)
    assert status != 0
    assert (out, err.count("gpu-gsp: error:")) == ("", 1)
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_warning_is_one_line(run):
    status, _, err = run(f"{RENDER} --size 1x1 --max-shift none")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("gpu-gsp: note: 3 records do not fit")


def test_what_pyparsing_tells_an_older_matplotlib_is_no_note(run, monkeypatch):
    kind = type("PyparsingDeprecationWarning", (UserWarning, DeprecationWarning), {})

    def command(*_, **__):
        warnings.warn_explicit("'oneOf' deprecated", kind, "", 1, "matplotlib._mathtext")

    monkeypatch.setattr("gpu_gsp.cli.app", command)
    assert run(RENDER) == (0, "", "")


def test_ellipsoids_by_a_column_of_labels(run):
    x = np.linspace(0, 1, 600)
    rows = "".join(f"{value},{value * (row % 2)},{row % 2}\n" for row, value in enumerate(x))
    Path("lines.csv").write_text("x,y,line\n" + rows)
    flags = "--size 40x30 --placement ellipsoid --clusters line --light -45 --ambient 0.2"
    assert run(f"render lines.csv -x x -y y -o out.png --no-frame {flags}")[0] == 0
    options = {"size": (40, 30), "placement": "ellipsoid", "light": 315, "ambient": 0.2}
    expected = gsp.scatter("lines.csv", "x", "y", clusters="line", **options).image(frame=False)
    np.testing.assert_array_equal(picture("out.png")[..., :3], expected[..., :3])


@pytest.mark.parametrize("labels", ["", "--clusters kind"])
def test_quality_and_the_cluster_figure(run, labels):
    Path("t.csv").write_text("x,y,kind\n" + "0,0,a\n" * 40 + "1,1,b\n" * 9 + "1,0,\n")
    flags = f"--placement smooth --quality --cluster-figure c.png {labels}"
    status, out, _ = run(f"render t.csv -x x -y y -c kind -o out.png {flags}")
    quality = gsp.scatter("t.csv", "x", "y", "kind", placement="smooth").quality()
    assert status == 0
    assert f"RMS shift: {quality.rms_shift:.2f} cells" in out
    assert [line.split()[3] for line in out.splitlines()[4:]] == ["a:", "b:", "(missing):"]
    assert (len(picture("c.png")) > 950) == (labels == "")


def test_the_places_demo(run):
    assert run("demo places --no-frame --no-halo")[0] == 0
    assert coloured(picture("places.png")) == 234_908


def test_doctor_benchmarks_the_cpu_alone_without_a_gpu(python):
    out = python("-m", "gpu_gsp", "doctor", "--benchmark", "--records", "500").stdout
    assert out.count("| no card |") == 9


def test_a_gpu_that_is_not_there_is_one_error(python):
    done = python("-m", "gpu_gsp", "demo", "--backend", "cuda", check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "nvidia" in done.stderr.lower()


def test_doctor_names_the_renderer(gl, run):
    status, out, _ = run("doctor")
    assert status == 0
    assert "backend   cpu" in out
    assert "renderer  gl (" in out


def test_doctor_says_how_to_get_gl(python):
    out = python("-m", "gpu_gsp", "doctor", **HIDE_GL).stdout
    assert "renderer  cpu" in out
    assert "apt-get install libegl1" in out


@pytest.mark.parametrize(
    ("flags", "kind", "options"),
    [
        ("-y change --bins -9,0,50x4", "binned", {"y": "change", "bins": ([-9, 0, 50], 4)}),
        (
            "-y change --grid 5 --z-bins -inf,10,inf --support lightness",
            "histograms",
            {"y": "change", "grid": 5, "z_bins": [10, np.inf], "support": "lightness"},
        ),
        (
            "--grid 0,10,100 --tile-size 9",
            "histograms",
            {"grid": ([0, 10, 100], 1), "tile_size": 9},
        ),
        (
            "-y opened --grid autox2020-01-01,2021-01-01T06:30 --share 0.4 --tolerance 2.5",
            "validity",
            {
                "y": "opened",
                "grid": ("auto", ["2020-01-01", "2021-01-01T06:30"]),
                "share": 0.4,
                "tolerance": 2.5,
            },
        ),
    ],
)
def test_each_kind_is_drawn_as_python_draws_it(run, flags, kind, options):
    shops().write_parquet("shops.parquet")
    line = f"render shops.parquet -x sales -c sales --kind {kind} {flags} --no-frame -o out.png"
    assert run(line)[0] == 0
    options = {"color" if kind == "binned" else "z": "sales", **options}
    expected = getattr(gsp, kind)("shops.parquet", "sales", **options)
    np.testing.assert_array_equal(picture("out.png"), expected.image(frame=False))


def test_a_fresh_process_reads_aside_and_tells_the_same(run, python, tmp_path):
    (tmp_path / "t.csv").write_text(
        "a,b,c\n" + "2024-01-01T00:00Z,1,u\n" * 3 + "2024-01-02T00:00Z,oops,v\n"
    )
    program = (
        "import sys, gpu_gsp.cli as cli; print(cli.main(sys.argv[1:]), 'polars' in sys.modules)"
    )
    for flags, works in (("-c c --backend cpu", True), ("-c absent", False)):
        status, out, err = run(f"{RENDER} {flags}")
        assert (status == 0) == works
        expected = picture("out.png")
        if works:
            Path("out.png").unlink()  # So that it is the fresh process that writes it.
        done = python("-c", program, *shlex.split(f"{RENDER} {flags}"), NUMBA_NUM_THREADS="2")
        is_read_here = sys.platform != "linux"  # An error is not found a second time either.
        assert (done.stdout, done.stderr) == (f"{out}{status} {is_read_here}\n", err)
        np.testing.assert_array_equal(picture("out.png"), expected)


@pytest.mark.parametrize(
    "line",
    [
        "render {} -x longitude -y latitude --xlim 0 2 -o out.png",
        "matrix {} longitude latitude --rows few.csv -o out.png",
        "optimize {} -x longitude -y latitude --xlim 0 2 --objective readable --plot out.png",
        "query correlation {} -x longitude -y latitude --xlim 0 2 -o out.png",
        "batch jobs/{}.toml",
    ],
)
def test_every_command_takes_the_name_of_a_sample(run, line):
    Path("few.csv").write_text("record\n1\n2\n3\n")
    Path("jobs").mkdir()
    job = 'file = "places"\nx = "longitude"\ny = "latitude"\nxlim = [0, 2]\noutput = "../out.png"'
    Path("jobs/places.toml").write_text(f"[[jobs]]\n{job}")
    assert run(line.format("places"))[0] == 0
    assert coloured(picture("out.png")) > 1_000


def test_a_file_goes_before_the_sample_of_its_name(run):
    Path("flights").write_text("a,b\n1,2\n3,4\n")
    assert run("render flights -x a -y b -o out.png")[1].startswith("out.png: 2 records")


def test_the_new_options_are_flags_and_job_keys(run):
    shops().write_parquet("shops.parquet")
    flags = "--stretch 0.2 --margin 0.1,0,0,0.2 --no-spread-ties --no-relief --halo --point-size 2"
    line = f"render shops.parquet -x sales -y change --size 150x100 --no-frame -o a.png {flags}"
    report = json.loads(run(f"{line} --json")[1])
    options = {"stretch": 0.2, "margin": [0.1, 0, 0, 0.2], "spread_ties": False}
    assert report.items() >= (options | {"placement": "smooth"}).items()
    options |= {"relief": False, "halo": True, "point_size": 2, "size": [150, 100]}
    job = {"file": "shops.parquet", "x": "sales", "y": "change", "output": "b.png", "frame": False}
    keys = (f"{key} = {json.dumps(value)}" for key, value in (job | options).items())
    Path("jobs.toml").write_text("\n".join(("[[jobs]]", *keys)))
    assert run("batch jobs.toml")[0] == 0
    expected = gsp.scatter("shops.parquet", "sales", "change", **options).image(frame=False)
    np.testing.assert_array_equal(picture("a.png"), expected)
    np.testing.assert_array_equal(picture("b.png"), expected)
    assert idle_options("shops.parquet", "sales", "change", **options) == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("render t.csv -x a -y b", "Name the picture to write with -o"),
        ("render t.csv -x a -y b -o", "requires an argument"),
        ("render t.csv -o out.png", "Name the column for the x axis with -x"),
        ("render -x a -y b -o out.png", "Name the table"),
        ("query t.csv -x a -y b", "Name the question before the table: correlation, similarity"),
        ("query clusters -x a -y b", "Name the table"),
        ("batch", "Name the job file"),
    ],
)
def test_what_is_left_out_is_named(run, line, message):
    status, _, err = run(line)
    assert status == 2
    assert message in err


def test_identifiers_get_no_note_in_a_query(run):
    records = (f"1.2.{n + 10},20{n:02}-{n:04},{n},{n % 7}\n" for n in range(30))
    Path("t.csv").write_text("run_id,accession,a,b\n" + "".join(records))
    status, _, err = run("query correlation t.csv -x a -y b")
    assert (status, err) == (0, "")


def test_the_reading_flags_are_job_keys_too(run):
    Path("t.csv").write_text("% note\na,b\nr1,1,1\nr2,2,2\nr3,X,3\nr4,9,9\n")
    flags = "--categories a --comment % --footer-lines 1 --row-names --positions flags.csv"
    assert run(f"{RENDER} {flags}")[::2] == (0, "")
    Path("jobs.toml").write_text(
        '[[jobs]]\nfile = "t.csv"\nx = "a"\ny = "b"\noutput = "j.png"\npositions = "job.csv"\n'
        'categories = ["a"]\ncomment = "%"\nfooter-lines = 1\nrow-names = true\n'
    )
    assert run("batch jobs.toml")[0] == 0
    assert Path("job.csv").read_text() == Path("flags.csv").read_text()
    assert len(Path("job.csv").read_text().splitlines()) == 1 + 3
