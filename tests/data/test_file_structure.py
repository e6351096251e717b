"""Comments, preambles, units, row names and footers are told from the records."""

import datetime as dt
import re

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.data.files.structure import totals
from gpu_gsp.data.partitioned import files as partitioned
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import taking_notes
from tests.data.test_columns import DAY, values_of
from tests.data.test_files import write_workbook
from tests.plain_tables import WRITERS, like_r, random_columns
from tests.random_tables import random_table

XY = {"x": [1.5, 3.5, 2.25], "y": [20, 40, 10]}
SPACED, COMMAS, TABS = ("1.5 20\n3.5 40\n2.25 10\n".replace(" ", it) for it in " ,\t")
LABELLED = "site,x,y\nAsh,1.5,20\nElm,3.5,40\nOak,2.25,10\n"
ROW_NAMES = "x y\nr1 1.5 20\nr2 3.5 40\nr3 2.25 10\n"


@pytest.fixture
def read(tmp_path):
    def columns(content, names="xy", **settings):
        path = tmp_path / "t"
        if isinstance(content, str):
            path.write_bytes(content.encode())
        else:
            write_workbook(path, {"a": content})
        source = Source(gsp.table(path, **settings))
        return {name: values_of(source.read({"x": name})["x"]) for name in names}

    return columns


