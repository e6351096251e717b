"""Numbers and dates as people write them."""

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.data.source import Source
from tests.data.test_columns import DAY, values_of

MARCH_31 = int(np.datetime64("2024-03-31", "ns").astype(int))
EVENING = MARCH_31 + DAY * 3 // 4


@pytest.fixture
def read(tmp_path):
    def column(cells, other="0", separator=",", **settings):
        lines = [f"n{separator}v", *(f'"{other}"{separator}"{cell}"' for cell in cells)]
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        return Source(gsp.table(tmp_path / "t.csv", **settings)).read({"x": "v"})["x"]

    return column


@pytest.mark.parametrize(
    ("cells", "kind", "expected"),
    [
        (["1", "NA", "", " 2 ", "n/a"], "number", [1, None, None, 2, None]),
        (["1e3", "-inf", "+.5"], "number", [1000, None, 0.5]),
        ([str(2**62 + 1), ""], "number", [2**62 + 1, None]),
        (["1"] * 100_000 + ["1.5"], "number", [1] * 100_000 + [1.5]),
        (["", "NA"], "number", [None, None]),
        ([], "number", []),
        (["1,234.5", "1,234", "12,34,567"], "number", [1234.5, 1234, 1234567]),
        (["1.234,5", "1.234", "1,5e-3"], "number", [1234.5, 1234, 0.0015]),
        (["1,234", "0,123"], "number", [1.234, 0.123]),
        (["1 234 567,5", "1\u202f234", "1'234"], "number", [1234567.5, 1234, 1234]),
        (["$5", "-$1,200.50", "($3)", "$ -4", "6$-"], "number", [5, -1200.5, -3, -4, -6]),
        (["5,50 €", "−1 €"], "number", [5.5, -1]),
        (["\uff11\uff12\uff0e5"], "number", [12.5]),
        (["USD 7", "8 USD"], "number", [7, 8]),
        (["12.5%", "3 %", "0"], "number", [12.5, 3, 0]),
        (["'12", '=""007""'], "number", [12, 7]),
        (["NA", "EU", ""], "category", ["NA", "EU", None]),
        (["NA", "north", "N/A", "None"], "category", [None, "north", None, "None"]),
        (["9E", "12", "UA"], "category", ["9E", "12", "UA"]),
        (["May", "June"], "category", ["May", "June"]),
        (["TRUE", "false", "NA"], "category", ["True", "False", None]),
        (["1970-01-02", "NA"], "time", [DAY, None]),
        (["1970-01-01 12:00", "1970-01-01T00:00:01", "1970-01-02"], "time", [DAY // 2, 10**9, DAY]),
        (["1970-01-01T13:00:00+01:00", "1970-01-02T00:00:00Z"], "time", [DAY // 2, DAY]),
        (["1970-01-01 00:00:00.000000001"], "time", [1]),
        (["9999-01-01 00:00", "1970-01-01 00:00:00.0000010"], "time", [2_932_532 * DAY, 1_000]),
        (["02/01/1970", "13/01/1970"], "time", [DAY, 12 * DAY]),
        (["02/01/70", "1/13/70"], "time", [31 * DAY, 12 * DAY]),
        (["02.01.1970"], "time", [DAY]),
        (["Feb 1970", "1970-02", "02/1970"], "time", [31 * DAY] * 3),
        (["12:00", "00:00:01"], "duration", [DAY // 2, 10**9]),
        (["23:00", "24:00", "24:00:00"], "duration", [DAY * 23 // 24, DAY, DAY]),
        (["1970-01-01 24:00", "1970-01-02T12:00"], "time", [DAY, DAY * 3 // 2]),
        (["31.01.1970 24:00:00", ""], "time", [31 * DAY, None]),
        (["1970-01-01T24:00:00+01:00"], "time", [DAY * 23 // 24]),
        ([str(2**64 - 1), "", str(2**64 - 2)], "number", [2**64 - 1, None, 2**64 - 2]),
        (["6:00 PM", "12:00:01 a.m."], "duration", [DAY * 3 // 4, 10**9]),
    ],
)
def test_text_columns_are_typed_as_a_whole(read, cells, kind, expected):
    column = read(cells)
    assert (column.kind, values_of(column)) == (kind, expected)


@pytest.mark.parametrize(
    "day",
    [
        *("2024/3/31", "2024.03.31", "31/03/2024", "3/31/24", "31-03-2024", "31. 3. 2024"),
        *("31 Mar 2024", "31-MAR-24", "31Mar2024", "March 31, 2024", "Sunday, March 31st, 2024"),
        *("Mar. 31 2024", "2024-Mar-31", "2024年3月31日"),
    ],
)
def test_dates_with_and_without_a_time(read, day):
    assert values_of(read([day, ""])) == [MARCH_31, None]
    for clock in ("18:00", "6:00:00 PM", "18:00:00,000", "20:00 +0200", "18:00:00 GMT"):
        assert values_of(read([f"{day} {clock}"])) == [EVENING]


@pytest.mark.parametrize("cell", ["20240331", "20240331T000000", "Sun Mar 31 00:00:00 2024"])
def test_dates_that_programs_write(read, cell):
    column = read([cell])
    assert (column.kind, values_of(column)) == ("time", [MARCH_31])


def test_doubtful_dates_name_the_option_that_settles_them(read):
    cells = ["01/01/1970", "02/01/1970"]
    with pytest.raises(ValueError, match=r"'02/01/1970' in line 3.*--dates day-first"):
        read(cells)
    assert values_of(read(cells, dates="day-first")) == [0, DAY]
    assert values_of(read(cells, dates="month-first")) == [0, 31 * DAY]
    with pytest.raises(ValueError, match="day-first or year-first"):
        read(["24-03-01", "24-03-02"])
    assert values_of(read(["70/01/02"], dates="year-first")) == [DAY]


def test_a_doubtful_comma_is_settled_by_the_option_or_by_other_columns(read):
    with pytest.raises(ValueError, match=r"'1,234' in line 3.*--decimal"):
        read(["5", "1,234"])
    for cell, separator, mark, expected in [
        ("1,234", ",", ".", 1234),
        ("1,234", ",", ",", 1.234),
        ("1.234", ";", ",", 1234),
    ]:
        assert values_of(read([cell], separator=separator, decimal=mark)) == [expected]
        with pytest.warns(gsp.GSPWarning, match="by the marks in other columns.*--decimal"):
            assert values_of(read([cell], f"0{mark}5", separator)) == [expected]
    assert values_of(read(["1.234"], separator=";")) == [1.234]


@pytest.mark.parametrize(
    ("cells", "other", "expected", "note"),
    [
        (["12.250", "7.125"], "3,14", [12.25, 7.125], "as decimals, though other columns"),
        (["12.250", "850"], "3,14", [12250, 850], "as thousands, by the marks in other"),
        (["12.250", "2,5"], "0", [12250, 2.5], "as thousands, by the column's other cells"),
        (["1,250"] * 60 + ["2,5"], "0", [1.25] * 60 + [2.5], "as decimals, by the column's"),
        (["1.250"] * 60 + ["2,5"], "0", [1.25] * 60 + [None], "as decimals|cannot be read"),
    ],
)
def test_no_guess_changes_values_by_a_factor_silently(read, cells, other, expected, note):
    with pytest.warns(gsp.GSPWarning, match=note):
        assert values_of(read(cells, other, "\t")) == expected


def test_columns_that_are_named_as_categories_stay_as_written(read):
    cells = ["10", "2", "007", "X", "2.5", "NA", "1", "Y2", "Y10", "3", "4"]
    with pytest.warns(gsp.GSPWarning, match=r"--categories v, .*categories=\['v'\]"):
        assert read(cells).kind == "number"
    for given in (["v"], "V", ["n,v"]):
        column = read(cells, categories=given)
        assert column.labels == ("1", "2", "2.5", "3", "4", "007", "10", "X", "Y2", "Y10")
        assert values_of(column) == [None if cell == "NA" else cell for cell in cells]
    with pytest.raises(ValueError, match="no column 'w'"):
        read(cells, categories=["w"])


def test_codes_are_labels_without_a_note(read):
    assert read(["2023-0001", "2023-0002", "555-1234-99"]).kind == "category"


def test_a_stray_word_does_not_turn_numbers_into_categories(read):
    with pytest.warns(gsp.GSPWarning, match="2 of its cells.*'oops', in line 6"):
        column = read([*range(4), "oops", "#DIV/0!"])
    assert values_of(column) == [*range(4), None, None]


@pytest.mark.parametrize("cells", [["7 kg"], ["3 janvier 2024"], ["1", "two"], ["1.2.10"]])
def test_other_spellings_are_not_silently_categories(read, cells):
    with pytest.warns(gsp.GSPWarning, match="read as categories"):
        assert read(cells).kind == "category"


@pytest.mark.parametrize("cells", [["$5", "€5"], ["50%", "0.5"]])
def test_mixed_units_are_noted(read, cells):
    with pytest.warns(gsp.GSPWarning, match="mixes numbers with"):
        read(cells)
