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
from gpu_gsp.plots.steps.following import following
from tests.helpers import quietly, shops, wait_until
from tests.web.test_widget_kernel import shown  # noqa: F401

TABLE = shops(300)
FROZEN = Path(__file__).parents[1] / "released" / "tags"


class Visit:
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
    random, visit = np.random.default_rng(seed), Visit(TABLE)
    done, undone = [[None] * 300], []
    for step in random.choice(
        ["tag", "rename", "undo", "redo", "restart"], 60, p=[0.4, 0.1, 0.25, 0.15, 0.1]
    ):
        if step == "tag":
            name, rows = random.choice(["a", "b", "größer", None]), random.choice(300, 40).tolist()
            visit.tag(name, rows)
            after = [name if row in rows else old for row, old in enumerate(done[-1])]
            done, undone = (done, undone) if after == done[-1] else ([*done, after], [])
        elif step == "rename":
            visit.book.rename(visit.catalog, "a", name := random.choice(["b", "c", None]))
            done, undone = [*done, [name if old == "a" else old for old in done[-1]]], []
        elif step == "undo":
            visit.book.undo(visit.catalog)
            undone += [done.pop()] if len(done) > 1 else []
        elif step == "redo":
            visit.book.redo(visit.catalog)
            done += [undone.pop()] if undone else []
        else:
            visit = Visit(TABLE)
        assert visit.tags == done[-1]


def test_two_programs_lose_none_of_each_others_tags():
    one, other = Visit(TABLE), Visit(TABLE)
    assert one.tags == other.tags
    one.tag("a", [1])
    other.tag("b", [2])
    assert other.tags[:3] == Visit(TABLE).tags[:3] == [None, "a", "b"]


NUMBERS = np.random.default_rng(0).normal(size=(2, 300))
PLAIN = TABLE.select("region", sales=NUMBERS[0], change=NUMBERS[1], one=1, two=2, three=None)
TABLES = {
    "names": PLAIN.with_columns(name=TABLE["name"]),
    "a counter": PLAIN.with_columns(id=TABLE["id"]),
    "nothing": PLAIN,
    "wide": PLAIN.select(*(pl.lit(0).alias(f"zero {n}") for n in range(60)), pl.all()),
}
SAME_ROWS = {
    "other columns": lambda table: table.with_columns(extra=1).drop("region"),
    "a corrected column": lambda table: table.with_columns(pl.col("sales") * 2),
    "more rows": lambda table: pl.concat([table, pl.DataFrame({"sales": [1.5]})], how="diagonal"),
    "columns reordered": lambda table: table.select(reversed(table.columns)),
}
OTHER_ROWS = {
    "sorted": lambda table: table.sort("sales"),
    "sorted within groups": lambda table: table.sort("region", "sales"),
    "a row less": lambda table: pl.concat([table[:150], table[151:]]),
    "a row moved": lambda table: pl.concat([table[:30], table[31:60], table[30], table[60:]]),
    "cut short": lambda table: table[:100],
}


def tagged_and_changed(file, table, change):
    """Tag all of a file's rows and then its upper half, change it, and open it again."""
    table.write_csv(file)
    visit = Visit(file)
    visit.tag("down", range(300))
    visit.tag("up", np.flatnonzero(table["change"] > 0))
    (changed := change(table)).write_csv(file)
    wanted = [it and ("up" if it > 0 else "down") for it in changed["change"]]
    return Visit(file), wanted


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("change", SAME_ROWS)
def test_tags_stay_with_a_file_whose_rows_are_the_same(tmp_path, table, change):
    visit, wanted = tagged_and_changed(tmp_path / "t.csv", TABLES[table], SAME_ROWS[change])
    assert (visit.tags, visit.book.note) == (wanted, "")


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("change", OTHER_ROWS)
def test_no_tag_lands_on_another_record_and_none_is_lost(tmp_path, table, change):
    file = tmp_path / "t.csv"
    visit, wanted = tagged_and_changed(file, TABLES[table], OTHER_ROWS[change])
    tags = visit.tags
    assert all(tag in (None, right) for tag, right in zip(tags, wanted, strict=True))
    if table == "names" or (table == "a counter" and len(tags) == 300):
        assert tags == wanted
    if (shown_tags := sum(map(bool, tags))) < 300:
        (listed,) = visit.book.path.parent.glob("*.csv")
        assert f"{300 - shown_tags} record" in visit.book.note
        assert str(listed) in visit.book.note
        lost = pl.read_csv(listed)
        assert ((lost["tag"] == "up") == (PLAIN["change"] > 0).gather(lost["record"])).all()
        assert table != "names" or lost["identifier"].equals(TABLE["name"].gather(lost["record"]))
    TABLES[table].write_csv(file)
    assert Visit(file).tags == ["up" if it > 0 else "down" for it in PLAIN["change"]]