FORMS = {
    "savetxt with a title": "# A trial with two outputs\n# x y\n" + SPACED,
    "savetxt with commas": "# x y\n" + COMMAS,
    "names with commas above spaces": "# x, y\n" + SPACED,
    "commented units and a rule": "# x y\n# [m] [kg]\n# ------\n" + SPACED,
    "a mark and then a tab": "#\tx\ty\n" + TABS,
    "a mark without a space": "##fileformat=1\n##a=<b,c>\n#x\ty\n" + TABS,
    "commented-out records": "# x y\n# 9 9\n1.5 20\n  # 7 700\n3.5 40 # checked\n2.25 10\n# 8 8",
    "a comment with a quote": 'x,y\n1.5,20\n# a 5" disk\n3.5,40\n2.25,10\n',
    "comments full of separators": "# a; b; c\n" * 5_000 + "x,y\n" + COMMAS,
    "a megabyte of comments": f"# {'long ' * 200}\n" * 1_200 + "x\ty\n" + TABS,
    "percent signs": "% Made by a model\n%\n% x y\n" + SPACED,
    "slashes": "// one\n// two\nx,y\n1.5,20\n// 9,9\n3.5,40\n2.25,10\n",
    "ECSV": "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x}\n# - {name: y}\nx y\n" + SPACED,
    "IPAC": "\\fixlen = T\n\\ A remark\n|   name|     x|  y|\n|   char|double|int|\n"
    "|       |   deg|   |\n|   null|  null| -9|\n  NGC 12    1.5  20\n"
    "            3.5  40\n    M 31   2.25  10\n",
    "fixed widths": "name       x  y\n------- ---- --\nNew Ash  1.5 20\n"
    "         3.5 40\nOak     2.25 10\n",
    "hydrology": "# Provisional\n#\nagency\tx\ty\n5s\t14n\t14n\n"
    "GS\t1.5\t20\nGS\t3.5\t40\nGS\t2.25\t10\n",
    "a logger": '"TOA5","hill","CR300","77","v9","p"\n"x","y"\n"mV","%"\n"Avg","Smp"\n' + COMMAS,
    "units": "x,y\nm/s,°C\n" + COMMAS,
    "a unit below one name": LABELLED.replace("y\n", "y\n,kg,\n"),
    "prose above spaces": "Hill weather station\nOpened in the year 1931, at 25 metres\n"
    "x y\nmm days\n" + SPACED,
    "a database's output": "  x   | y\n------+----\n 1.5 | 20\n 3.5 | 40\n 2.25 | 10\n(3 rows)\n",
    "Markdown": "| x | y |\n|---|:--|\n| 1.5 | 20 |\n| 3.5 | 40 |\n| 2.25 | 10 |\n",
    "a rule among the records": "x,y\n1.5,20\n-----\n3.5,40\n2.25,10\n=====\n",
    "a footer": LABELLED + '\nSource: a survey, by post, in May, 2024\n* A 5"" disk\n',
    "a footer as a sheet saves it": LABELLED + ",,\nAll figures are provisional,,\n",
    "a footer below spaces": "x y\n" + SPACED + "Finished after 3 steps\n",
    "row names": ROW_NAMES.replace(" ", "\t"),
    "a quote before a space": 'x,y,t\n1.5,20,"a "\n3.5,40,' + "b" * 200_000 + "\n2.25,10,c\n",
    "stray quotes up to the end": 'x,y,t\n1.5,20,a\n3.5,40,b"c":"d"e"\n2.25,10,"f"g',
    "a remark below commented names": "# x y\n# seed 42\n# units: m\n" + SPACED,
    "commented names below a preamble": "A weather service\nx = rain\n\n# x,y\n\n" + COMMAS,
    "a repeated header": "x,y\n1.5,20\n\nx,y\n3.5,40\n2.25,10\n",
    "dashes for units": LABELLED.replace("y\n", "y\n,-,-\n"),
    "aligned, with a blank cell": "   x  n   y\n 1.5  7  20\n 3.5     40\n2.25  9  10\n",
    "some colours": "color,x,y\n#ff0000,1.5,20\nred,3.5,40\n#00FF00,2.25,10\n",
    "a firm called Total": LABELLED.replace("Ash", "Total"),
    "an empty cell in quotes": 'x y t\n1.5 20 ""\n3.5 40 a\n2.25 10 b\n',
    "commented names with tabs": "# x\ty\n" + SPACED,
    "a column called #": "#,x,y\n1,1.5,20\n2,3.5,40\n3,2.25,10\n",
    "colours": "color,x,y\n#ff0000,1.5,20\n#00ff00,3.5,40\n#000000,2.25,10\n",
    "a number sign in a cell": 'x,y,t\n1.5,20,"a\n# b"\n3.5,40,#c\n2.25,10,"d\ne, f, g, h"\n',
    "a label that starts with Total": LABELLED.replace("Oak", "Total Eclipse"),
    "a category called Total": LABELLED.replace("Oak", "Total").replace("Elm", "Total"),
    "a table of settings": "lat,lon\n52.5,13.4\n\nx,y\n" + COMMAS,
    "many settings": "key,1\n" * 30 + LABELLED,
    "a commented-out record among comments": "# Trees\n"
    + LABELLED.replace("Elm", "# Yew,9,9\nElm"),
    "an empty last column from R": '"x" "y" "note"\n"1" 1.5 20 ""\n"2" 3.5 40 ""\n"3" 2.25 10 ""\n',
    "commas in names, and decimal commas": "x;y;t, s\n1,5;20;1\n3,5;40;2\n2,25;10;3\n",
    "colours of digits alone": "color,x,y\nred,1.5,20\n#000000,3.5,40\n#569BBD,2.25,10\n",
    "a long last cell": 'x,y,t\n1.5,20,a\n3.5,40,b\n2.25,10,"c\n\n#d, or so"\n',
    "a sheet with units and a footer": [
        ["x", "y"],
        ["m", "kg"],
        *zip(*XY.values(), strict=True),
        [],
        ["Source: a survey"],
    ],
}


# What the note lists. The other forms have none.
LEFT_OUT = {
    "savetxt with a title": "line 1 (comments)",
    "commented units and a rule": "line 2 (comments)",
    "a mark without a space": "lines 1–2 (comments)",
    "commented-out records": "lines 2, 4, 7 (comments)",
    "a comment with a quote": "line 3 (comments)",
    "comments full of separators": "lines 1–5000 (comments)",
    "a megabyte of comments": "lines 1–1200 (comments)",
    "percent signs": "line 1 (comments)",
    "slashes": "lines 1–2, 5 (comments)",
    "ECSV": "lines 1, 3–5 (comments)",
    "IPAC": "lines 1–2 (comments)",
    "hydrology": "line 1 (comments); line 4 (units)",
    "a logger": "line 1 (preamble); lines 3–4 (units)",
    "units": "line 2 (units)",
    "a unit below one name": "line 2 (units)",
    "prose above spaces": "lines 1–2 (preamble); line 4 (units)",
    "a database's output": "line 6 (footer)",
    "a footer": "lines 6–7 (footer)",
    "a footer as a sheet saves it": "line 6 (footer)",
    "a footer below spaces": "line 5 (footer)",
    "a remark below commented names": "lines 2–3 (comments)",
    "commented names below a preamble": "lines 1–2 (preamble)",
    "a repeated header": "line 4 (repeated names)",
    "a sheet with units and a footer": "row 2 (units); row 7 (footer)",
    "a table of settings": "lines 1–2 (preamble)",
    "many settings": "lines 1–30 (preamble)",
    "a commented-out record among comments": "lines 1, 4 (comments)",
}


