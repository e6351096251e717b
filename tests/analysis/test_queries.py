import numpy as np
import polars as pl
import pytest
import scipy.stats
from numpy.testing import assert_array_equal
from sklearn import cluster

import gpu_gsp as gsp
from gpu_gsp.cli import main
from tests.helpers import legend, planted, scene, shops

TABLE = planted()
INSIDE = TABLE["x"].to_numpy() > 1


def selected(table=TABLE, **options):
    return gsp.scatter(table, "x", "y", **options).select(x=(1, None))


def titles(plot):
    return scene(plot).x.title, scene(plot).y.title


def blobs(sizes=(900, 600, 300)):
    number = np.repeat(range(len(sizes)), sizes)
    x, y = np.random.default_rng(0).normal(size=(2, len(number)))
    return gsp.scatter(x=x + 12 * number, y=y + 9 * (number % 2)).select(), number


def test_the_planted_correlation_is_first(backend):
    answer = selected(backend=backend).correlation()
    name, partner, measure, inside, outside, records = answer.table.row(0)
    assert (name, partner, measure, records) == ("echo", "y", "Spearman", INSIDE.sum())
    for found, rows in ((inside, INSIDE), (outside, ~INSIDE)):
        part = TABLE.filter(rows)
        assert found == pytest.approx(scipy.stats.spearmanr(part["echo"], part["y"])[0])
    undefined = answer.table.filter(pl.col("inside").is_null())["column"]
    assert set(undefined) == set(answer.table["column"][-2:]) == {"constant", "empty"}
    assert selected(backend=backend).correlation("name").table["inside"].to_list() == [None]
    assert titles(answer.plot(backend="cpu")) == ("y", "echo")


def test_the_planted_difference_is_first():
    answer = selected().similarity(count=50)
    assert answer.table["column"][0] == "cause"
    assert answer.table["difference"][0] == pytest.approx(0.68, abs=0.04)  # Two deviations apart.
    assert answer.table["difference"][1:].max() < 0.1
    assert not INSIDE[answer.rows].any()
    assert abs(TABLE["cause"][answer.rows] - 2).max() < 0.5
    plot = answer.plot()
    assert titles(plot)[0] == "cause"
    others = (~INSIDE).sum() - 50
    assert legend(plot) == [("selected", INSIDE.sum()), ("most alike", 50), ("others", others)]


@pytest.mark.parametrize("sort", ["category", "missing", "spread", "time"])
def test_other_sorts_of_cause_are_first(sort):
    random = np.random.default_rng(0)
    cause = {
        "category": np.where(
            INSIDE & (random.random(len(TABLE)) < 0.6), "d", TABLE["sort"].shuffle(0)
        ),
        "missing": np.where(INSIDE, np.nan, random.random(len(TABLE))),
        "spread": random.normal(size=len(TABLE)) * (1 + 4 * INSIDE),
        "time": np.datetime64("2024-01-01", "ns") + random.integers(0, 9, len(TABLE)) + 5 * INSIDE,
    }[sort]
    answer = selected(TABLE.with_columns(cause=cause)).similarity()
    assert answer.table["column"][0] == "cause"
    assert answer.table["difference"][0] > 0.5
    assert legend(answer.plot())[0][1] > 0.6 * INSIDE.sum()


def test_categories_correlate():
    sign = np.where(TABLE["y"].to_numpy() > 0, "up", "down")
    table = TABLE.select("x", "y", "sort", "noise", sign=sign, twin=pl.col("sort") + "!")
    selection = gsp.scatter(table, "sort", "y").select(rows=INSIDE)
    found = selection.correlation(["noise", "sign", "twin"]).table.rows()
    assert found[0][:4] == ("twin", "sort", "Cramér's V", pytest.approx(1))
    assert found[1][:4] == ("sign", "y", "correlation ratio", pytest.approx(0.75**0.5, abs=0.01))


def test_one_record_is_most_like_its_neighbours():
    table = {"x": np.arange(50), "y": np.zeros(50), "z": np.arange(50) * 37 % 50}
    answer = gsp.scatter(table, "x", "y").select(rows=[10]).similarity(count=2)
    assert sorted(table["z"][answer.rows]) == [19, 21]


@pytest.mark.parametrize("rows", [[], [7], [7, 8], range(len(TABLE))], ids=len)
@pytest.mark.parametrize("query", ["correlation", "similarity", "clusters"])
def test_none_one_two_or_all_can_be_asked_about(rows, query):
    selection = gsp.scatter(TABLE, "x", "y", "sort").select(rows=list(rows))
    answer = getattr(selection, query)()
    if query == "clusters":
        assert answer.table["records"].to_list() == [len(rows)][: len(rows)]
    else:
        assert len(answer.table) == 7
        assert not answer.table.select(pl.col(pl.Float64).is_nan().any()).to_numpy().any()
    shown = len(answer.plot(size=(200, 200)).layout.order)
    if query == "similarity":  # It plots all records that have a value in the first column.
        first = TABLE[answer.table["column"][0]]
        assert shown == len(first.drop_nulls().drop_nans()) > 4_000
    else:
        assert shown == len(rows)


