"""Tags and their file: nothing is lost, and no tag lands on another row."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.tagging.book import TagBook, table_of
from gpu_gsp.interaction.tagging.identity import usual_file
from tests.helpers import quietly, shops, wait_until
from tests.web.test_widget_kernel import shown  # noqa: F401

TABLE = shops(300)
FROZEN = Path(__file__).parents[1] / "released" / "tags"


class Session:
    """What one run of a program has of a table's tags."""

    def __init__(self, data, path=None, x="sales", y="change"):
        self.plot = quietly(gsp.scatter, data, x, y, size=(60, 40))
        self.catalog, self.book = Catalog.of(self.plot._spec)[0], TagBook.of(self.plot._spec, path)

    def tag(self, name, rows):
        self.book.tag(self.catalog, name, np.isin(np.arange(self.catalog.length), rows))

    @property
    def tags(self):
        return self.book.tags_of(self.catalog).of_all(self.catalog.length).to_list()


def only(name, rows, length=300):
    return [name if row in rows else None for row in range(length)]


@pytest.mark.parametrize("seed", range(3))
def test_any_changes_undos_and_restarts_give_what_a_list_would(seed):
    random, session = np.random.default_rng(seed), Session(TABLE)
    done, undone = [[None] * 300], []
    for step in random.choice(["tag", "undo", "redo", "restart"], 40, p=[0.5, 0.25, 0.15, 0.1]):
        if step == "tag":
            name, rows = random.choice(["a", "b", "größer", None]), random.choice(300, 40).tolist()
            session.tag(name, rows)
            after = [name if row in rows else old for row, old in enumerate(done[-1])]
            done, undone = (done, undone) if after == done[-1] else ([*done, after], [])
        elif step == "undo":
            session.book.undo(session.catalog)
            undone += [done.pop()] if len(done) > 1 else []
        elif step == "redo":
            session.book.redo(session.catalog)
            done += [undone.pop()] if undone else []
        else:
            session = Session(TABLE)
        assert session.tags == done[-1]


def test_two_programs_lose_none_of_each_others_tags():
    one, other = Session(TABLE), Session(TABLE)
    assert one.tags == other.tags
    one.tag("a", [1])
    other.tag("b", [2])
    assert other.tags[:3] == Session(TABLE).tags[:3] == [None, "a", "b"]


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.with_columns(extra=1).drop("opened"),
        lambda table: table.with_columns(pl.col("sales") * 2),
        lambda table: pl.concat([table, table]),
        lambda table: table.select(reversed(table.columns)),
    ],
    ids=["other columns", "a corrected column", "more rows", "columns reordered"],
)
def test_tags_stay_with_a_file_whose_rows_are_the_same(tmp_path, change):
    TABLE.write_csv(file := tmp_path / "shops.csv")
    Session(file).tag("a", [5, 299])
    change(TABLE).write_csv(file)
    session = Session(file, x="id")
    assert (session.tags[:300], session.book.note) == (only("a", [5, 299]), "")


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.sort("sales").with_columns(id=pl.int_range(300)),
        lambda table: table[1:],
        lambda table: table[:100],
    ],
    ids=["sorted", "a row less", "cut short"],
)
def test_tags_are_kept_off_other_rows_and_come_back_with_their_own(tmp_path, change):
    TABLE.write_csv(file := tmp_path / "shops.csv")
    Session(file).tag("a", [5, 250])
    change(TABLE).write_csv(file)
    session = Session(file)
    assert not any(session.tags)
    (listed,) = session.book.path.parent.glob("*.csv")
    assert str(listed) in session.book.note
    assert listed.read_text() == "record,tag\n5,a\n250,a\n"
    session.tag("b", [1])
    session.book.undo(session.catalog)
    session.book.undo(session.catalog)  # That of the other rows is not this table's to undo.
    TABLE.write_csv(file)
    assert Session(file).tags == only("a", [5, 250])


def test_other_data_in_memory_has_other_tags_and_looking_writes_nothing():
    session = Session(TABLE)
    assert not any(session.tags)
    assert not session.book.path.parent.exists()
    session.tag("a", [1])
    assert Session(TABLE.to_pandas().assign(note="x")).tags == only("a", [1])
    other = Session(TABLE.reverse())
    assert (any(other.tags), other.book.note) == (False, "")