def numbers_by_reason(notes):
    """Gather the lines that notes list, since comments among the records have their own note."""
    found = {}
    for spans, reason in re.findall(r"(?:line|row)s? ([\d–, ]+) \(([a-z ]+)\)", " ".join(notes)):
        found.setdefault(reason, []).extend(spans.split(", "))
    return found


@pytest.mark.parametrize("form", FORMS)
def test_only_the_records_are_read_and_all_other_lines_are_named(read, form):
    with taking_notes() as notes:
        assert read(FORMS[form]) == XY
    assert all(note.startswith("Left out of") for note in notes)
    assert numbers_by_reason(notes) == numbers_by_reason([LEFT_OUT.get(form, "")])


def test_lines_that_a_setting_leaves_out_need_no_note(read):
    content = "Title\nx,y\n# Checked\n" + COMMAS + "Source: us\n"
    assert read(content, header_line=2, comment="#", footer_lines=1) == XY


def test_many_scattered_comments_are_counted(read):
    with pytest.warns(gsp.GSPWarning, match=r"lines 3, 5, 7, 9, 11 and 995 more \(comments\)"):
        assert len(read("x,y\n" + "1,2\n# Checked\n" * 1_000)["x"]) == 1_000


def test_a_note_that_many_files_share_is_given_once(tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.csv").write_text("Title\nx,y\n" + COMMAS)
    with pytest.warns(gsp.GSPWarning, match="0.csv: line 1 .* 2 more of the files") as notes:
        Source(tmp_path)
    assert len(notes) == 1


NOTED = {
    "totals": (LABELLED + "Total,7.25,70\n", "'Total' in line 5 .*--footer-lines 0"),
    "totals above a footer": (
        LABELLED + "Sum:,7.25,70\nMean,2.4,23.3\n\nSource: us\n",
        "'Sum:' in line 5 .*--footer-lines 3",
    ),
    "totals without a label": (LABELLED + ",7.25,70\n", "in line 5 .* as totals"),
    "totals of numbers alone": ("x,y\n" + COMMAS + "7.25,70\n", "in line 5 .* as totals"),
    "totals by another name": (LABELLED + "All sites,7.25,70\n", "in line 5 .* as totals"),
    "means": (LABELLED + "Mean,2.42,23.3\nSD,1,15\n", "in line 5 .* as totals"),
    "two levels of names": (",x,y\n,mean,size\nkey,,\n" + LABELLED[9:], "no values in line 2"),
    "totals first": (LABELLED.replace("y\n", "y\nTotal,7.25,70\n"), "line 2 .*--header-line 1"),
    "totals in a sheet": (
        [["site", "x", "y"], *zip("abc", *XY.values(), strict=True), ["TOTAL", 7.25, 70]],
        "'TOTAL' in row 5",
    ),
    "a second row of names": ("x,y\nwidth of it,its age\n" + COMMAS, "no values in line 2"),
    "totals with decimal commas": (
        "site;x;y\nAsh;1,500;20\nElm;3,5;40\nOak;2,250;10\nTotal;7,25;\n",
        "'Total' in line 5 .* as totals",
    ),
    "totals above a footer as wide as the records": (
        LABELLED + "Total,7.25,70\nSource: us,,\n",
        "'Total' in line 5 .* as totals",
    ),
    "row names, with commas": (
        ROW_NAMES.replace(" ", ","),
        "'x' starts with '1.5'.*--no-row-names",
    ),
    "row names and an empty last column": (
        "x\ty\tremark\nr1\t1.5\t20\t\nr2\t3.5\t40\t\nr3\t2.25\t10\t\n",
        "'x' starts with '1.5'",
    ),
    "a separator after each record": (
        "tree,x,y\nAsh,1.5,20,\nElm,3.5,40,\nOak,2.25,10,\n",
        "'tree' starts with 'Ash'.*--row-names",
    ),
}


@pytest.mark.parametrize("form", NOTED)
def test_what_is_in_doubt_gets_a_note(read, form):
    content, note = NOTED[form]
    with taking_notes() as notes:
        assert read(content) == XY
    assert re.search(note, notes[0])


@pytest.mark.parametrize("line", [2, 3, 5, 300])
@pytest.mark.parametrize("label", ["#tag", "# of trees"])
def test_a_full_row_that_starts_like_a_comment_is_a_record(read, line, label):
    lines = [*LABELLED.split(), *["Yew,1,1"] * (line > 5) * 400]
    content = "\n".join([*lines[: line - 1], f"{label},9,9", *lines[line - 1 :]])
    with pytest.warns(gsp.GSPWarning, match=f"start with #, in line {line}.*--comment '#'"):
        assert read(content, ["site"])["site"][line - 2] == label
    assert label not in read(content, ["site"], comment="#")["site"]


@pytest.mark.parametrize(
    "last",
    ["Total,9,9", "Total,-3,50", "Sum,1,1\nOak,1,1", "summer,2.42,23.3", "World,2.42,23.3", ",3,1"],
)
def test_a_row_that_does_not_add_up_is_a_record(read, last):
    with taking_notes() as notes:
        assert len(read(f"{LABELLED}{last}\n")["x"]) == 3 + len(last.split())
    assert ["--footer-lines 1" in note for note in notes] == [True] * last.startswith("Total")


@pytest.mark.parametrize("last", ["Mean,14.5\nSD,5.3", "All,43.5"])
def test_a_short_row_with_the_label_of_totals_is_left_out(read, last):
    with taking_notes() as notes:
        assert read(f"s,x\na,10.25\nb,12.75\nc,20.5\n{last}\n", "x") == {"x": [10.25, 12.75, 20.5]}
    assert "left out as totals" in notes[0]


def test_the_separator_that_gives_values_wins(read):
    assert read("t, s;x, m\n1,5;2,5\n2,5;3,1\n", ["x, m"]) == {"x, m": [2.5, 3.1]}
    assert read("a|b,x\nu|v,1\nv|w,2\n", "x") == {"x": [1, 2]}
    assert read("k;p;c\tx\na;b;c\t1\nd;e;f\t2\n", "x") == {"x": [1, 2]}


def test_a_name_is_no_pattern(read):
    assert read("^a.*$,*\n1.5,b\n,c\n", ["^a.*$", "*"]) == {"^a.*$": [1.5, None], "*": ["b", "c"]}


def test_small_numbers_that_add_up_by_chance_are_a_record(read):
    assert read("x,y\n100,50\n100,50\n200,100\n400,200\n")["x"] == [100, 100, 200, 400]
    assert read("x,y\n1,0\n0,1\n1,2\n2,3\n")["x"] == [1, 0, 1, 2]


def test_a_total_of_more_than_is_listed_is_left_out(read):
    content = "site,x\n" + "".join(f"s{n},{n}\n" for n in range(30)) + "Total,9000\n"
    with pytest.warns(gsp.GSPWarning, match="left out as totals"):
        assert read(content, "x") == {"x": [*range(30)]}


@pytest.mark.parametrize(
    ("content", "settings", "x"),
    [
        (LABELLED + "Total,7.25,70\n", {"footer_lines": 0}, [*XY["x"], 7.25]),
        (LABELLED + "\n", {"footer_lines": 2}, [1.5]),
        (LABELLED, {"footer_lines": 9}, []),
        ([["x"], [1], [2], [3]], {"footer_lines": 1}, [1, 2]),
        (LABELLED.replace("y\n", "y\nTotal,7,7\n"), {"header_line": 1}, [7, *XY["x"]]),
        (LABELLED + "#tag,9,9\n", {"comment": "none"}, [*XY["x"], 9]),
        (LABELLED.replace("Elm", "~ Elm"), {"comment": "~"}, [1.5, 2.25]),
        ("# x y\n# more words\n" + SPACED, {"header_line": 1, "comment": "#"}, XY["x"]),
        ("x,y\nAsh,1,\nElm,2,\n", {"row_names": True}, [1, 2]),
        ("x\ty\nAsh\t1\t\nElm\t2\t\n", {"row_names": False}, ["Ash", "Elm"]),
    ],
)
def test_settings_settle_the_doubts(read, content, settings, x):
    assert read(content, "x", **settings) == {"x": x}


@pytest.mark.parametrize(
    "last",
    [
        "B2,N/A,N/A",
        "Yew Trading Co. Ltd.,,",
        "Yew,,",
        "Yew",
        "New Yew,,",
        "\nYew,,",
        "Yew,unknown,unknown",
        "#N/A,,",
        "created,,",
        "*HLA,,",
        "Source: the north,,",
    ],
)
def test_a_record_without_values_is_neither_units_nor_a_footer(read, last):
    for content in (f"{LABELLED}{last}\n", LABELLED.replace("y\n", f"y\n{last}\n")):
        assert len(read(content, ["site"])["site"]) == 4


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("ash\t3\t52\nash\t1\t47\nelm\t2\t5\n", ["ash", "ash", "elm"]),
        ("1.5e+00 2.0e-01\n3.5e+00 4.0e+00\n", [1.5, 3.5]),
        ("# Made in the lab\n0.52,-0.113,7\n0.1,0.2,8\n", [0.52, 0.1]),
        ("400,0.12\n401,0.13\n402,0.15\n", [400, 401, 402]),
        ("7 30\n5 20\n9 41\n", [7, 5, 9]),
        ("1970-01-02,5\n1970-01-03,6\n", [DAY, 2 * DAY]),
    ],
)
@pytest.mark.filterwarnings("ignore:Left out of .*comments")
def test_a_first_record_is_not_taken_for_names(read, content, first):
    with pytest.warns(gsp.GSPWarning, match="go by their numbers.*--header-line 0"):
        assert read(content, [0]) == {0: first}


