"""Streams in the window, in the widget and on the command line."""

import itertools
import json
import queue
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import PIL.Image
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.data.growing import stream as streams
from gpu_gsp.interaction.hover import Hover
from gpu_gsp.interaction.live.marks import mark_new
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.plots.plot import Plot, with_result
from gpu_gsp.plots.steps.following import following
from tests.bench import Bench
from tests.helpers import PATIENCE, wait_until
from tests.live.helpers import moves, rows
from tests.web.browser import pixel_of
from tests.web.test_widget_kernel import shown  # noqa: F401

ROLES, OPTIONS = ("x", "y", "kind"), {"size": (400, 300), "point_size": 1, "renderer": "cpu"}
ODD = {"x": [9.0], "y": [9.0], "kind": ["a"]}
# It writes the number of each row, and is cut off in the middle of a line.
WRITER = """
import sys, time
with open(sys.argv[1], "a") as file:
    for row in range(1, 3_000):
        file.write(f"{row},{row % 7}.5,k{row % 3}\\n")
        if row % 100 == 0:
            file.flush()
            time.sleep(0.01)
    file.write("3000,1")
    file.flush()
    print("cut", flush=True)
    time.sleep(600)
"""


class Live(Bench):
    """A bench on a stream. `send` returns when the picture has the rows."""

    def __init__(self, spec, stream, plot):
        super().__init__(Plot(spec, plot))
        self.stream, stream._clock, stream._started = stream, lambda: self.now, 0
        stream._arrivals.clear()
        self.state.follow(stream)

    def send(self, batch):
        self.stream.append(batch)
        return self.catch_up()

    def catch_up(self):
        wait_until(lambda: (self.step(0.2), self.state.catalog.source is self.stream.source)[1])
        return self.state.picture

    def selected(self):
        return (
            np.flatnonzero(self.state.view.selection) + self.state.catalog.source.first_row
        ).tolist()

    def status(self):
        self.now += 0.5
        return " | ".join(phrase for phrase, _ in take_snapshot(self.state).status)


@pytest.fixture
def live(request):
    def start(plot=None, batches=(), keep=None):
        plot = plot or gsp.scatter(rows(2_000), *ROLES, **OPTIONS)
        context = following(plot._spec, batches, keep)
        bench = Live(*context.__enter__(), plot)
        request.addfinalizer(
            lambda: (bench.state.close(), bench.tasks.close(), context.__exit__(None, None, None))
        )
        return bench

    return start


def test_zoom_selection_history_and_hover_survive(live):
    it = live(keep=2_000)
    state, hover = it.state, Hover(it.tasks.files.record)
    state.select(np.arange(2_000) % 100 == 0)
    state.visit(state.view.changed(xlim=(-1, 1)))
    before = it.settle()
    row = int(before.plot.select().rows[-1])
    pixel = tuple(map(int, pixel_of(before.plot, row)))
    hover.point(before, pixel, 3)
    after = it.send(rows(150, 1))
    assert it.selected() == [*range(200, 2_000, 100)]
    assert after.view.options.xlim == (-1, 1)
    assert state.is_exact
    assert np.quantile(moves(before.plot, after.plot), 0.95) == 0
    hover.point(after, pixel, 3)
    assert hover.tooltip(after).heading == f"Record {row:,}"
    wait_until(lambda: dict(hover.tooltip(after).fields)["x"] == str(rows(2_000)["x"][row]))
    state.go_back()
    assert it.settle().layout.points == 2_000
    assert it.selected() == [*range(200, 2_000, 100)]


def test_a_selection_by_a_condition_or_the_legend_takes_in_new_rows(live):
    it, table = live(), pl.concat([rows(2_000), rows(100, 1), rows(100, 2, kinds="a0")])
    it.tasks.search.text = "x > 1"
    it.tasks.search.start()
    wait_until(lambda: (it.step(), it.state.view.selection is not None)[1])
    it.send(table[2_000:2_100])
    assert it.selected() == np.flatnonzero(table["x"][:2_100] > 1).tolist()
    (index,) = (entry.color_index for entry in it.settle().scene.key.entries if entry.label == "a")
    it.state.single_out(index)
    it.send(table[2_100:])
    assert it.selected() == np.flatnonzero(table["kind"] == "a").tolist()
    assert it.state.singled_out == {index}


