"""What an expression means, and what it may not do."""

import datetime as dt
import math
import random
import re

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.data.containers import series
from gpu_gsp.data.expressions import syntax
from gpu_gsp.data.source import Source

TIMES = [dt.datetime(2013, 6, 1, 5), dt.datetime(2013, 1, 2, 23, 30), None]
TABLE = pl.DataFrame(
    {
        "a": pl.Series([7, -8, None], dtype=pl.Int8),
        "b": [2, 2, 0],
        "p": [0.01, 100.0, float("nan")],
        "name": ["it's", "Cd", None],
        "two words": [1, 2, 3],
        "case": [4, 5, 6],
        "größe": [1, 2, 3],
        "user.age": [30, 40, 50],
        "single": pl.Series([0.1, 0.3, 1], dtype=pl.Float32),
        "CPU (%)": [1, 2, 3],
        "yes": [True, False, None],
        "at": TIMES,
        "day": [dt.date(2013, 6, 1), dt.date(2012, 1, 1), None],
    }
).with_columns(zoned=pl.col("at").dt.replace_time_zone("America/New_York"))


def values(text, table=TABLE):
    column = Source(table).evaluate(text)
    found = series.take(column, None)
    return (found == "True" if column.is_boolean else found).to_list()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a / b", [3.5, -4, None]),
        ("1 / b", [0.5, 0.5, None]),
        ("a * 100", [700, -800, None]),
        ("a * 9000000000000000000", [6.3e19, -7.2e19, None]),
        ("a % 3", [1, 1, None]),
        ("a % -2.5", [-0.5, -0.5, None]),
        ("(at - day) / '1h'", [5, 8_831.5, None]),
        ("1 + b * 3 - 2", [5, 5, -1]),
        ("-b ^ 2", [-4, -4, 0]),
        ("b ** -1", [0.5, 0.5, None]),
        ("2 ^ 3 ^ b", [512, 512, 2]),
        ("b - -1", [3, 3, 1]),
        ("b + 0.1", [2.1, 2.1, 0.1]),
        ("b + 1_000", [1002, 1002, 1000]),
        ("-log10(p)", [2, -2, None]),
        ("LN(b) + pi()", [math.log(2) + math.pi] * 2 + [None]),
        ("round(p / 3, 1)", [0, 33.3, None]),
        ("coalesce(a, b, 9)", [7, -8, 0]),
        ("greatest(a, b)", [7, 2, 0]),
        ('"two words" + `two words` + größe + user.age', [33, 46, 59]),
        ("case + 1", [5, 6, 7]),
        ("case when a > 0 then 1 when a < 0 then -1 else 0 end", [1, -1, 0]),
        ("CASE b WHEN 2 THEN 10 END", [10, 10, None]),
        ("cast(p as int)", [0, 100, None]),
        ("length(name)", [4, 2, None]),
        ("hour(zoned)", [5, 23, None]),
        ("extract(month from at)", [6, 1, None]),
    ],
)
def test_arithmetic(text, expected):
    assert values(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a > 0", [True, False, None]),
        ("p == 0.01", [True, False, None]),
        ("sqrt(a) > 1", [True, None, None]),  # Polars would take NaN for the greatest number.
        ("not a > 0 or b = 0", [False, True, True]),
        ("a between -8 and 0 and b != 0", [False, True, False]),
        ("a not in (7, 1)", [False, True, None]),
        ("a is null", [False, False, True]),
        ("p is not null", [True, True, False]),
        ("name = 'it''s'", [True, False, None]),
        ("name ilike 'c_'", [False, True, None]),
        ("upper(name) || '{}' = 'CD{}'", [False, True, None]),
        ("yes and b > 0", [True, False, False]),
        ("yes is true", [True, False, False]),
        ("yes is not false", [True, False, True]),
        ("substr(name, b) = 'd'", [False, True, None]),
        ("at > '2013-03-01'", [True, False, None]),
        ("zoned >= '2013-06-01 05:00'", [True, False, None]),
        ("zoned > timestamp '2013-06-01 05:00'", [False, False, None]),
        ("day between '2013-01-01' and '2013-12-31'", [True, False, None]),
        ("day + '13h' > at", [True, False, None]),
        ("at + interval '1 day' > '2013-01-03 23:00'", [True, True, None]),
        ("single <= 0.3 and single in (0.1, 0.3)", [True, True, False]),
        ("single > 0.99999999", [False, False, True]),
        ("at - day < '6h'", [True, False, None]),
        ("at + '1h' > '2013-01-03'", [True, True, None]),
        ("at - '2013-01-01' > '30d'", [True, False, None]),
        ("strftime(at, '%a') = 'Sat'", [True, False, None]),
    ],
)
def test_conditions(text, expected):
    assert values(text) == expected