def test_the_file_of_tags_has_the_identifiers_as_they_were_written(tmp_path):
    codes = [f"{row:05d}" for row in range(300)]
    TABLE.with_columns(id=pl.Series(codes), tag=pl.lit("own")).write_csv(file := tmp_path / "t.csv")
    (session := Session(file)).tag("a", [7])
    table = table_of(session.catalog, session.book.tags_of(session.catalog))
    assert table.rows(named=True) == [{"record": 7, "id": "00007", "name": "shop 7", "tag": "a"}]


@pytest.mark.parametrize("name", [" ", "untagged", "x" * 81])
def test_a_bad_name_changes_nothing(name):
    with pytest.raises(gsp.GSPError, match="A tag needs a name"):
        (session := Session(TABLE)).tag(name, [1])
    assert not session.book.path.exists()


def test_a_tag_that_cannot_be_saved_is_refused(tmp_path):
    session = Session(TABLE, tmp_path / "folder" / "shops.tags")
    (tmp_path / "folder").write_text("A file is in the way.")
    with pytest.raises(gsp.GSPError, match="Cannot save the tags"):
        session.tag("a", [1])
    assert not any(session.tags)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "later gpu-gsp"),
        ("PRAGMA application_id = 0", "not a tags file"),
    ],
)
def test_a_later_or_a_foreign_file_is_refused_and_left_alone(tmp_path, statement, message):
    path = shutil.copy(FROZEN / "version-1.tags", tmp_path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute(statement)
    before = Path(path).read_bytes()
    with pytest.raises(gsp.GSPError, match=message):
        Session(TABLE, path)
    assert Path(path).read_bytes() == before


@pytest.mark.parametrize("read", [Path, pl.read_csv])
def test_version_1_of_the_file_opens_whole(tmp_path, read):
    """Only add to this test: users have such files."""
    session = Session(read(FROZEN / "shops.csv"), shutil.copy(FROZEN / "version-1.tags", tmp_path))
    wanted = [None, "early", None, *["größer, “spät”"] * 3, *[None] * 33, "größer, “spät”"]
    assert (session.tags, session.book.note) == (wanted, "")
    session.book.redo(session.catalog)
    assert session.tags[10:13] == ["undone", "undone", None]
    for _ in range(4):
        session.book.undo(session.catalog)
    assert not any(session.tags)


def test_version_1_is_looked_for_where_it_was_saved():
    """Only add to this test: under another name, saved tags would not be found."""
    in_memory = gsp.scatter(pl.read_csv(FROZEN / "shops.csv"), "sales", "change")._spec
    assert usual_file(in_memory).parts[-3:] == ("gpu-gsp", "tags", "table-9c6dbab2986af963.tags")


def test_the_widget_has_a_categorical_and_gets_it_back_after_a_restart(shown):  # noqa: F811
    client = shown(gsp.scatter(TABLE, "sales", "change", size=(200, 150)))
    assert client.widget.tags.null_count() == 300
    client.send("tag", name="none")
    assert "Select some records first" in client.parts["message"]["text"]
    for name, rows in ("b", [1, 2]), (" a  z ", [2, 3]):
        client.widget.rows = rows
        client.send("tag", name=name)
    tags = client.widget.tags
    assert (tags.dtype, tags[:5].to_list()) == (
        pl.Enum(["b", "a z"]),
        [None, "b", "a z", "a z", None],
    )
    assert TABLE.to_pandas().assign(tag=tags.to_pandas())["tag"].dtype == "category"
    client.use("color_by_tags")
    assert np.array_equal(client.settle(), client.widget.plot.image(frame=False))
    client.use("where", "tag = 'b'")  # Such a condition would go stale.
    wait_until(lambda: client.parts["message"])
    assert "'tag'" in client.parts["message"]["text"]
    client.widget.append(TABLE[:10], keep=308)
    assert client.widget.tags.equals(tags.clone().extend_constant(None, 10))
    assert shown(gsp.scatter(TABLE, "sales", "change", size=(90, 60))).widget.tags.equals(tags)
