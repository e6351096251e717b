"""Blank rows get no row number, unless a setting keeps them. A note says so where that matters."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import main

FRAME = pd.DataFrame({"x": [None, 1, None, 3, 4, None], "y": [None, 5, None, 7, 2, None]})
NOTE = "Row numbers skip 3 blank rows.*--keep-blank-rows"
WRITERS = {
    "t.csv": lambda path: path.write_text(FRAME.to_csv(index=False).replace("3.0", "\n3.0")),
    "t.tsv": lambda path: FRAME.to_csv(path, index=False, sep="\t"),
    "t.jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True),
}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    WRITERS["t.csv"](tmp_path / "t.csv")
    return "t.csv"


@pytest.mark.parametrize("name", WRITERS)
def test_the_setting_gives_the_numbers_of_pandas(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    plot = gsp.scatter(gsp.table(path, keep_blank_rows=True), "x", "y")
    assert (len(plot.layout.cells), plot.select().rows.tolist()) == (6, [1, 3, 4])
    with pytest.warns(gsp.GSPWarning, match=NOTE):
        assert gsp.scatter(path, "x", "y").select().rows.tolist() == [0, 1, 2]


def test_a_sheet_keeps_them_too(tmp_path):
    FRAME.to_excel(path := tmp_path / "t.xlsx", index=False)
    plot = gsp.scatter(gsp.table(path, keep_blank_rows=True), "x", "y")
    assert plot.select().rows.tolist() == [1, 3, 4]


@pytest.mark.parametrize(
    "use", [lambda it: it.layout, lambda it: it.records_at(0, 0), lambda it: it.save("p.html")]
)
def test_only_row_numbers_bring_the_note_and_only_once(path, use):
    plot = gsp.scatter(path, "x", "y")
    plot.save("p.png")
    with pytest.warns(gsp.GSPWarning, match=NOTE):
        use(plot)
    use(plot)


def test_empty_lines_need_no_note(tmp_path):
    (path := tmp_path / "t.csv").write_text("x,y\n1,\n\n3,4\n\n")
    assert len(gsp.scatter(path, "x", "y").layout.cells) == 2


def test_the_window_says_so_with_each_export(path, bench):
    window = bench(path, "x", "y", None)
    window.tasks.files.export(np.ones(3, bool), Path("rows.csv"))
    window.hears("--keep-blank-rows")
    assert pl.read_csv("rows.csv")["record"].to_list() == [0, 1, 2]


def test_on_the_command_line(path, capsys):
    render = ["render", path, "-x", "x", "-y", "y", "-o", "p.png", "--positions", "p.csv"]
    for flags, rows in (([], [0, 1, 2]), (["--keep-blank-rows"], [1, 3, 4])):
        assert main([*render, *flags]) == 0
        assert pl.read_csv("p.csv")["record"].to_list() == rows
        assert ("Row numbers skip" in capsys.readouterr().err) == (not flags)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_single_column_keeps_its_empty_first_line(tmp_path, end):
    """Because of the comment, Polars is given only the records, which start with that line."""
    (path := tmp_path / "t.csv").write_bytes(end.join(["x", "", "1", "#", "2", "3", ""]).encode())
    plot = gsp.scatter(gsp.table(path, keep_blank_rows=True), "x", "x")
    assert plot.select().rows.tolist() == [1, 2, 3]
