"""The rows of growing files, pipes and folders arrive once each, typed as in a finished file."""

import datetime as dt
import gzip
import io
import json
import os
import random
import subprocess
import sys
import time

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import gpu_gsp as gsp
from gpu_gsp.data.files import Files
from gpu_gsp.data.following import delimited, file, folder, follow, lines, notes, whole
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import taking_notes


class Watcher:
    """Follows a source, and keeps its present rows and all notes."""

    def __init__(self, path, **settings):
        self.path, self.follower = path, follow(path, Reading(**settings).checked())
        self.dfs, self.notes, self.restarts = [], [], 0

    def poll(self):
        for _ in range(2):  # A file that is read whole must be seen twice.
            while arrival := self.follower.read():
                self.notes += arrival.notes
                self.restarts += arrival.starts_over
                self.dfs = [] if arrival.starts_over else self.dfs
                self.dfs += [] if arrival.rows is None else [arrival.rows]
        return self

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition(self.poll()):
            assert time.monotonic() < deadline, self.notes
            time.sleep(0.002)
        return self

    def to_the_end(self):
        return self.until(lambda watcher: watcher.follower.is_finished)

    def append(self, *pieces):
        for piece in pieces:
            with self.path.open("ab") as opened:
                opened.write(piece if isinstance(piece, bytes) else piece.encode())
            self.poll()
        return self

    @property
    def table(self):
        dtypes = self.dfs[-1].dtypes
        return pl.concat(pl.DataFrame([*map(pl.Series.cast, df, dtypes)]) for df in self.dfs)

    @property
    def rows(self):
        return [row for df in self.dfs for row in df.rows()]


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(folder, "LEAST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(folder, "_PAUSE_PER_LISTING", 0)
    monkeypatch.setattr(whole, "QUIET_SECONDS", (0, 0))


@pytest.fixture
def watch(tmp_path):
    def start(*pieces, **settings):
        (tmp_path / "t.csv").write_bytes(b"")
        return Watcher(tmp_path / "t.csv", **settings).append(*pieces)

    return start


def finished(path, **settings):
    with taking_notes():
        files = Files(path, Reading(**settings).checked())
        return pl.DataFrame(dict(zip(files.names, files.read(files.names), strict=True)))


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(content := io.BytesIO())
    return content.getvalue()


def random_text(rng):
    """Return a file in a random dialect, whose first rows always show what its columns are."""
    separator = rng.choice([",", ";", "\t", "|", "json"])
    decimal = "," if separator == ";" else "."
    order = rng.choice(["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d", "%Y%m%d"])
    labels = ["Zürich", "東京", "007", "12", "two\nlines", 'say "hi"', "a,b;c", "true", "N/A"]

    def row(number):
        day = dt.date(2024, rng.randint(1, 12), rng.randint(1, 28) if number else 25)
        cells = {
            "n": number,
            "value": rng.choice([rng.randrange(9), rng.randrange(900) / 8, None]),
            "label": rng.choice(labels) if number % 3 == 2 else "north",
            "day": day.strftime(order.replace("%Y%m%d", "%Y-%m-%d") if is_json else order),
            "at": f"2024-03-01T12:{number:02}:00{rng.choice(['Z', '+02:00'])}",
            "late": rng.choice([True, False]) if number > 5 else None,
        }
        return (
            cells | ({"value": 2.5} if number == 1 else {}) | ({"value": 3} if not number else {})
        )

    def cell(value):
        text = "" if value is None else str(value)
        text = text.replace(".", decimal) if isinstance(value, float) else text
        is_quoted = any(mark in text for mark in f'{separator}"\n')
        return '"' + text.replace('"', '""') + '"' if is_quoted else text

    is_json, end = separator == "json", rng.choice(["\n", "\r\n"])
    rows = [row(number) for number in range(rng.randint(8, 16))]
    if is_json:
        return "".join(json.dumps(cells, ensure_ascii=False) + end for cells in rows).encode()
    texts = [separator.join(map(cell, cells)) for cells in [rows[0], *map(dict.values, rows)]]
    texts.insert(rng.randint(2, 8), rng.choice(["", '# a 5" remark']))
    return (rng.choice(["", "\ufeff", "# made by a logger\n"]) + end.join(texts) + end).encode()


@pytest.mark.parametrize("seed", range(20))
def test_any_cuts_give_the_rows_of_the_finished_file(watch, seed):
    rng = random.Random(seed)
    text, watcher, longest = random_text(rng), watch(), rng.choice([3, 40, 300])
    while text:
        length = rng.randint(1, longest)
        watcher.append(text[:length])
        text = text[length:]
    assert_frame_equal(watcher.table, finished(watcher.path), check_exact=True)
    assert [note for note in watcher.notes if "(comments)" not in note] == []


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (b"x y\n1  2.5\n 3 4\n", {}),
        (b"1,2\n3,4\n5,6\n7,8\n", {}),
        (b"x,y\r1,2\r3,4\r", {}),
        (b"sep=;\nx;y\n1;2,5\n3;4\n", {}),
        (b"A title\n\nx,y\nkg,m\n1,2\n3,4\n", {}),
        (b"# x y\n1 2\n3 4\n", {}),
        (b"rate,100\nx,y\n1,2\n3,4\n", {"header_line": 2}),
        (b"x,name\n1,a\n2,caf\xe9\n3,na\xefve\n", {}),
        (b"x,name\n1,\xb3\xf3d\x9f\n", {"encoding": "cp1250"}),
        (b'x,size\n1,small\n2,5" disk\n3,3" disk\n4,"a\nb"\n', {}),
        (b'"x" "name"\n"1" 5 "a \\"b\\" c"\n"2" 6 "d"\n', {}),
        (b"x,day\n1,03/04/24\n2,05/04/24\n", {"dates": "day-first"}),
        (b"x;y\n1.500;2\n3,5;4\n", {"decimal": ","}),
        (b"x,y\n1,2\n,\n3,4\n", {"keep_blank_rows": True}),
        (b"x,y\n1,2\n% no\n3,4\n", {"comment": "%"}),
        (b"x,t\n1,2024-01-01\n2,2024-01-02 12:00\n3,2024-01-02 12:00:00.000000001\n", {}),
        (b"x,t\n1,10:00\n2,11:30:05\n", {}),
        (b"x,code\n1,US\n2,NA\n", {}),
        (b"*,^a$\n1,b\n2.5,c\n", {}),
        (b"color,x\n#a0b0c0,1\n#000000,2\n", {}),
        (b'# a remark\n\n{"x": 1}\n{"x": 2}\n', {}),
        (b"name,city\nAnn,Rome\nBob,Oslo\n", {}),
        (b'{"a": {"b": 1}, "c": [1]}\n{"a": null, "c": [2, 3]}\n{"c": [], "a": {"b": 1.5}}\n', {}),
    ],
)
def test_dialects_byte_by_byte(watch, text, settings):
    watcher = watch(*(text[n : n + 1] for n in range(len(text))), **settings)
    assert watcher.table.to_dict(as_series=False) == finished(watcher.path, **settings).to_dict(
        as_series=False
    )


