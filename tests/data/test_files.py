"""Files as people save them give the same positions as a clean one."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import shlex
import sys
import zipfile

import numpy as np
import polars as pl
import pytest
import xlsxwriter

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.data import records
from gpu_gsp.data.source import Source
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.catalog import Catalog
from tests.data.test_columns import CELLS, DATA, DAY, values_of

CLEAN = "a,b,c\n0.5,4,Zürich\n1.5,0,v\n2.5,2,\n,1,Zürich\n"
FRAME = pl.read_csv(CLEAN.encode())
ROWS = [FRAME.columns, *FRAME.rows()]


def assert_is_clean(data):
    source = Source(data)
    read = source.read(dict(zip("abc", "abc", strict=True)))
    assert {name: values_of(column) for name, column in read.items()} == FRAME.to_dict(
        as_series=False
    )
    assert source.table.take(np.array([3, 1]))[
        source.table.names.index(source.find("c"))
    ].str.strip_chars().to_list() == ["Zürich", "v"]


def write_workbook(path, sheets, corner=(0, 0)):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("t.csv", content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.csv", pl.DataFrame.write_csv),
        ("t [1]*.csv", pl.DataFrame.write_csv),
        ("t.parquet", pl.DataFrame.write_parquet),
        ("t.pq", pl.DataFrame.write_parquet),
        ("t.arrow", pl.DataFrame.write_ipc),
        ("t.arrows", pl.DataFrame.write_ipc_stream),
        ("t.jsonl", pl.DataFrame.write_ndjson),
        ("t.json", pl.DataFrame.write_json),
        ("t.xlsx", pl.DataFrame.write_excel),
        ("t.npy", lambda it, path: np.save(path, it.fill_null("v").to_numpy(structured=True))),
        ("t.npz", lambda it, path: np.savez(path, a=it["a"], b=it["b"], c=[*"uvuv"])),
    ],
)
def test_every_format(tmp_path, name, write):
    write(pl.DataFrame(DATA), tmp_path / name)
    for path in (tmp_path / name, str(tmp_path / name)):
        assert gsp.scatter(path, "a", "b", "c", size=(3, 3)).layout.cells.tolist() == CELLS


def test_the_columns_of_an_array_file_go_by_number(tmp_path):
    np.save(tmp_path / "t.npy", np.array([DATA["b"], DATA["a"]], ">f4").T)
    assert gsp.scatter(tmp_path / "t.npy", "1", 0, size=(3, 3)).layout.cells.tolist() == CELLS


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),  # Its bytes name a test.
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("0.5", '"0,5"')
    .replace("1.5", '"1,5"')
    .replace("2.5", '"2,5"'),
    "a line that names the separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "aligned with spaces": "  a   b  c\n0.5   4  Zürich\n1.5 0 v\n2.5 2 NA\nNA 1 Zürich\n",
    "a title": "Shops in 2024\n\n" + CLEAN,
    "a title as a spreadsheet saves it": "Our shops,,\n,,\n" + CLEAN,
    "comments": "# one, two, three\n# more\n" + CLEAN,
    "a commented header": "# " + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n , ,\n"),
    "spaces and case": CLEAN.replace("a,b,c", " A ,\xa0B,C ").replace(",", " , "),
    "spaces before quotes": CLEAN.replace(",Zürich", ', "Zürich"'),
    "a separator after each line": CLEAN.replace("\n", ",\n"),
    "a separator after each record": CLEAN.replace("\n", ",\n").replace("c,", "c"),
    "a short row": CLEAN.replace("2,\n", "2\n"),
    "words for missing": CLEAN.replace("2,\n", "2,N/A\n").replace("\n,1", "\n#N/A,1"),
    "an index": "," + CLEAN.replace("\n", "\n7,")[:-2],
    "a stray quote": CLEAN.replace("c\n", "c,d\n").replace("v\n", 'v,5" disk\n'),
    "JSON with NaN and a mark": "\ufeff" + FRAME.write_ndjson().replace('"a":null', '"a":NaN'),
    "JSON with text for numbers": FRAME.write_ndjson()
    .replace("1.5", '"1.5"')
    .replace("\n", "\r\n\n"),
    "JSON with comments": f"# Shops\n```json\n{FRAME.write_ndjson()}```",
    "a stray control character": CLEAN.replace("c\n", "c,a note of some length\n").replace(
        "v\n", "v,\0\n"
    ),
    "JSON over many lines": json.dumps(FRAME.to_dicts(), indent=2),
}


@pytest.mark.parametrize("form", SAVED)
def test_text_as_people_save_it(tmp_path, form):
    content = SAVED[form]
    (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
    with taking_notes() as notes:
        assert_is_clean(tmp_path / "t")
    assert len(notes) == (form.startswith("a title") or form == "comments")


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Zürich Besançon €uro"),
        ("cp1250", "Wrocław Białystok Częstochowa Gdańsk Łódź Świętokrzyskie"),
        ("cp1251", "Москва Новосибирск Екатеринбург Казань Самара"),
        ("cp932", "東京都 大阪府 さいたま市 ひたちなか市 北海道"),
    ],
)
def test_a_code_page_is_guessed_with_a_note(tmp_path, encoding, words):
    path = tmp_path / "t.csv"
    path.write_text("n,town\n" + "".join(f"1,{word}\n" for word in words.split()), encoding)
    with pytest.warns(gsp.GSPWarning, match="--encoding"):
        assert values_of(Source(path).read({"": "town"})[""]) == words.split()
    assert (
        values_of(Source(gsp.table(path, encoding=encoding)).read({"": "town"})[""])
        == words.split()
    )


@pytest.mark.parametrize("above", ["Shops, 2024\n", "Made on,2024-01-31\nBy,a script\n\n"])
def test_notes_that_look_like_a_header_are_skipped_with_a_note(tmp_path, above):
    (tmp_path / "t.csv").write_text(above + CLEAN, "utf-8")
    with pytest.warns(gsp.GSPWarning, match=r"(line 1|lines 1–2) \(preamble\)"):
        assert_is_clean(tmp_path / "t.csv")


@pytest.mark.parametrize(
    "content",
    [
        "0,1\n1.5,2\n3,4\nnan,nan\n5,6\n",
        "city,2020\nRome,1\nOslo,unknown\nBern,3\n",
        "name,city,age\n\nBob,Rome,NA\nAnn,Oslo,3\n",
        "a,,c\nx,y,z\nu,v,w\n",
    ],
)
def test_no_record_is_taken_for_the_header(tmp_path, content):
    (tmp_path / "t.csv").write_text(content)
    assert Source(tmp_path / "t.csv").table.names[0] == content.partition(",")[0]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("temp\n1,5\n2,5\n", {"temp": [1.5, 2.5]}),
        ("first name\nAnn Lee\nBo Ray\n", {"first name": ["Ann Lee", "Bo Ray"]}),
        ("# x y\n1.0e-01 2\n3.0e+00 4\n", {"x": [0.1, 3], "y": [2, 4]}),
        ('"x" "y"\n"1" 5 6\n"2" 7 8\n', {"unnamed 1": [1, 2], "x": [5, 7], "y": [6, 8]}),
        ("PAR1,PAR2\n1,2\n", {"PAR1": [1], "PAR2": [2]}),
    ],
)
def test_small_and_odd_tables(tmp_path, content, expected):
    (tmp_path / "t.csv").write_text(content)
    read = Source(tmp_path / "t.csv").read_all(len(next(iter(expected.values()))))
    assert {name: values_of(column) for name, column in read.items()} == expected


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_file_without_column_names(tmp_path, name):
    (tmp_path / "t.csv").write_text("1.5,2\n3,4\n")
    write_workbook(tmp_path / "t.xlsx", {"a": [[1.5, 2], [3, 4]]})
    with pytest.warns(gsp.GSPWarning, match="--header-line 0"):
        Source(tmp_path / name)
    assert values_of(Source(gsp.table(tmp_path / name, header_line=0)).read({"": 0})[""]) == [
        1.5,
        3,
    ]


def test_a_stored_number_is_not_silently_taken_for_thousands(tmp_path):
    (tmp_path / "t.jsonl").write_text('{"x": 1.234}\n{"x": "2,5"}\n')
    with pytest.warns(gsp.GSPWarning, match="'1.234' in line 1.*read as thousands"):
        Source(tmp_path / "t.jsonl").read({"": "x"})


def test_times_of_day_in_a_workbook(tmp_path):
    pl.DataFrame({"t": [dt.time(12)]}).write_excel(tmp_path / "t.xlsx")
    assert values_of(Source(tmp_path / "t.xlsx").read({"": "t"})[""]) == [DAY // 2]


def test_files_with_times_in_different_units(tmp_path):
    for unit, times in (("ms", [1]), ("ns", [1])):
        columns = {name: np.array(times, f"{name}8[{unit}]") for name in "Mm"}
        pl.DataFrame(columns).write_parquet(tmp_path / f"{unit}.parquet")
    read = Source(tmp_path).read({"time": "M", "duration": "m"})
    assert {it.kind: values_of(it) for it in read.values()} == {it: [10**6, 1] for it in read}


def test_workbooks_as_people_save_them(tmp_path):
    path, gaps = tmp_path / "t.xlsx", [["Shops"], [], *ROWS[:3], [], ROWS[3], ["n/a", 1, "Zürich"]]
    write_workbook(path, {"Empty": [], "Shops": gaps}, corner=(2, 1))
    with pytest.warns(gsp.GSPWarning, match=r"row 3 \(preamble\)"):
        assert_is_clean(path)
    write_workbook(path, {"Other": [["p", "q"], [1, 2]], "Shops": ROWS})
    with pytest.warns(gsp.GSPWarning, match="'Other' is read.*--sheet Shops"):
        Source(path)
    for sheet in ("shops", 2):
        assert_is_clean(gsp.table(path, sheet=sheet))
    with pytest.raises(ValueError, match="no sheet 'Shop'"):
        Source(gsp.table(path, sheet="Shop"))


def test_mixed_cells_of_a_workbook_keep_their_digits_and_dates(tmp_path):
    rows = [
        ["n", "day"],
        *([1e-12 * n, dt.date(2024, 1, n)] for n in (1, 2)),
        ["oops", "2024-01-03"],
    ]
    write_workbook(tmp_path / "t.xlsx", {"a": rows}, corner=(2, 0))
    with pytest.warns(gsp.GSPWarning, match="'oops', in row 6"):
        read = Source(tmp_path / "t.xlsx").read({"n": "n", "day": "day"})
    assert values_of(read["n"]) == [1e-12, 2e-12, None]
    assert values_of(read["day"]) == [(19_723 + n) * DAY for n in range(3)]


def test_folders_and_patterns(tmp_path):
    for name, content in {
        "year=2023/part 2.csv": "a,b,c\n0.5,4,Zürich\n",
        "year=2023/part 10.csv": "C;B;A\n\nv;0;1.5\n",
        "year=2024/last.jsonl": FRAME[2:].write_ndjson(),
        "README.txt": "Shops",
        "year=2023/empty.csv": "",
        "_temporary/t.csv": CLEAN,
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, "utf-8")
    for path in (tmp_path, tmp_path / "year*" / "*"):
        assert_is_clean(path)
        assert values_of(Source(path).read({"": "year"})[""]) == [2023, 2023, 2024, 2024]
    FRAME.select("a").write_parquet(tmp_path / "z.parquet")
    with pytest.warns(gsp.GSPWarning, match="'b' is not in 1 of the files"):
        assert values_of(Source(tmp_path).read({"": "b"})[""]) == [4, 0, 2, 1, *[None] * 4]
    (tmp_path / "empty").mkdir()
    with pytest.raises(gsp.GSPError, match="holds no CSV"):
        Source(tmp_path / "empty")


def test_standard_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert main(shlex.split("render - -x a -y b -o t.png --size 3x3 --positions p.csv")) == 0
    assert pl.read_csv("p.csv").rows() == [(n, *cell) for n, cell in enumerate(CELLS[:3])]


def test_only_the_columns_needed_are_read_and_hover_has_the_rest(tmp_path):
    (tmp_path / "t.csv").write_text('a,b,day,note\n1,2,03/04/2024,"x,\ny"\n\n3,4,05/06/2024,z\n')
    plot = gsp.scatter(tmp_path / "t.csv", "a", "b")  # Reading the days would be an error.
    record = Catalog.of(plot._spec)[0].records(np.array([1]))
    assert records.describe(record) == {
        "record": "1",
        "a": "3",
        "b": "4",
        "day": "05/06/2024",
        "note": "z",
    }
    assert plot.select().correlation().table["column"].to_list() == ["note"]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ('Title\n\nv,w\n1,"two\nlines"\n\n2,\n3,\noops,\n', 9),
        ('{"v": 1}\n\n{"v": 2}\n{"v": "oops"}\n', 4),
        ('[{"v": 1},\n{"v": NaN},\n\n{"v": 2}, {"v": "oops"}]', 4),
    ],
)
@pytest.mark.filterwarnings("ignore:Left out of .*preamble")
def test_an_unreadable_cell_is_counted_with_its_line(tmp_path, content, line):
    (tmp_path / "t").write_text(content)
    with pytest.warns(gsp.GSPWarning, match=f"1 of its cells.*'oops', in line {line} of"):
        assert Source(tmp_path / "t").read({"": "v"})[""].kind == "number"


def test_settings_overrule_what_is_found(tmp_path):
    (tmp_path / "t.csv").write_text("p,q,r\n1,2,3\n" + CLEAN.replace(",", ":"), "utf-8")
    assert_is_clean(gsp.table(tmp_path / "t.csv", header_line=3, separator=":"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", None, "No such file"),
        ("t.csv", b"", "is empty"),
        ("t.parquet", b"PAR1 and no more", "Cannot read"),
        ("t.arrow", b"ARROW1 and no more", "Cannot read"),
        ("t.gz", SAVED["gzip"][:30], "Cannot read"),
        ("t.xlsx", b"PK\x03\x04 and no more", "Cannot read"),
        ("t.xls", b"\xd0\xcf\x11\xe0 and no more", "as a workbook"),
        ("t.npy", b"\x93NUMPY and no more", "Cannot read"),
        ("t.npy", b"\x93NUMPY\1\0\4\0{'a:\n more", "header is damaged"),
        ("t.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "an image, not a CSV"),
        ("t.json", b"[[1, 2], [3, 4]]", "not an object"),
        ("t.jsonl", b'{"a": 1}\n{"a": }', "line 2 is not JSON"),
        ("t.csv", b'a,b\n1,2\n1,"x\n2,y\n3,z\n', "quote in line 3 is never closed"),
        ("t.csv", b'a,b\n1,"x\n' + b"2,y\n" * 50_000, "Cannot read"),
        ("t.csv", b"a,b\n1,2\n1,2\n1,2,,9\n", "in line 4 it has more cells"),
        ("t.csv", b"a,b\n1,2\n1,2\n1,2,3\n", "in line 4 it has more cells"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_files_are_explained(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(tmp_path / name, "a", "b")


def test_the_samples_are_whole(flights, places):
    assert (len(flights), len(places)) == (336_776, 234_908)
    assert flights["scheduled"][0] == dt.datetime(2013, 1, 1, 5, 15)
    assert "Namibia" in places["country"]
    assert places.null_count().sum_horizontal().item() == 0
