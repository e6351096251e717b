"""Suggested views, and the identifiers that they and the queries pass over."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.analysis.suggestions import suggestions_for
from gpu_gsp.cli import main
from gpu_gsp.data.source import Source

ROWS = 5_000


def noise(columns=8, rows=ROWS):
    random = np.random.default_rng(0)
    table = {f"n{number}": random.normal(size=rows) for number in range(columns)}
    return table | {"sort": random.choice(list("abcd"), rows)}


def used(views):
    return {name for row in views.rows() for name in row[:3]} - {None}


def test_a_pattern_that_shows_only_in_a_pair_is_first():
    table = noise()
    is_odd = (np.floor(table["n2"]) + np.floor(table["n5"])) % 2 == 1  # A chessboard.
    views = gsp.suggest(table | {"square": np.where(is_odd, "black", "white")})
    assert views.columns == ["x", "y", "color", "score"]
    assert views.row(0)[:3] == ("n2", "n5", "square")
    assert len(views) == 10
    assert views["score"][0] > 0.4
    assert views["score"][1] < 0.2 * views["score"][0]


def test_a_ring_is_found_although_its_columns_do_not_correlate():
    table, angle = noise(), np.random.default_rng(1).uniform(0, 2 * np.pi, ROWS)
    table["n1"], table["n6"] = np.cos(angle) + table["n1"] / 9, np.sin(angle) + table["n6"] / 9
    assert gsp.suggest(table, 1).row(0)[:3] == ("n1", "n6", None)


@pytest.mark.parametrize("rows", [300, 30_000])
def test_noise_scores_next_to_nothing_at_any_size(rows):
    assert gsp.suggest(noise(rows=rows))["score"].max() < 3 / rows


def test_a_score_is_about_the_r_squared_of_a_normal_pair():
    table = noise(2, 20_000)
    table["n1"] = 0.7 * table["n0"] + 0.51**0.5 * table["n1"]
    assert gsp.suggest(table)["score"][0] == pytest.approx(0.49, abs=0.05)


def test_identifiers_constants_and_near_copies_are_skipped():
    table, random = noise(3), np.random.default_rng(1)
    table["n2"] += table["n1"] ** 2
    table["n0"] = np.sort(table["n0"])  # So the row number would go with it perfectly.
    skipped = {
        "line": np.arange(ROWS),
        "shuffled": random.permutation(ROWS),
        "orderid": random.choice(10**9, ROWS, replace=False),
        "store_id": np.arange(ROWS) // 50,
        "name": [f"record {number}" for number in range(ROWS)],
        "constant": np.ones(ROWS),
        "in feet": 3.28 * table["n1"] + random.normal(0, 0.05, ROWS),
        "SORT": np.char.upper(table["sort"]),
    }
    assert used(gsp.suggest(table | skipped, 100)) == set(table)


def test_time_goes_along_x_and_its_own_months_are_no_finding():
    table, days = noise(2), np.random.default_rng(1).integers(0, 365, ROWS)
    day = np.datetime64("2021-01-01") + days
    table |= {"heat": np.sin(days / 20) + table["n0"] / 3, "day": day}
    table |= {"month": day.astype("M8[M]").astype(str).astype(object) + "!"}
    first = gsp.suggest(table).row(0)
    assert first[:2] == ("day", "heat")
    assert first[2] != "month"
    years = {"harvest": np.arange(60) % 20 + table["n0"][:60] / 9, "year": np.arange(1960, 2020)}
    assert gsp.suggest(years).row(0)[:2] == ("year", "harvest")


def test_a_near_copy_is_shown_if_there_is_nothing_else_to_see():
    table = noise(3)
    assert gsp.suggest(table | {"twice": 2 * table["n1"] + table["n0"] / 50}).row(0)[:2] == (
        "n1",
        "twice",
    )


def test_a_colour_that_one_axis_explains_does_not_lift_noise():
    table = noise(4)
    table |= {"n1": table["n0"] + table["n1"], "third": np.digitize(table["n2"], (-0.4, 0.4))}
    views = gsp.suggest(table)
    assert (
        views.filter(color="third")["score"].max() < 0.7 * views.filter(x="n0", y="n1")["score"][0]
    )


def test_a_clear_relation_counts_in_a_small_table_and_an_empty_pair_never():
    table = noise(2, 30)
    assert gsp.suggest({"a": table["n0"], "b": table["n0"] + table["n1"] / 2})["score"][0] > 0.1
    a, b, c, _ = noise(3, 100).values()
    a[:50] = b[50:] = np.nan
    assert gsp.suggest({"a": a, "b": b, "c": c})["y"].to_list() == ["c", "c"]


def test_a_wide_table_is_told_that_not_all_was_looked_at():
    with pytest.warns(gsp.GSPWarning, match="first 64 of the 71 columns"):
        gsp.suggest({"sort": [1] * 9} | {f"n{n}": [n] * 9 for n in range(70)})


def test_a_trend_is_no_copy_of_time():
    table = noise(2) | {"year": np.linspace(1960, 2020, ROWS)}
    assert gsp.suggest(table | {"level": table["year"] + table["n0"]}).row(0)[:2] == (
        "year",
        "level",
    )


def measures(rows=ROWS):
    """Return positive columns, of which only "p" and "q" are related, and weakly."""
    a, b, c, p, q = np.random.default_rng(2).normal(size=(5, rows))
    a, b, c = (np.exp(3 + column / 3).round(2) for column in (a, b, c))
    return {"a": a, "b": b, "c": c, "p": p + 9, "q": 0.4 * p + q + 9}


def findings(table):
    """Return the columns of each view that scores clearly."""
    views = gsp.suggest(table, 1_000).filter(pl.col("score") > 0.05)
    return [set(row[:3]) - {None} for row in views.rows()]


FORMULAS = {
    "total": lambda a, b, c: a + b + c,
    "difference": lambda a, b, c: a - b,
    "rounded weighted sum": lambda a, b, c: (0.5 * a + 0.3 * b + 0.2 * c).round(),
    "product": lambda a, b, c: a * b * c,
    "rounded ratio": lambda a, b, c: (500 * a / b**2).round(1),
}


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_computed_column_is_neither_plotted_against_its_inputs_nor_their_colour(
    formula, is_damaged
):
    table, random = measures(), np.random.default_rng(3)
    table["result"] = FORMULAS[formula](table["a"], table["b"], table["c"])
    if is_damaged:
        table["result"][::200] *= 1.1
        table["rare"] = np.where(random.random(ROWS) < 0.01, random.random(ROWS), np.nan)
        for column in table.values():
            column[random.random(ROWS) < 0.1] = np.nan
    assert findings(table) == [{"p", "q"}]


@pytest.mark.parametrize("is_first", [False, True])
def test_the_inputs_of_a_formula_are_still_offered_against_each_other(is_first):
    table = measures()
    size, price = table["a"], (table["a"] ** 2 * table["b"]).round()
    other = (size + table["c"]).round(2)
    for inputs, result in (
        ({"size": size, "price": price}, (price / size).round()),
        ({"size": size, "other": other}, size + other),
    ):
        columns = {"result": result} | inputs if is_first else inputs | {"result": result}
        assert findings(columns) == [set(inputs)]


def test_a_subtotal_is_not_offered_against_its_total():
    table = measures()
    table["subtotal"] = table["a"] + table["b"]
    assert findings(table | {"total": table["subtotal"] + table["c"]}) == [{"p", "q"}]


def test_coarsely_rounded_shares_and_their_summary_are_no_finding():
    random, marks = np.random.default_rng(3), np.arange(1, 11)
    liking = np.exp(-(((marks - random.normal(6, 1.5, (ROWS, 1))) / 4) ** 2))
    shares = random.gamma(liking + 0.1)
    shares /= shares.sum(axis=1, keepdims=True)
    table = measures() | {"rating": (shares @ marks + random.normal(0, 0.6, ROWS)).round(1)}
    table |= {f"r{mark}": (10 * shares[:, mark - 1]).round() * 10 for mark in marks}
    assert findings(table) == [{"p", "q"}]


def test_what_a_share_causes_is_still_offered():
    random = np.random.default_rng(3)
    clay, silt, sand = (24 * random.dirichlet((2, 2, 2), ROWS)).T
    table = {"clay": clay, "silt": silt, "sand": sand, "crop": clay + random.normal(0, 2, ROWS)}
    assert gsp.suggest(table).row(0)[:3] == ("clay", "crop", None)


def test_a_close_relation_with_noise_of_its_own_is_no_formula():
    table = measures()
    table["result"] = table["a"] + table["b"] + np.random.default_rng(3).normal(0, 0.5, ROWS)
    assert findings(table)[0] == {"a", "b", "result"}


def test_a_table_of_nothing_but_shares_still_has_views():
    views = gsp.suggest(np.random.default_rng(3).dirichlet((2, 2, 2), ROWS))
    assert views["color"].to_list() == [None] * 3
    assert views["score"].min() > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_a_formula_is_found_at_any_magnitude(scale):
    table = {name: scale * column for name, column in measures().items()}
    table |= {"constant": np.full(ROWS, scale), "total": table["a"] + table["b"]}
    assert findings(table) == [{"p", "q"}]


def test_a_map_is_upright_and_has_its_true_aspect(places):
    norway = places.filter(country="Norway").select("latitude", "longitude", "population")
    (view,) = (it for it in suggestions_for(Source(norway)) if it.aspect)
    middle = (norway["latitude"].min() + norway["latitude"].max()) / 2
    assert (view.x, view.y) == ("longitude", "latitude")
    assert view.aspect == pytest.approx(1 / np.cos(np.radians(middle)), abs=0.01)


def test_the_samples_open_on_their_known_pictures():
    assert gsp.suggest("places", 1).row(0)[:3] == ("longitude", "latitude", "continent")
    assert gsp.suggest("flights", 1).row(0)[:2] == ("dep_delay", "arr_delay")


def test_columns_without_names_go_by_their_numbers():
    values = np.column_stack([*noise(3).values()][:3])
    values[:, 2] += values[:, 0] ** 2
    for data in (values, pd.DataFrame(values)):
        x, y, color, _ = gsp.suggest(data).row(0)
        assert (x, y) == (0, 2)
        assert gsp.scatter(data, x, y, color).summary.startswith("5,000 records")


@pytest.mark.parametrize(
    "table",
    [{"a": [], "b": []}, {"a": [1], "b": [2]}, {"a": [1.0, 2.0]}, {"a": [None, None], "b": [1, 2]}],
)
def test_a_table_with_no_pair_has_no_views(table):
    assert gsp.suggest(pl.DataFrame(table)).shape == (0, 4)


def test_bad_arguments_are_refused():
    with pytest.raises(gsp.GSPError, match="count"):
        gsp.suggest(noise(), 0)
    with pytest.raises(gsp.GSPError, match="needs a table"):
        gsp.suggest(None)


def test_the_command_prints_and_writes_the_same_views(tmp_path, capsys):
    table = noise(3)
    pl.DataFrame(table | {"echo": table["n1"] ** 2 + table["n0"] / 9}).write_csv(
        file := tmp_path / "t.csv"
    )
    assert main(["suggest", str(file), "--count", "2", "--table", str(tmp_path / "v.parquet")]) == 0
    heading, first, _ = capsys.readouterr().out.splitlines()
    assert (heading.split(), first.split()[:2]) == (["x", "y", "color", "score"], ["n1", "echo"])
    assert pl.read_parquet(tmp_path / "v.parquet").equals(gsp.suggest(file, 2))


def test_queries_skip_a_row_number_unless_it_is_named():
    table = noise(3) | {"line": np.arange(ROWS)}
    table["n0"] = np.sort(table["n0"])
    selection = gsp.scatter(table, "n0", "n1").select(x=(1, None))
    for query in (selection.correlation, selection.similarity):
        assert set(query().table["column"]) == {"n2", "sort"}
        assert query(["n2", "line"]).table["column"][0] == "line"