def test_the_table_and_the_histograms_follow_and_a_query_holds_the_stream(live):
    it = live(keep=2_000)
    table, histograms = it.tasks.rows, it.tasks.histograms
    it.state.select(np.arange(2_000) >= 100)
    it.settle()
    wait_until(lambda: isinstance(histograms.shown, list))
    (stale,) = histograms.shown
    it.send(rows(500, 1))
    histograms.select(stale, 0, 2, "narrow")
    assert it.selected() == [*range(500, 2_000)]
    it.send(rows(100, 2))
    wait_until(
        lambda: (it.step(1), table.lines(1)[0][1][:2] == ["600", str(rows(2_000)["x"][600])])[1]
    )
    wait_until(lambda: (it.step(1), histograms.shown[0].selected.sum() == 1_400)[1])
    it.tasks.queries.choose("clusters")
    it.step()
    it.stream.append(rows(7, 3))
    wait_until(lambda: (it.step(1), it.tasks.queries.answer)[1])
    assert "Paused for a query: 7 rows waiting" in it.status()
    it.tasks.queries.follow(0)
    it.settle()
    it.state.go_back()
    it.tasks.queries.choose(None)
    assert it.catch_up().source.first_row == 607


def test_it_pauses_and_says_its_rate_and_its_lag(live):
    gate = queue.Queue()
    it = live(batches=iter(gate.get, None), keep=2_000)
    it.now += 10
    it.stream.append(rows(600, 1))
    assert "Live: 200 rows/s, 0.5 s behind" in it.status()
    picture = it.catch_up()
    it.state.feed.toggle()
    for seed in range(30):
        it.stream.append(rows(500, seed))
        it.step(0.1)
    assert it.state.picture is picture
    it.now += 0.5
    assert "Paused: 15,000 rows waiting, 4 s behind" in it.status()
    assert it.stream.source.table.length == 2_000
    it.state.feed.toggle()
    assert it.catch_up().plot.select().rows.tolist() == [*range(15_600, 17_600)]
    gate.put(None)
    wait_until(lambda: "has ended" in it.status())
    assert it.step(10) is None  # It sleeps.


def test_a_drag_goes_first_and_the_rows_follow(live):
    it = live()
    it.stream.append(rows(50, 1))
    it.step(1)  # The picture of the new rows is now in the works.
    it.state.slide("distortion", 0.5)
    it.state.release()
    picture = it.catch_up()
    assert (it.settle().distortion, picture.layout.points) == (0.5, 2_050)


def test_new_records_are_marked_for_a_moment_and_unusual_ones_can_be_exported(live, tmp_path):
    from gpu_gsp.interaction.controls.rows import select_unusual

    it = live(keep=1_500)
    picture = it.send(ODD)
    assert len(take_snapshot(it.state).scene.paths) == 2
    (mark,) = with_result(picture.plot, mark_new)
    assert np.nanmean(mark.points, axis=0) == pytest.approx(
        picture.plot.layout.cells[2_000], abs=1.5
    )
    it.step(2)
    assert len(take_snapshot(it.state).scene.paths) == 1
    assert picture.unusual == [("2,000: x 9, y 9", 2_000)]
    select_unusual(it.state)
    it.tasks.files.export(it.state.view.selection, tmp_path / "odd.csv")
    it.hears("Saved")
    assert pl.read_csv(tmp_path / "odd.csv").rows() == [(2_000, 9, 9, "a")]


def test_a_refused_batch_is_named_and_the_stream_goes_on(live):
    def batches():
        yield from (rows(5, 1), rows(5).drop("y"), 7, rows(5, 2))
        raise OSError("the sensor is gone")

    it = live(batches=batches())
    wait_until(lambda: it.stream.progress().has_ended)
    assert it.catch_up().layout.points == 2_010
    for words in ("they lack 'y'", "not int", "OSError: the sensor is gone"):
        assert words in it.state.message.text