def test_types_stay_those_of_the_first_rows(watch):
    watcher = watch(
        "n;x;text;late;code\n1;0,5;a;;1\n", "2.5;1.500;7;;02\n", "3;2;8;4;3\n", categories=["code"]
    )
    assert watcher.rows == [
        (1, 0.5, "a", None, "1"),
        (2.5, 1500, "7", None, "02"),
        (3, 2, "8", 4, "3"),
    ]
    assert [df["late"].dtype for df in watcher.dfs] == [pl.Null, pl.Null, pl.Int64]
    assert [df["n"].dtype for df in watcher.dfs] == [pl.Int64, pl.Float64, pl.Float64]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("1", "many"),
        ("1.5", "2024-01-01"),
        ("true", "maybe"),
        ("20240331", "7"),
        ("2024-01-01 10:00", "2024-01-01 10:00Z"),
        ("2024-01-01 10:00Z", "2024-01-01 10:00"),
        ("2024-01-01", "10:00"),
        ("25/01/2024", "01/25/2024"),
        ("2024-01-01", "03/04/2024"),
        ("1", '"1,500"'),
    ],
)
def test_a_cell_that_does_not_fit_is_missing(watch, good, bad):
    watcher = watch(f"n,v\n1,{good}\n", f"2,{bad}\n", f"3,{bad}\n4,{good}\n")
    first = watcher.rows[0][1]
    assert watcher.rows == [(1, first), (2, None), (3, None), (4, first)]
    assert len({df["v"].dtype for df in watcher.dfs}) == 1
    assert [note[:3] for note in watcher.notes] == ["'v'"] * 2
    assert f"in line 4 of {watcher.path}" in watcher.notes[1]