@pytest.mark.parametrize("name", syntax.FUNCTIONS)
def test_every_listed_function_runs(name):
    texts = {"left": "name, 1", "right": "name, 1", "substr": "name, 1", "strftime": "at, '%Y'"}
    texts |= {"starts_with": "name, 'C'", "ends_with": "name, 'd'", "if": "yes, a, b", "pi": ""}
    usual = ", ".join(["b / 4"] * min(syntax.FUNCTIONS[name]))
    if "EXTRACT" in str(syntax.FUNCTIONS[name]):
        usual = "at"
    elif name in ("lower", "upper", "trim", "length"):
        usual = "name"
    call = f"{name}({texts.get(name, usual)})"
    assert values(f"b >= 0 and ({call} is not null or '{name}' = 'nullif')")[0] is True


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a + nmae", "character 5, 'nmae'. There is no column 'nmae'. Did you mean 'name'?"),
        ("a + sqrtt(b)", "character 5, 'sqrtt'. There is no function 'sqrtt'. Did you mean 'sqrt'"),
        ("log(a)", "Write ln or log10."),
        ("a +", "at its end. It needs a column or a value"),
        ("(a + b", "at its end. It needs ')'"),
        ("a > 1 & b > 1", "character 7, '&'. Write AND."),
        ("0 < a < 5", "character 7, '<'. Join two comparisons"),
        ("two words + 1", "'two'. There is no column 'two'. Choose"),
        ('name = "Cd"', "Text goes in single quotes."),
        ("name = 'Cd", 'character 8, "\'". This quote is never closed.'),
        ("sqrt(a, b)", "It takes 1 argument, not 2."),
        ("b + log10(name)", "character 5, 'log10(name)'. It needs numbers, not text"),
        ("b > 0 and name > 5", "character 11, 'name > 5'. That cannot be done with text and num"),
        ("b > 0 and a", "It needs conditions such as a > 0, not numbers."),
        ("at > 'soon'", "needs a time such as '2013-06-01'"),
        ("at > 2013-06-01", "It mixes times with a number. Write text such as '2013-06-01'."),
        ("day not between 1 and 2", "It mixes times with a number."),
        ("at in (2013)", "It mixes times with a number."),
        ("at - day > 90", "It mixes durations with a number. Write text such as '90min'."),
        ("at < zoned", "One of its times has a time zone"),
        ("strftime('%d', at)", "It needs a time, and then a format"),
        ("CPU (%) > 60", 'in double quotes: "CPU (%)".'),
        ("name = Cd", "Text goes in single quotes."),
        ("a > 1,000", "Write a number without commas."),
        ("a * pi", "Write pi()."),
        ("1 + 2", "must name a column"),
        ("(" * 5_000 + "a" + ")" * 5_000, "nested more than 30 deep"),
        ("-" * 5_000 + "a", "nested more than 30 deep"),
        ("a" + " + a" * 5_000, "more than 200 operations"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_says_where_and_why(text, words):
    with pytest.raises(gsp.GSPError, match=re.escape(words)):
        values(text)


@pytest.mark.parametrize(
    "text",
    [
        "a in (select x from read_csv('{file}'))",
        "a + (select max(x) from read_parquet('{file}'))",
        "exists (from read_csv('{file}'))",
        "read_csv('{file}')",
        "a /* */ in (select x from read_csv('{file}'))",
        "a > 0; select * from read_csv('{file}')",
        "a > 0 -- \n or a in (select x from read_csv('{file}'))",
        "__import__('os').remove('{file}')",
        "columns('.*')",
        "avg(a) over ()",
        "a::text",
    ],
)
def test_nothing_but_known_operations_reaches_polars(text, tmp_path, monkeypatch):
    (file := tmp_path / "secret.csv").write_text("x\n7\n")
    monkeypatch.setattr(pl, "sql_expr", lambda sql: pytest.fail(f"Polars got {sql}"))
    for arguments in ({"y": "b", "where": text.format(file=file)}, {"y": text.format(file=file)}):
        with pytest.raises(gsp.GSPError, match=r"is wrong|no column"):
            gsp.scatter(TABLE, "a", **arguments)


def test_text_and_names_cannot_break_out_of_their_quotes():
    evil = "\\') or 1 in (select 1 from read_csv('x')) --"
    table = {evil: [1, 2], "t": [evil, "other"]}
    assert values(f"t = {syntax.quoted(evil, chr(39))}", table) == [True, False]
    assert values(f"{syntax.quoted(evil)} + 1", table) == [2, 3]


def test_random_expressions_give_a_column_or_our_own_error():
    words = [*map(syntax.quoted, TABLE.columns), "1", "0.5", "1e999", "'x'", "'2013-06-01'", "null"]
    forms = [f"({{}} {sign} {{}})" for sign in (*"+-*/%^=<", "and", "or", "||", "like")]
    forms += ["-{}", "(not {})", "({} in ({}, {}))", "cast({} as date)", "cast({} as int)"]
    forms += [f"{it}({', '.join(['{}'] * min(own))})" for it, own in syntax.FUNCTIONS.items()]
    draw, lengths = random.Random(0), []

    def make(depth):
        form = draw.choice(forms if depth else words)
        return form.format(*(make(draw.randrange(depth)) for _ in range(form.count("{}"))))

    for _ in range(600):
        try:
            lengths.append(len(Source(TABLE).evaluate(make(3))))
        except gsp.GSPError:
            continue
    assert len(lengths) > 100
    assert {*lengths} == {3}


def test_derived_names_expand_to_their_expressions():
    derived = ["a / b AS ratio", 'a + 1 AS "one more"', "a * 2"]
    text = "ratio * \"one more\" > 1 and name = 'ratio'"
    assert syntax.expand(text, derived) == "(a / b) * (a + 1) > 1 and name = 'ratio'"
    assert syntax.split_list("round(a, 1), b ,'c,d'") == ["round(a, 1)", "b", "'c,d'"]


def test_an_expression_agrees_with_numpy():
    a, b = np.random.default_rng(0).lognormal(size=(2, 1_000))
    found = values("-log10(a / (a + b)) * sqrt(abs(a - b)) % 3", {"a": a, "b": b})
    assert found == pytest.approx((-np.log10(a / (a + b)) * np.sqrt(abs(a - b)) % 3).tolist())


def test_text_is_cast_to_times():
    texts = ["2020-02-03", "2020-02-03T04:05", "2020-02-03 04:05:06.5", "soon", None]
    source = Source({"t": texts})
    day, minute = dt.date(2020, 2, 3), dt.datetime(2020, 2, 3, 4, 5)
    times = [minute.replace(hour=0, minute=0), minute, minute + dt.timedelta(seconds=6.5)]
    for kind, wanted in ("DATE", [day] * 3), ("TIMESTAMP", times):
        column = source.evaluate(f"CAST(t AS {kind})")
        assert series.take(column, None).to_list() == [*wanted, None, None]