def test_a_fast_source_waits_and_never_holds_more_than_keep(monkeypatch):
    monkeypatch.setattr(streams, "_MOST_AHEAD", 5_000)
    plot, drawn = gsp.scatter(rows(100), *ROLES), itertools.count()
    with following(plot._spec, (rows(1_000, next(drawn)) for _ in itertools.count()), 1_500) as (
        _,
        stream,
    ):
        for turn in (1, 2):
            wait_until(lambda: stream.progress().waiting == 5_000)
            source, _ = stream.take()
            assert (source.first_row, source.table.length) == (100 + 5_000 * turn - 1_500, 1_500)


@pytest.mark.parametrize("follow", [rows(3), {"x": [1]}, "t.csv", 5, True])
def test_show_refuses_what_it_cannot_follow(follow):
    with pytest.raises(gsp.GSPError, match="follow"):
        gsp.scatter(rows(3), "x", "y").show(follow=follow)


def test_a_file_that_another_process_writes_ends_with_exactly_its_rows(live, tmp_path):
    (file := tmp_path / "log.csv").write_text("x,y,kind\n0,0.5,k0\n")
    it = live(gsp.scatter(file, *ROLES, **OPTIONS), True)
    with subprocess.Popen([sys.executable, "-c", WRITER, file], stdout=subprocess.PIPE) as writer:
        try:
            wait_until(lambda: it.catch_up().layout.points > 1)
            writer.stdout.readline()
        finally:
            writer.kill()
    wait_until(lambda: it.catch_up().layout.points >= 3_000)
    assert it.state.catalog.records(np.arange(3_000)).drop("record").equals(pl.read_csv(file)[:-1])
    with file.open("a") as ending:
        ending.write("2.5,k0\n")
    wait_until(lambda: it.catch_up().layout.points == 3_001)
    assert it.state.catalog.records(np.array([3_000])).row(0) == (3_000, 3_000, 12.5, "k0")
    assert "--follow" in it.tasks.files.command()

    it.state.select(np.ones(3_001, bool))
    (new := tmp_path / "new.csv").write_text("x,y,kind\n5,1,k1\n6,2,k1\n")
    new.replace(file)
    wait_until(lambda: it.catch_up().layout.points == 2)
    assert it.state.view.selection is None
    assert "Read again" in it.status()
    assert "read again" in take_snapshot(it.state).notes[-1]


def test_an_open_file_may_grow_without_follow(bench, tmp_path):
    rows(100).write_csv(file := tmp_path / "t.csv")
    it = bench(gsp.scatter(file, "x", "y", **OPTIONS))
    with file.open("a") as more:
        more.write("1,2,z\n")
    it.state.choose("color", "kind")
    assert it.settle().categories == [*"abc"]
    assert it.state.catalog.records(np.array([99]))["x"].item() == str(rows(100)["x"][99])


def test_the_real_window_follows_and_pauses(screen):
    from tests.desktop import Driver

    plot, gate = gsp.scatter(rows(2_000), *ROLES, **OPTIONS), queue.Queue()
    with Driver().opening(lambda: plot.show(follow=iter(gate.get, None), keep=2_000)) as user:
        user.settle()
        user.click("Pause")
        gate.put(ODD)
        user.until(lambda: user.says("Paused: 1 row waiting"))
        user.do("key", "h")
        user.until(lambda: user.says("1 unusual, ringed") and user.says("1 older row dropped"))
        user.choose("Unusual", "2,000: x 9, y 9")
        user.until(lambda: user.says("1 record selected"))
        user.do("key", "t")  # The table of rows does not hold the stream.
        user.until(lambda: user.says("record") and user.says("kind"))
        gate.put(ODD)
        user.until(lambda: user.says("2 older rows dropped"))
        gate.put(None)
        user.until(lambda: user.says("The stream has ended"))


