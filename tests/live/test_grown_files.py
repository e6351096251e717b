"""An open text file keeps its rows while a program appends to it."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.data.files import Files, snapshot
from gpu_gsp.data.files.part import Part
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import taking_notes

CSV = b"x,name\n1,a\n2,b\n3,c\n"
JSON = b'{"x": 1, "name": "a"}\n{"x": 2, "name": "b"}\n{"x": 3, "name": "c"}\n'
ROWS = [[1, 2, 3], ["a", "b", "c"]]
GROWTHS = [
    (CSV, b"4.5,d\n"),
    (CSV, b'4,"d\xc3'),
    (CSV[:-1], b"dd\n4,e\n"),
    (CSV + b"Source: us\n", b"4,d\n"),
    (JSON, b'{"x": "many", "other": 1}\n{"x": '),
]


def append(path, more):
    with path.open("ab") as file:
        file.write(more)


def lists(columns):
    return [column.to_list() for column in columns]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.csv"


@pytest.mark.parametrize("is_read_first", [False, True])
@pytest.mark.parametrize(("content", "more"), GROWTHS)
def test_appended_rows_are_ignored(path, content, more, is_read_first):
    path.write_bytes(content)
    with taking_notes():
        files = Files(path, Reading())
    if is_read_first:
        files.read(["x"])
    for _ in range(2):
        append(path, more)
        assert lists(files.read(["x", "name"])) == lists(files.head(10)) == ROWS
        assert files.take(np.array([2, 0]))[1].to_list() == ["c", "a"]


@pytest.mark.parametrize(("content", "more"), GROWTHS)
@pytest.mark.parametrize(("owner", "step"), [(Part, "_lazy"), (snapshot, "open_part")])
def test_a_file_may_grow_while_it_is_opened_or_read(path, monkeypatch, content, more, owner, step):
    original = getattr(owner, step)

    def after_growth(*arguments):
        append(path, more)
        return original(*arguments)

    path.write_bytes(content)
    monkeypatch.setattr(owner, step, after_growth)
    with taking_notes() as notes:
        assert lists(Files(path, Reading()).read(["x", "name"])) == ROWS
    assert len(notes) == content.count(b"Source")


def test_warnings_are_not_repeated(path):
    path.write_bytes(b"A title\n\nx,name\n1,a\n# a remark\n2,b\n3,c\n")
    with taking_notes() as notes:
        files = Files(path, Reading())
        files.read(["x"])
    assert len(notes) == 2
    append(path, b"# another\n4,d\n")
    assert lists(files.read(["x", "name"])) == ROWS  # A warning would be an error.


def test_threads_read_while_a_file_grows(path):
    pl.DataFrame({"x": range(5_000), "y": 0.5}).write_csv(path)
    files, done = Files(path, Reading()), threading.Event()

    def write():
        while not done.wait(0.001):
            append(path, b"7,0.5\n8")

    with ThreadPoolExecutor(5) as pool:
        pool.submit(write)
        try:
            found = [*pool.map(lambda _: files.read(["x"])[0].to_list(), range(40))]
        finally:
            done.set()
    assert found == [[*range(5_000)]] * 40


def replace(path):
    path.with_name("new").write_bytes(CSV + b"4,d\n")
    path.with_name("new").replace(path)


def rewrite_to_the_same_length(path):
    path.write_bytes(CSV.replace(b"b", b"z"))
    os.utime(path, (0, 0))


@pytest.mark.parametrize("has_grown", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda path: path.write_bytes(CSV[:-4]),
        lambda path: path.write_bytes(CSV.replace(b"c", b"z") + b"4,d\n"),
        lambda path: path.unlink(),
        rewrite_to_the_same_length,
        replace,
    ],
)
def test_other_changes_are_refused(path, change, has_grown):
    path.write_bytes(CSV)
    files = Files(path, Reading())
    if has_grown:
        append(path, b"9,z\n")
        files.read(["x"])
    change(path)
    with pytest.raises(gsp.GSPError, match="has changed since"):
        files.read(["x"])


def test_a_parquet_file_may_not_grow(path):
    pl.DataFrame({"x": [1]}).write_parquet(path)
    files = Files(path, Reading())
    append(path, b"more")
    with pytest.raises(gsp.GSPError, match="has changed since"):
        files.head(0)


def test_one_file_of_a_folder_may_grow(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_bytes(CSV)
    files = Files(tmp_path, Reading())
    append(tmp_path / "a.csv", b"4,d\n")
    assert files.read(["x"])[0].to_list() == [1, 2, 3] * 2
    assert files.take(np.array([3]))[1].to_list() == ["a"]
