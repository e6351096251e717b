"""Programs written against a release keep working, and the files that they stored still open.

Each folder in `released/` was recorded from the release that it names. Only add to this file.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import app, main
from gpu_gsp.cli.job_file import make_job
from tests.helpers import shops
from tests.released import cases_0_1, interface

FOLDER = Path(__file__).parent / "released" / "0.1"
RELEASED = json.loads((FOLDER / "release.json").read_text("utf-8"))
POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Work in a copy of the files that the release wrote or read."""
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_every_name_takes_the_calls_that_it_took():
    names = interface.public_names()
    assert RELEASED["names"].keys() <= names.keys()
    for name, old in RELEASED["names"].items():
        new = names[name]
        assert (old is None) == (new is None), name
        if old is not None:
            leading = [parameter for parameter in old if parameter[1] in POSITIONAL]
            assert new[: len(leading)] == leading, name
            assert all(parameter in new for parameter in old), name
            added = [parameter for parameter in new if parameter not in old]
            assert all(default or kind.startswith("VAR") for _, kind, default in added), name


def test_results_keep_their_attributes_and_unpack_alike():
    fields = interface.tuple_fields()
    assert {name: fields[name] for name in RELEASED["tuples"]} == RELEASED["tuples"]
    plot = gsp.scatter(shops(300), "sales", "change", "region", size=(90, 60), voronoi=3)
    selection = plot.select(x=(30, None))
    results = plot.optimize(), plot.voronoi, selection, selection.similarity()
    by_class = {type(result).__name__: result for result in results}
    for name, attributes in RELEASED["attributes"].items():
        assert [each for each in attributes if not hasattr(by_class[name], each)] == []


def test_every_option_and_flag_is_still_there():
    assert set(RELEASED["options"]) <= set(interface.options())
    flags = interface.flags()
    for command, old in RELEASED["flags"].items():
        assert old.items() <= flags[command].items(), command


@pytest.mark.parametrize("switch", ["--log-x", "--log-y", "--refine"])
def test_a_switch_takes_no_word(switch):
    _, bound, _ = app.parse_args(["render", switch, "table.csv", "-x", "x", "-o", "plot.png"])
    assert bound.arguments["file"] == Path("table.csv")
    assert bound.arguments["plot_flags"].given() == {switch[2:].replace("-", "_"): True}


@pytest.mark.parametrize("key", RELEASED["job keys"])
def test_every_job_key_is_still_known(key, tmp_path):
    job = {"file": "table.csv", "x": "x", "output": "plot.png", key: object()}
    try:
        make_job(job, tmp_path, in_partitions=False)
        refusal = ""
    except gsp.GSPError as error:
        refusal = str(error)
    assert "There is no setting" not in refusal
    assert "There is no option" not in refusal


@pytest.mark.parametrize("case", RELEASED["digests"])
def test_cells_and_pictures_are_the_same(case):
    assert cases_0_1.CASES[case]() == RELEASED["digests"][case]


def assert_has_keys_and_types(new, old):
    if isinstance(old, dict):
        for key in old:
            assert_has_keys_and_types(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=False):
            assert_has_keys_and_types(*pair)
    else:
        assert type(new) is type(old)


def test_a_job_file_gives_the_same_files_and_json(stored, capsys):
    assert main(["batch", "jobs.toml", "--json"]) == 0
    report, old = json.loads(capsys.readouterr().out), RELEASED["json"]
    assert_has_keys_and_types(report, old)
    for job, its_old in zip(report["jobs"], old["jobs"], strict=True):
        for key in ("output", "kind", "rows", "records", "no_position"):
            assert job[key] == its_old[key]
        assert Path(job["output"]).stat().st_size > 0
    assert report["jobs"][0]["mean_shift"] == pytest.approx(old["jobs"][0]["mean_shift"])
    assert Path("given.csv").read_text() == Path("positions.csv").read_text()
    with PIL.Image.open("given.png") as picture:
        assert cases_0_1.digest(np.array(picture.convert("RGBA"))) == RELEASED["job picture"]


@pytest.mark.parametrize("name", ["rows.csv", "rows.parquet", "positions.csv"])
def test_a_rows_file_selects_its_rows(stored, name):
    command = "render table.csv -x sales -y change -o plot.png --no-frame --positions out.csv"
    assert main([*command.split(), "--rows", name]) == 0
    listed = (pl.read_parquet if name.endswith("parquet") else pl.read_csv)(name)["record"]
    assert pl.read_csv("out.csv")["record"].to_list() == sorted(listed) != []