def test_the_widget_takes_rows_from_any_thread(shown):  # noqa: F811
    first = rows(1_000)
    plot = gsp.scatter(first, "x", "y", first["kind"].alias("group"), **OPTIONS)
    client = shown(plot, tooltip={"note": ["old"] * 1_000})
    widget, batches = client.widget, [rows(50, n).with_columns(group="kind") for n in range(1, 9)]
    widget.rows = [5, 900]
    threads = [threading.Thread(target=widget.append, args=(it, 1_200)) for it in batches]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    wait_until(lambda: client.send("drawn") or "200 older rows dropped" in client.scene["summary"])
    wait_until(lambda: widget.rows == [900])
    assert widget.selection.rows.tolist() == [900]
    widget.rows = []
    wait_until(
        lambda: np.array_equal(
            client.settle(), widget.plot.replace(ring_unusual=False).image(frame=False)
        )
    )
    for row, note in ((900, "old"), (1_399, None)):
        client.send("point", pixel=[*map(int, pixel_of(widget.plot, row))], snap=1)
        tooltip = client.parts["tooltip"]
        assert (tooltip["heading"], dict(tooltip["fields"])["note"]) == (f"Record {row:,}", note)
    with pytest.raises(gsp.GSPError, match="they lack 'group'"):
        widget.append(rows(1))


def test_a_widget_that_no_browser_shows_has_its_rows_at_once():
    widget = gsp.scatter(rows(1_000), *ROLES, **OPTIONS).widget()
    before = widget.plot
    widget.append(rows(10, 1), keep=1_005)
    widget.rows = [2, 1_009]
    assert (widget.rows, widget.selection.rows.tolist()) == ([1_009], [1_009])
    assert np.quantile(moves(before, widget.plot), 0.95) == 0
    widget.append(ODD)
    assert widget.plot.unusual.rows.tolist() == [1_010]
    widget.close()


@pytest.mark.slow
def test_render_follows_standard_input_and_replaces_its_files_whole(tmp_path):
    flags = "-x x -y y -c kind --follow --keep 1500 --interval 0 --json --renderer cpu"
    files = "-o out.png --positions cells.csv --unusual odd.csv"
    command = [sys.executable, "-m", "gpu_gsp", "render", "-", *flags.split(), *files.split()]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:

        def send(text, total):
            process.stdin.write(text)
            process.stdin.flush()
            while (report := json.loads(process.stdout.readline()))["rows"] < total:
                PIL.Image.open(tmp_path / "out.png").load()
            return report

        assert send(rows(1_000).write_csv(), 1_000)["records"] == 1_000
        later = rows(1_000, 1, lambda it: it / 2).write_csv(include_header=False)
        assert send(later + "1,2,a,too,many\n9,9,a\n", 2_001)["unusual"] == 1
        _, errors = process.communicate("1,2", PATIENCE)
    assert process.returncode == 0
    assert "line 2002" in errors
    assert pl.read_csv(tmp_path / "cells.csv")["record"].to_list() == [*range(501, 2_001)]
    assert pl.read_csv(tmp_path / "odd.csv").rows() == [(2_000, 9, 9, "a")]
    assert sorted(it.name for it in tmp_path.iterdir()) == ["cells.csv", "odd.csv", "out.png"]


@pytest.mark.slow
@pytest.mark.parametrize("words", ["render in -x x -y y --by kind", "matrix in x y"])
def test_a_folder_is_followed_until_the_command_is_stopped(tmp_path, words):
    (folder := tmp_path / "in").mkdir()
    command = [sys.executable, "-m", "gpu_gsp", *words.split(), "--follow", "-o", "out.png"]
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        try:
            assert any("Waiting for the first rows" in line for line in process.stderr)
            rows(300).write_parquet(folder / "1.parquet")
            assert "300 records" in process.stdout.readline()
            rows(9).drop("y").write_parquet(folder / "2.parquet")
            assert any("2.parquet" in line and "'y'" in line for line in process.stderr)
            rows(200, 1).write_parquet(folder / "3.parquet")
            assert "500 records" in process.stdout.readline()
        finally:
            process.terminate()
    assert sorted(it.name for it in tmp_path.iterdir()) == ["in", "out.png"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--keep 5", "--keep needs --follow"),
        ("--interval 5", "--interval needs --follow"),
        ("--follow --interval -1", "0 or more"),
        ("--follow --keep 1h", "neither x nor y is a column of times"),
        ("--follow --rows in/t.csv", "does not go with --rows"),
        ("--follow --positions in/cells.csv", "would be read as new rows"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    rows(5).write_csv("in/t.csv")
    assert main(shlex.split(f"render in -x x -y y -o out.png {flags}")) == 1
    assert words in capsys.readouterr().err
