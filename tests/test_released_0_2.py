"""Programs written against release 0.2 keep working, and its job files still open.

`released/0.2/` was recorded from that release. Only add to this file.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import main
from tests import test_released as first
from tests.helpers import SHAPES, shaped, shops
from tests.released import cases_0_2, interface

FOLDER = Path(__file__).parent / "released" / "0.2"
RELEASED = json.loads((FOLDER / "release.json").read_text("utf-8"))


@pytest.mark.parametrize(
    "check",
    [
        first.test_every_name_takes_the_calls_that_it_took,
        first.test_every_option_and_flag_is_still_there,
    ],
)
def test_names_options_and_flags_are_kept_as_those_of_0_1_are(check, monkeypatch):
    monkeypatch.setattr(first, "RELEASED", RELEASED)
    check()


def test_options_keep_their_defaults_and_words():
    assert RELEASED["defaults"].items() <= cases_0_2.defaults().items()
    choices = cases_0_2.choices()
    for name, old in RELEASED["choices"].items():
        assert set(old) <= set(choices[name]), name


def test_results_keep_their_attributes_and_unpack_alike():
    assert RELEASED["tuples"].items() <= interface.tuple_fields().items()
    results = cases_0_2.results()
    for name, attributes in RELEASED["attributes"].items():
        assert [each for each in attributes if not hasattr(results[name], each)] == []


def test_suggestions_keep_their_columns():
    schema = {name: str(dtype) for name, dtype in gsp.suggest(shops(300)).schema.items()}
    assert RELEASED["suggestions"].items() <= schema.items()


def test_every_job_key_is_still_known(tmp_path):
    for key in RELEASED["job keys"]:
        first.test_every_job_key_is_still_known(key, tmp_path)


def test_a_job_file_gives_the_same_files_and_json(tmp_path, monkeypatch, capsys):
    for path in (FOLDER / "jobs.toml", first.FOLDER / "table.csv"):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["batch", "jobs.toml", "--json"]) == 0
    report, old = json.loads(capsys.readouterr().out), RELEASED["json"]
    first.assert_has_keys_and_types(report, old)
    starts = b"\x89PNG", b"%PDF", b"II*\0", b"<!doctype html"
    for job, its_old, start in zip(report["jobs"], old["jobs"], starts, strict=True):
        for key in ("output", "kind", "rows", "records", "no_position"):
            assert job[key] == its_old[key]
        assert Path(job["output"]).read_bytes().lower().startswith(start.lower())
    for key in ("size", "point_size", "stretch", "distortion", "margin", "placement", "capacity"):
        assert report["jobs"][0][key] == old["jobs"][0][key]


def test_the_widget_keeps_its_traits():
    widget = gsp.scatter(shops(300), "sales", "change", size=(90, 60)).widget(tooltip=["name"])
    changes = []
    try:
        assert set(RELEASED["widget"]["traits"]) <= set(widget.trait_names())
        assert [name for name in RELEASED["widget"]["members"] if not hasattr(widget, name)] == []
        assert (widget.rows, widget.options) == ([], {})
        widget.observe(lambda change: changes.append((change.name, change.new)))
        widget.rows = np.array([7, 2])
        widget.options |= {"distortion": 0.5}
        assert changes == [("rows", [2, 7]), ("options", {"distortion": 0.5})]
        assert (widget.selection.rows.tolist(), widget.plot.layout.distortion) == ([2, 7], 0.5)
    finally:
        widget.close()


@pytest.mark.parametrize("case", RELEASED["origins"])
def test_a_given_stretch_gives_the_same_origins(case):
    assert cases_0_2.CASES[case]() == RELEASED["origins"][case]


@pytest.mark.parametrize(
    ("records", "options"),
    [(2_000, {}), (2_000, {"size": (60, 40)}), (1_200, {"size": (40, 30)})],
    ids=["any size", "a small size", "as many cells as records"],
)
@pytest.mark.parametrize("shape", SHAPES)
def test_by_default_each_record_has_its_own_cell_if_there_are_enough(shape, records, options):
    x, y = shaped(shape, records, np.random.default_rng(0))
    layout = gsp.scatter(x=x, y=y, color=x > y, **options).layout
    assert (layout.capacity, len(np.unique(layout.cells, axis=0))) == (1, records)
    assert ((layout.cells >= 0) & (layout.cells < layout.grid)).all()


@pytest.mark.parametrize(
    ("name", "columns", "records"),
    [("flights", cases_0_2.DELAYS, 327_346), ("places", cases_0_2.MAP, 234_908)],
)
def test_by_default_each_record_of_a_sample_has_its_own_cell(name, columns, records):
    layout = gsp.scatter(name, *columns).layout
    column, row = layout.cells[layout.cells[:, 0] >= 0].T.astype(np.int64)
    assert len(np.unique(row * layout.grid[0] + column)) == len(row) == records