def test_ambiguous_first_dates_raise(watch):
    with pytest.raises(gsp.GSPError, match="day-first or month-first"):
        watch("x,day\n1,03/04/2024\n")


def test_a_rotated_file_keeps_the_order_of_dates(watch):
    watcher = watch("x,day\n1,25/03/2024\n")
    watcher.path.write_text("x,day\n2,03/04/2024\n")
    assert watcher.poll().rows == [(2, dt.date(2024, 4, 3))]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ("9,b,c", "line 4, where there are more cells than the 2 column names"),
        ('9,"b\nb",c', "line 4, where there are more cells"),
        ("x,name", "line 4 (repeated names)"),
        ("\ufeffx,name", "line 4 (repeated names)"),
        ('9,"open', "line 4, where a quote is never closed"),
    ],
)
def test_a_bad_line_is_left_out_and_its_neighbours_are_kept(watch, bad, words):
    watcher = watch("x,name\n1,a\n", f'2,b\n{bad}\n3,"c"\n', "four,d\n")
    assert watcher.rows == [(1, "a"), (2, "b"), (3, "c"), (None, "d")]
    refusal, unreadable = watcher.notes
    assert words in refusal
    assert f"in line {6 + bad.count(chr(10))} of" in unreadable


def test_an_open_quote_does_not_stall_the_stream(watch, monkeypatch):
    watcher = watch('x,name\n1,a\n2,"open\n', *["3,b\n"] * 20)
    assert watcher.rows == [(1, "a")] + [(3, "b")] * 20
    monkeypatch.setattr(delimited, "_PATIENCE_SECONDS", -1)
    assert watcher.append('4,"prose\n', "goes on\n", 'and ends"\n').rows[-1][0] == 4
    assert watcher.append('5,"open\n', "6,c\n").rows[-1] == (6, "c")
    assert len(watcher.notes) == 2


def test_a_quote_after_a_bare_carriage_return_spares_its_neighbours(watch):
    watcher = watch("x,name\n1,a\n", '2,b\n9,z\r"open\n3,c\n')
    assert {(1, "a"), (2, "b"), (3, "c")} <= {*watcher.rows}
    assert "a quote" in watcher.notes[0]


def test_an_endless_line_is_dropped(watch, monkeypatch):
    monkeypatch.setattr(lines, "LONGEST_LINE", 100)
    watcher = watch("x,name\n1,a\n2,", "b" * 200, "b" * 200, "b\n3,c\n")
    assert (watcher.rows, len(watcher.notes)) == ([(1, "a"), (3, "c")], 1)


@pytest.mark.parametrize("bad", ['{"x": ', "[1, 2]", "7", "oops", '{"x": 1} oops', "[" * 200 + "1"])
def test_broken_json_is_left_out(watch, bad):
    watcher = watch('{"x": 1}\n', f'{{"x": 2}}\n{bad}\n{{"x": 3}}\n', f"{bad}\n")
    assert watcher.rows == [(1,), (2,), (3,)]
    assert [note.split(": ")[1][:7] for note in watcher.notes] == ["line 3,", "line 5,"]