def test_a_new_embedding_keeps_the_tags_of_names_and_new_samples_get_none(tmp_path):
    def embedded(table):
        return table.with_columns(pl.col("sales", "change") * 2).reverse()

    def resampled(table):
        return embedded(table).with_columns(name="new " + pl.col("name"))

    def renumbered(table):
        return table.sort("sales").with_columns(id=pl.int_range(300))

    visit, wanted = tagged_and_changed(tmp_path / "a.csv", TABLES["names"], embedded)
    assert visit.tags == wanted
    assert not any(tagged_and_changed(tmp_path / "b.csv", TABLES["names"], resampled)[0].tags)
    assert not any(tagged_and_changed(tmp_path / "c.csv", TABLES["a counter"], renumbered)[0].tags)


def test_work_on_another_edition_of_a_file_leaves_that_on_the_first_alone(tmp_path):
    visit, _ = tagged_and_changed(file := tmp_path / "t.csv", PLAIN, lambda table: table.reverse())
    visit.tag("other", range(300))
    for _ in range(3):  # The first edition's changes are not this table's to undo.
        visit.book.undo(visit.catalog)
    visit.book.redo(visit.catalog)
    PLAIN.write_csv(file)
    assert Visit(file).tags == ["up" if it > 0 else "down" for it in PLAIN["change"]]


@pytest.mark.parametrize("table", ["names", "nothing"])
def test_a_followed_file_gets_its_tags_though_it_drops_their_rows(tmp_path, table):
    visit, wanted = tagged_and_changed(tmp_path / "t.csv", TABLES[table], lambda table: table)
    with following(visit.plot._spec, True, 100) as (spec, _):
        book, catalog = TagBook.of(spec), Catalog.of(spec)[0]
        assert (book.tags_of(catalog).of_all(300).to_list(), book.note) == (wanted, "")


def test_tags_can_be_made_and_exported_after_their_file_has_changed(tmp_path):
    TABLE.write_csv(file := tmp_path / "t.csv")
    (visit := Visit(file)).tag("a", [1])
    TABLE.reverse().write_csv(file)
    visit.tag("b", [2])
    table = table_of(visit.catalog, visit.book.tags_of(visit.catalog))
    assert table.select("name", "tag").rows() == [("shop 1", "a"), ("shop 2", "b")]


def test_a_widget_warns_of_tags_that_it_cannot_place(tmp_path):
    Visit(PLAIN, path := tmp_path / "t.tags").tag("a", [1, 2])
    widget = gsp.scatter(PLAIN.reverse(), "sales", "change").widget(tags=path)
    with pytest.warns(gsp.GSPWarning, match="tags of 2 records are not shown"):
        assert widget.tags.null_count() == 300
    widget.close()


def test_other_data_in_memory_has_other_tags_and_looking_writes_nothing():
    visit = Visit(TABLE)
    assert not any(visit.tags)
    assert not visit.book.path.parent.exists()
    visit.tag("a", [1])
    assert Visit(TABLE.to_pandas().assign(note="x")).tags == only("a", [1])
    other = Visit(TABLE.reverse())
    assert (any(other.tags), other.book.note) == (False, "")


def test_the_file_of_tags_has_the_identifiers_as_they_were_written(tmp_path):
    codes = [f"{row:05d}" for row in range(300)]
    TABLE.with_columns(id=pl.Series(codes), tag=pl.lit("own")).write_csv(file := tmp_path / "t.csv")
    (visit := Visit(file)).tag("a", [7])
    table = table_of(visit.catalog, visit.book.tags_of(visit.catalog))
    assert table.rows(named=True) == [{"record": 7, "id": "00007", "name": "shop 7", "tag": "a"}]


@pytest.mark.parametrize("name", [" ", "untagged", "x" * 81])
def test_a_bad_name_changes_nothing(name):
    with pytest.raises(gsp.GSPError, match="A tag needs a name"):
        (visit := Visit(TABLE)).tag(name, [1])
    assert not visit.book.path.exists()


def test_a_tag_that_cannot_be_saved_is_refused(tmp_path):
    visit = Visit(TABLE, tmp_path / "folder" / "shops.tags")
    (tmp_path / "folder").write_text("A file is in the way.")
    with pytest.raises(gsp.GSPError, match="Cannot save the tags"):
        visit.tag("a", [1])
    assert not any(visit.tags)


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
        Visit(TABLE, path)
    assert Path(path).read_bytes() == before


@pytest.mark.parametrize("read", [Path, pl.read_csv])
def test_version_1_of_the_file_opens_whole(tmp_path, read):
    """Only add to this test: users have such files."""
    visit = Visit(read(FROZEN / "shops.csv"), shutil.copy(FROZEN / "version-1.tags", tmp_path))
    wanted = [None, "early", None, *["größer, “spät”"] * 3, *[None] * 33, "größer, “spät”"]
    assert (visit.tags, visit.book.note) == (wanted, "")
    visit.book.redo(visit.catalog)
    assert visit.tags[10:13] == ["undone", "undone", None]
    for _ in range(5):
        visit.book.undo(visit.catalog)
    assert not any(visit.tags)


def test_version_1_finds_its_records_by_names_and_by_checksums(tmp_path):
    """Only add to this test."""
    table, path = (
        pl.read_csv(FROZEN / "shops.csv"),
        shutil.copy(FROZEN / "version-1.tags", tmp_path),
    )
    wanted = Visit(table, path).tags
    assert Visit(table.reverse(), path).tags == wanted[::-1]
    assert Visit(table.drop("name", "id"), path).tags == wanted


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