@pytest.mark.filterwarnings(
    "ignore:The column names are taken|Left out|The records of .* one cell more"
)
@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("sample,400.25,400.75,401.25", "400.75"),
        ("gene,1034,877,2210", "877"),
        ("country,1/22/20,1/23/20,1/24/20", "1/23/20"),
        ("Sales,by year,,\ncity,2021,2020,2019", "2020"),
        ("#name,t,m,s", "m"),
        ('"5","7","8"', "7"),
        ("axis,1,2,4\nsecond,Volt,Volt,Volt", "2"),
    ],
)
def test_names_may_look_like_values_or_units(read, header, name):
    assert read(f"{header}\nA,1.5,2.5,3\nB,4.5,5.5,6\n", [name]) == {name: [2.5, 5.5]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("n,x\nA,5\nB,6\n\nC,absent\nD,7\nE,9\nF,3\n", [5, 6, None, 7, 9, 3]),
        ("x,y\n5,0.5\n5,0.5\n10,1\n20,2\n40,4\n", [5, 5, 10, 20, 40]),
        ("day,kind,x\n2024-04-08,Total,9\n2024-10-02,Ring,1\n2025-03-29,Part,2\n", [9, 1, 2]),
        ("x | y\n---+---\nAnn | Rome\n(1 row)\n", ["Ann"]),
    ],
)
def test_no_record_is_taken_for_something_else(read, content, expected):
    with taking_notes():
        assert read(content, "x") == {"x": expected}


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a b c\n1 20 3\n400 6\n7 8 9\n", "fewer cells than names in line 3"),
        ("X\trs0\t50\n1\trs1\t100\n2\trs2\t200\n", "though it holds values.*--header-line 0"),
    ],
)
def test_what_cannot_be_known_gets_a_note(read, content, note):
    with pytest.warns(gsp.GSPWarning, match=note):
        read(content, content[0])