def test_json_keys_and_types_may_change(watch):
    watcher = watch(
        '{"x": 1, "name": "a"}\n',
        '{"name": 7, "new": 1}\n',
        '{"x": "2", "new": 2}\n{}\n',
        '{"x": [3], "name": true}\n',
    )
    assert watcher.rows == [(1, "a"), (None, "7"), (2, None), (None, "true")]
    new, unreadable = watcher.notes
    assert new.startswith("'new' is left out")
    assert "'[3]', in line 5" in unreadable


def test_notes_do_not_flood(watch, monkeypatch):
    watcher = watch("x,y\n1,2\n", *(f"{'a' * n},2\n1,2,3\n" for n in range(1, 13)))
    assert len(watcher.notes) == 10
    monkeypatch.setattr(notes, "_PAUSE_SECONDS", 0)
    assert watcher.append("b,2\n").notes[-1].endswith("not shown: 7.")


def test_a_long_file_comes_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(file, "MOST_BYTES", 1_000)
    df = pl.DataFrame({"x": range(900), "y": 0.5})
    df.write_csv(path := tmp_path / "t.csv")
    watcher = Watcher(path)
    watcher.dfs.append(watcher.follower.read().rows)
    assert watcher.follower.unread == path.stat().st_size - 1_000
    assert_frame_equal(watcher.poll().table, df)
    assert (watcher.follower.unread, watcher.follower.is_finished) == (0, False)


def rename_over(watcher, text):
    watcher.path.with_name("new").write_bytes(text)
    watcher.path.with_name("new").replace(watcher.path)


def rotate(watcher, text):
    watcher.path.rename(watcher.path.with_name("old"))
    watcher.poll().append("", text[:3], text[3:])


def overwrite(watcher, text):
    watcher.path.write_bytes(text)
    os.utime(watcher.path, (0, 0))


@pytest.mark.parametrize(
    ("change", "text", "cause"),
    [
        (overwrite, b"x,y\n7,8\n", "truncated"),
        (overwrite, b"x,y\n7,8\n3,4\n", "rewritten"),
        (overwrite, b"x,y\n7,8\n3,4\n5,6\n", "rewritten"),
        (rename_over, b"x,y\n1,2\n3,4\n5,6\n", "replaced"),
        (rename_over, parquet(z=["a"]), "replaced"),
        (rotate, b"a,b,c\n7,u,9\n", "replaced"),
    ],
    ids=range(6),
)
def test_a_changed_file_starts_over(watch, change, text, cause):
    watcher = watch("x,y\n1,2\n3,4\n")
    change(watcher, text)
    assert_frame_equal(watcher.poll().table, finished(watcher.path))
    assert (watcher.restarts, watcher.notes) == (
        1,
        [f"{watcher.path} was {cause}, so it is read again."],
    )


def test_a_touched_file_goes_on_and_a_cleared_log_keeps_its_names(watch):
    watcher = watch("x,y\n1,2\n")
    os.utime(watcher.path, (0, 0))
    assert (watcher.poll().append("3,4\n").rows, watcher.notes) == ([(1, 2), (3, 4)], [])
    watcher.path.write_bytes(b"")
    assert watcher.poll().append("5,6\n").table.to_dicts() == [{"x": 5, "y": 6}]
    watcher.path.write_bytes(bytes(5_000) + b"7,8\n")  # From a writer that keeps its offset.
    assert watcher.poll().table.to_dicts() == [{"x": 7, "y": 8}]