def test_values_without_a_table_and_plots_of_other_kinds():
    alone = gsp.scatter(x=TABLE["x"], y=TABLE["y"]).select(x=(1, None))
    assert alone.correlation().table.is_empty()
    assert alone.correlation(TABLE["echo"]).table["column"].to_list() == ["echo"]
    assert TABLE["x"][alone.similarity().rows].mean() > 0.7
    for make in (gsp.binned, gsp.histograms, gsp.validity):
        answer = make(TABLE, "x", "y", "sort").select(x=(1, None)).correlation()
        assert answer.plot(kind="binned").bins.y[0] > -5
        assert (answer.plot().kind, answer.table["column"][0]) == ("scatter", "echo")


def test_clusters_are_found_and_one_crowd_stays_one():
    selection, truth = blobs()
    answer = selection.clusters(sample=600)
    assert (answer.labels == truth).mean() > 0.98
    assert answer.table["cluster"][:3].to_list() == [0, 1, 2]
    assert legend(answer.plot())[0] == ("0", answer.table["records"][0])
    assert not blobs([1_500])[0].clusters().labels.any()
    rounded = gsp.scatter(x=TABLE["x"].round(), y=TABLE["y"].round()).select()
    assert not rounded.clusters(sample=1_500).labels.any()


@pytest.mark.parametrize(
    "clusterer",
    [cluster.KMeans(3, random_state=0), cluster.AgglomerativeClustering(3), cluster.DBSCAN(0.4)],
)
def test_any_clusterer_can_be_plugged_in(clusterer):
    selection, truth = blobs()
    assert_array_equal(selection.clusters(clusterer, sample=500).labels, truth)
    assert not hasattr(clusterer, "labels_")


def test_an_outlier_hides_no_cluster():
    x, y = np.random.default_rng(0).normal(size=(2, 1_001))
    x += np.append(np.repeat([0, 20], 500), 99_999)
    assert gsp.scatter(x=x, y=y).select().clusters().table["records"].to_list() == [500, 500, 1]


def test_clusters_in_columns_of_every_sort():
    answer = selected().clusters(cluster.KMeans(3, random_state=0), ["sort", "constant", "empty"])
    assert sorted(answer.table["sort"]) == ["a (100%)", "b (100%)", "c (100%)"]
    assert_array_equal(answer.labels >= 0, INSIDE)


def test_a_lasso_selects_by_value():
    table, corners = shops(), [(0, "2020-01-01"), (50.001, "2020-01-01"), (0, "2021-01-01")]
    days = (table["opened"].to_numpy() - np.datetime64("2020-01-01")).astype(int)
    rows = gsp.scatter(table, "sales", "opened").select(lasso=corners).rows
    expected = table["sales"].to_numpy() / 50.001 + days / 366 < 1
    assert_array_equal(rows[days[rows] > 0], np.flatnonzero(expected & (days > 0)))


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda it: it.correlation(["ecko"]), "Did you mean 'echo'"),
        (lambda it: it.correlation([[1, 2]]), "same number of rows"),
        (lambda it: it.similarity([]), "at least one column"),
        (lambda it: it.similarity(count=0), "count must be"),
        (lambda it: it.clusters(cluster.KMeans), "clusterer must be"),
        (lambda it: it.clusters(cluster.KMeans(5_000)), "KMeans cannot cluster"),
        (lambda it: it.correlation().plot(99), "line must be"),
        (lambda it: it.plot().select(lasso=[(0, 0)]), "three corners"),
    ],
)
def test_bad_arguments(ask, words):
    with pytest.raises(gsp.GSPError, match=words):
        ask(selected())


def test_a_table_that_has_changed_is_refused():
    table = TABLE.drop("nested").to_pandas()
    selection = selected(table)
    table["y"] = -table["y"]
    with pytest.raises(gsp.GSPError, match="has changed"):
        selection.correlation()


@pytest.mark.parametrize(
    ("question", "ask"),
    [
        ("correlation --columns noise echo", lambda it: it.correlation(["noise", "echo"])),
        ("similarity --count 5", lambda it: it.similarity(count=5)),
        ("clusters --k-means 2", lambda it: it.clusters(cluster.KMeans(2, random_state=0))),
    ],
)
def test_the_command(question, ask, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TABLE.write_parquet("t.parquet")
    word, *flags = question.split()
    files = "--select-x 1 auto -o a.png --table a.parquet --rows-out r.csv"
    assert main(["query", word, "t.parquet", "-x", "x", "-y", "y", *files.split(), *flags]) == 0
    answer = ask(selected())
    assert pl.read_parquet("a.parquet").equals(answer.table)
    assert_array_equal(pl.read_csv("r.csv")["record"], answer.rows)
    assert capsys.readouterr().out.splitlines()[2].split()[0] == str(answer.table[0, 0])