@pytest.mark.parametrize("last", ["899,2697,", "899,2697,World"])
def test_the_last_row_of_a_sorted_file_costs_no_pass_over_the_others(read, monkeypatch, last):
    monkeypatch.setattr(totals, "_adding_up", lambda *_: pytest.fail("All rows were summed."))
    content = "x,y,site\n" + "".join(f"{n},{3 * n},\n" for n in range(1, 899)) + last
    assert read(content)["x"] == [*range(1, 900)]


@pytest.mark.parametrize("order", [1, -1])
def test_totals_of_sorted_gains_and_losses_are_left_out(read, order):
    gains = [*range(-150, 160)][::order]
    content = "site,x\n" + "".join(f"s{n},{n}\n" for n in gains) + f"All,{sum(gains)}\n"
    with pytest.warns(gsp.GSPWarning, match="left out as totals"):
        assert read(content, "x") == {"x": gains}


def test_totals_may_be_smaller_than_a_record(read):
    with pytest.warns(gsp.GSPWarning, match="left out as totals"):
        assert read("n,x\nA,-70\nB,6\nC,9\nTotal,-55\n", "x") == {"x": [-70, 6, 9]}


def test_a_name_is_found_with_its_comment_mark(read):
    assert read("#CHROM\tPOS\n1\t5\n", ["#CHROM", "CHROM"]) == {"#CHROM": [1], "CHROM": [1]}