@pytest.mark.parametrize(
    "write",
    [
        lambda x: parquet(x=[x]),
        lambda x: gzip.compress(f"x\n{x}\n".encode()),
        lambda x: f"x\n{x}\n".encode("utf-16"),
        lambda x: json.dumps([{"x": x}], indent=1).encode(),
    ],
)
def test_other_formats_are_read_again_when_they_are_complete(watch, monkeypatch, write):
    watcher = watch(write(1))
    assert watcher.rows == [(1,)]
    monkeypatch.setattr(whole, "QUIET_SECONDS", (0, 600))
    watcher.path.write_bytes(write(23)[:-4])
    assert (watcher.poll().rows, watcher.notes) == ([(1,)], [])
    monkeypatch.setattr(whole, "QUIET_SECONDS", (0, 0))
    assert (watcher.append(write(23)[-4:]).rows, watcher.restarts) == ([(23,)], 1)


@pytest.mark.parametrize(
    ("name", "words"), [("absent.csv", "Cannot read"), ("t.h5ad", "AnnData"), ("t.pdf", "a PDF")]
)
def test_a_source_that_can_never_be_read_raises(tmp_path, name, words):
    (tmp_path / "t.pdf").write_bytes(b"%PDF-1.4\n")
    with pytest.raises(gsp.GSPError, match=words):
        Watcher(tmp_path / name).poll()


WRITER = """
import sys, time
with open(sys.argv[1], "ab", buffering=0) as file:
    text = ("n,name\\n" + "".join(f'{n},"é\\n{n}"\\n' for n in range(3000)) + '3000,"é').encode()
    for at in range(0, len(text), 997):
        file.write(text[at : at + 997])
        time.sleep(0.002)
    print(flush=True)
    time.sleep(600)
"""


def test_a_writer_that_is_killed_in_mid_line(watch):
    watcher = watch()
    command = [sys.executable, "-c", WRITER, watcher.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        try:
            watcher.until(lambda watcher: len(watcher.rows) == 3_000)
            writer.stdout.readline()
        finally:
            writer.kill()
    assert watcher.path.read_bytes().endswith('3000,"é'.encode())
    assert (watcher.poll().rows, watcher.notes) == ([(n, f"é\n{n}") for n in range(3_000)], [])


@pytest.fixture
def pipe(monkeypatch):
    """Put a real pipe in place of standard input, and return its other end."""
    reader, writer = os.pipe()
    with open(reader) as stdin, open(writer, "wb", buffering=0) as end:  # noqa: PTH123
        monkeypatch.setattr(sys, "stdin", stdin)
        yield end


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        (b"x,y\n1,2\n3,4\n", [(1, 2), (3, 4)], None),
        (b"x,y\n1,2\n3,4", [(1, 2)], "may be cut off: '3,4'."),
        (b'x,y\n1,2\n3,"a\n', [(1, 2)], "may be cut off: '3,\"a'."),
        (b'{"x": 1}\n{"x": 2}', [(1,), (2,)], None),
        (b'{"x": 1}', [(1,)], None),
        (b'{"x": 1}\n{"x": 2', [(1,)], "may be cut off"),
        (b"x,y\n", [], "No rows came"),
        (b"", [], "No rows came"),
        (parquet(x=[1]), [(1,)], None),
    ],
    ids=range(9),
)
def test_the_end_of_a_pipe(pipe, text, rows, words):
    watcher = Watcher(STANDARD_INPUT)
    pipe.write(text)
    assert not watcher.poll().follower.is_finished
    pipe.close()
    assert watcher.to_the_end().rows == rows
    assert [words in note for note in watcher.notes] == [True] * bool(words)


@pytest.mark.skipif(sys.platform == "win32", reason="It has no mkfifo.")
def test_a_named_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    watcher = Watcher(path).poll()
    with path.open("wb", buffering=0) as end:
        end.write(b"x,y\n1,2\n3,")
        assert watcher.until(lambda watcher: watcher.rows).rows == [(1, 2)]
        end.write(b"4\n")
    assert watcher.to_the_end().rows == [(1, 2), (3, 4)]