def test_the_null_of_an_ipac_column_is_missing(read):
    assert read(FORMS["IPAC"].replace("  40", "  -9"), comment="\\")["y"] == [20, None, 10]


def test_a_separator_inside_cells_is_not_taken_for_row_names(read):
    with pytest.raises(gsp.GSPError, match=r"line 2 it has more cells.*--row-names"):
        read("city,x\nRome,12,5\nOslo,3,1\n", "x")
    with pytest.raises(gsp.GSPError, match="line 4 it has more cells"):
        read("city x\nRome 12\nOslo 3\nRio de Janeiro 27\n", "x")


@pytest.mark.slow
def test_a_very_wide_table(read, tmp_path):
    columns = np.arange(30_000)
    rows = [[f"c{n}" for n in columns], columns, columns + 1, []]
    content = "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert read(content, ["c29999", "C7"]) == {"c29999": [29_999, 30_000], "C7": [7, 8]}
    assert Source(tmp_path / "t").table.take(np.array([1]))[-1].to_list() == ["30000"]


@pytest.mark.filterwarnings("ignore:.*Left out of")
def test_partitions_have_the_same_records(tmp_path, monkeypatch):
    monkeypatch.setattr(partitioned, "BYTES", 64)
    records = [f"{n},{n % 3 or 'X'}\n" + "# 9,9\n" * (n % 7 == 0) for n in range(60, 0, -1)]
    (tmp_path / "t.csv").write_text("# Title\nx,c\nm,-\n" + "".join(records) + "Source: us\n")
    settings = gsp.table(tmp_path / "t.csv", categories=["c"]).reading
    source = Source(TableFile(tmp_path / "t.csv", settings, in_partitions=True))
    columns = source.read({"x": "x", "c": "c"})
    assert len(columns["x"].values.rows.lengths) > 3
    read = source.gather(columns)
    assert values_of(read["x"]) == [*range(60, 0, -1)]
    assert read["c"].labels == ("1", "2", "X")


def as_read(value):
    return (value - dt.date(1970, 1, 1)).days * DAY if isinstance(value, dt.date) else value


@pytest.mark.parametrize("first", range(0, 400, 100))
@pytest.mark.slow
def test_random_tables_are_read_back_or_get_a_message(read, first):
    refused = 0
    for seed in range(first, first + 100):
        text, columns, traits = random_table(seed)
        try:
            with taking_notes():
                found = read(text, columns)
        except gsp.GSPError:
            refused += 1
        else:
            expected = {name: [*map(as_read, values)] for name, values in columns.items()}
            assert found == expected, (seed, traits)
    assert refused <= 2


@pytest.mark.parametrize("writer", WRITERS)
def test_a_plain_table_reads_back_whole(tmp_path, writer):
    for seed in range(60):
        columns = random_columns(seed)
        (tmp_path / "t").write_bytes(WRITERS[writer](columns).encode())
        with taking_notes() as notes:
            table = Source(tmp_path / "t").table
            assert table.names in ([*columns], ["unnamed 1", *columns]), seed
            assert [it.to_list() for it in table.read([*columns])] == [*columns.values()], seed
        assert not any("left out" in note.lower() for note in notes), seed


def test_quotes_that_r_escapes_far_down_in_a_file(read):
    content = like_r({"x": range(300), "t": ["a"] * 299 + ['a "b" c']}, "\t")
    assert read(content, "t")["t"][-1] == 'a "b" c'