@pytest.mark.slow
def test_an_open_pipe_does_not_hold_up_the_exit():
    code = (
        "from gpu_gsp.data.following import *; from gpu_gsp.data.paths import STANDARD_INPUT\n"
        "from gpu_gsp.data.reading import Reading\n"
        "follower = follow(STANDARD_INPUT, Reading())\n"
        "while not follower.read(): pass"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as child:
        child.stdin.write(b"x,y\n1,2\n")
        child.stdin.flush()
        assert child.wait(120) == 0


def add(root, name, content):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_bytes(content)


@pytest.mark.parametrize("pattern", ["", "*/*.parquet"])
def test_a_folder_gains_files(tmp_path, pattern):
    watcher = Watcher(tmp_path / pattern).poll()
    add(tmp_path, "year=2023/10.parquet", parquet(x=[2], name=["7"]))
    add(tmp_path, "year=2023/2.parquet", parquet(x=[1], name=[None]))
    assert watcher.poll().rows[1:] == [(2, "7", 2023)]
    late = parquet(x=[4.5], name=["c"])
    add(tmp_path, "year=2025/1.parquet", late[:-9])
    add(tmp_path, "year=2024/1.parquet", parquet(name=["b"], x=[3]))
    assert (watcher.poll().table["x"].to_list(), watcher.follower.unread) == ([1, 2, 3], 0)
    add(tmp_path, "year=2025/1.parquet", late)
    assert_frame_equal(watcher.poll().table, finished(tmp_path / pattern))
    (tmp_path / "year=2023/2.parquet").unlink()
    assert (len(watcher.poll().rows), watcher.restarts, watcher.notes) == (4, 0, [])
    add(tmp_path, "year=2024/1.parquet", parquet(x=[5, 6], name=["d", "e"]))
    assert (watcher.poll().table["x"].to_list(), watcher.restarts) == ([2, 5, 6, 4.5], 1)
    assert "1.parquet has changed" in watcher.notes[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (parquet(x=[2], z=[1]), "it lacks 'y' and has 'z'."),
        (parquet(x=["2"], y=[1]), "'x' holds text instead of numbers, and 'y' holds numbers"),
        (parquet(x=[dt.timedelta(1)], y=["b"]), "'x' holds durations instead of numbers."),
        (b"x,y\nmany,b\n", "'x' holds text instead of numbers."),
        (b"PAR1\0 damaged PAR1", ""),
    ],
    ids=range(5),
)
def test_a_file_that_does_not_fit_is_refused_whole(tmp_path, content, words):
    add(tmp_path, "1.parquet", parquet(x=[1], y=["a"]))
    watcher = Watcher(tmp_path).poll()
    add(tmp_path, "2.parquet", content)
    add(tmp_path, "3.csv", b"x,y\n3,7\n")
    assert watcher.poll().rows == [(1, "a"), (3, "7")]
    (note,) = watcher.notes
    assert note.startswith(f"{tmp_path / '2.parquet'} is left out: ")
    assert words in note
    add(tmp_path, "2.parquet", parquet(x=[2, 2], y=["b", "b"]))
    assert (len(watcher.poll().rows), watcher.restarts) == (4, 0)


def test_files_that_a_delta_log_removes_are_dropped(tmp_path):
    def commit(version, *actions):
        text = "\n".join(json.dumps({verb: {"path": name}}) for verb, name in actions)
        add(tmp_path, f"_delta_log/{version:020}.json", text.encode())

    add(tmp_path, "a.parquet", parquet(x=[1]))
    commit(0, ("add", "a.parquet"))
    watcher = Watcher(tmp_path).poll()
    add(tmp_path, "b.parquet", parquet(x=[1, 2]))
    assert watcher.poll().rows == [(1,)]
    commit(1, ("remove", "a.parquet"), ("add", "b.parquet"))
    assert (watcher.poll().rows, watcher.restarts) == ([(1,), (2,)], 1)


def test_an_idle_folder_is_not_listed_at_every_poll(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "LEAST_PAUSE_SECONDS", 600)
    watcher = Watcher(tmp_path)
    add(tmp_path, "1.parquet", parquet(x=[1]))
    assert watcher.poll().rows == []
