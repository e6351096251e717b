"""What a page holds: each value as it was, users' text as text, and nothing unasked."""

import csv
import datetime as dt
import decimal
import io
import re
import zlib

import anndata
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from playwright.sync_api import expect

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.data.records import describe
from gpu_gsp.frontends.web.page import contents, document
from gpu_gsp.plots import engine
from tests.helpers import shops
from tests.web.browser import pixel_of

TABLE = shops(300)
SMALL = {"size": (200, 150)}
HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    "<!-- <script>",
    "</style></title>{0} {x} ${alert(3)} `",
    "&lt;b&gt; \\u003c \\",
    'a "quote", and\na line',
    "\u2028 東京 😀",
]
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", "\r=1", "a;=1"]


def page_of(plot, tooltip=None):
    plot.save(file := io.BytesIO(), format="html", tooltip=tooltip)
    return file.getvalue()


def unpacked(page):
    """Return a page with all its compressed blocks as bytes."""
    for text in re.findall(rb'id="gsp-block-\d+">([^<]*)', page):
        digits = np.frombuffer(text.replace(b"~", b"<"), np.uint8).reshape(-1, 5) - ord("(")
        words = (digits @ 85 ** np.arange(5)).astype("<u4")
        page += zlib.decompressobj().decompress(words.tobytes()[1:])
    return page


def every_row(reader, plot):
    """Select the whole plot, and return the download's lines."""
    reader.button("Rectangle").click()
    reader.drag((0, 0), plot.size)
    return [*csv.reader(io.StringIO(reader.download(), newline=""))]


def test_it_holds_only_the_plotted_and_the_named_columns(opened):
    plot = gsp.scatter(TABLE, "sales", "change", "region", clusters="name", placement="ellipsoid")
    assert [it in unpacked(page_of(plot)) for it in (b"north", b"shop 7", b"opened")] == [1, 0, 0]
    assert b"shop 7" in unpacked(page_of(plot, "name"))
    plot = gsp.scatter(TABLE, "sales", "change", "region", **SMALL)
    header = every_row(opened(plot, ["id", "sales", "id"]), plot)[0]
    assert header == ["record", "sales", "change", "region", "id"]


def test_it_holds_nothing_of_the_rows_that_are_not_plotted():
    plot = gsp.scatter(TABLE, "id", "change", xlim=(0, 99.5), **SMALL)
    found = re.findall(rb"shop (\d+)", unpacked(page_of(plot, "name")))
    assert sorted(map(int, found)) == [*range(100)]


def test_values_of_every_type_read_as_in_python(opened):
    noon = dt.datetime(2024, 3, 31, 0, 30)
    times = pl.Series([noon, noon + dt.timedelta(hours=2, microseconds=5), dt.datetime(1950, 1, 1)])
    table = pl.DataFrame(
        {
            "x": [1, 2, 3],
            "large": [2**63 - 1, -(2**63), 2**53 + 1],
            "unsigned": pl.Series([2**64 - 1, 0, None], dtype=pl.UInt64),
            "double": [0.1 + 0.2, -1 / 3, 12345.678],
            "cents": [19.99, -0.01, None],
            "single": pl.Series([0.1, 1 / 3, 16_777_216], dtype=pl.Float32),
            "flag": [True, False, None],
            "naive": times,
            "zoned": times.dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Berlin"),
            "day": times.dt.date(),
            "clock": times.dt.time(),
            "span": times - noon,
            "exact": [decimal.Decimal("1.10"), None, decimal.Decimal("-2.25")],
            "nested": [[1, 2], [], None],
            "sort": pl.Series(["b", None, "a"], dtype=pl.Enum(["b", "a", "unused"])),
            "nothing": [None] * 3,
        }
    )
    plot = gsp.scatter(table, "x", "x", **SMALL)
    reader = opened(plot, table.columns)
    for row in range(3):
        expected = {name: it or "missing" for name, it in describe(table[row]).items()}
        assert reader.read(pixel_of(plot, row), row) == expected
    for text, rows in {f"{2**53 + 1}": [2], f"{2**53}": [], "19.99": [0], "1950-01": [2]}.items():
        reader.search(text)
        expect(reader.message).to_contain_text(f"“{text}”")
        assert ("No record" in reader.message.inner_text()) == (not rows)
        assert not rows or reader.download().splitlines()[1].startswith(f"{rows[0]},")


def test_any_float_comes_back_from_the_download(opened):
    random, odd = np.random.default_rng(0), [np.inf, -np.inf, np.nan, 5e-324, 1.7e308, 0.0]
    wide = np.r_[odd, random.normal(size=294) * 10.0 ** random.integers(-30, 30, 294)]
    given = {"wide": wide, "single": np.r_[odd[:3], random.normal(size=297)].astype(np.float32)}
    plot = gsp.scatter(x=random.normal(size=300), y=np.arange(300), **SMALL)
    found = np.array(
        [[it or "nan" for it in line] for line in every_row(opened(plot, given), plot)]
    )
    assert_array_equal(found[1:, 3].astype(float), wide)
    assert_array_equal(found[1:, 4].astype(np.float32), given["single"])


def test_a_large_page_rounds_long_numbers_unless_they_are_named(opened, monkeypatch):
    monkeypatch.setattr(contents, "MOST_UNROUNDED", 100)
    x, y, z = np.random.default_rng(0).normal(size=(3, 300))
    table = pl.DataFrame({"x": x * 10.0 ** (3 * z), "y": y, "latitude": 48.1 + z / 100})
    plot = gsp.scatter(table, "x", "y", "latitude", **SMALL)
    reader = opened(plot, "y")
    fields = reader.read(pixel_of(plot, 0), 0)
    assert (fields["x"][0], fields["y"]) == ("≈", f"{y[0]}")
    found = np.array(every_row(reader, plot)[1:], float)
    assert found[:, 1].tolist() == [float(f"{it:.6g}") for it in table["x"]]
    assert_array_equal(found[:, 2], y)
    assert_allclose(found[:, 3], table["latitude"], rtol=0, atol=1e-7)
    expect(reader.message).to_contain_text("rounded x to 6 digits, and latitude to 9 digits")


def test_markup_stays_text_everywhere(opened):
    x, y, color, name = HOSTILE[:4]
    table = pl.DataFrame({x: HOSTILE, y: range(7), color: HOSTILE, name: HOSTILE})
    plot = gsp.scatter(table, x, y, color, title=x + name, labels=True, size=(700, 300))
    reader = opened(plot, [name])
    assert reader.page.title() == reader.root.locator(".gsp-title").inner_text() == x + name
    assert reader.page.locator("img, b").count() == 0
    for row, text in enumerate(HOSTILE):
        assert reader.read(pixel_of(plot, row), row) == {
            x: text,
            y: f"{row}",
            color: text,
            name: text,
        }
    expect(reader.entry(y)).to_have_count(1)
    reader.search(y)
    expect(reader.message).to_contain_text(f"1 record selected, and the rest grey. By value: “{y}”")
    lines = every_row(reader, plot)
    assert [line[4] for line in lines] == [name, *HOSTILE]


def test_a_formula_stays_text_in_the_download(opened):
    plot = gsp.scatter(x=-np.arange(7), y=np.arange(7), **SMALL)
    reader = opened(plot, {"=cmd": FORMULAS, "signed": ["-1.5", "+2", *"-----"]})
    assert reader.read(pixel_of(plot, 0), 0)["=cmd"] == "=1+1"
    lines = every_row(reader, plot)
    assert [it[3] for it in lines] == ["'=cmd", *(f"'{it}" for it in FORMULAS[:6]), "a;=1"]
    assert (lines[2][1], lines[1][4], lines[2][4]) == ("-1", "-1.5", "+2")
    assert '"a;=1"' in reader.download()


def test_a_page_past_the_limit_is_refused_with_its_costliest_columns(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MOST_BYTES", 500_000)
    random = np.random.default_rng(0)
    table = TABLE.with_columns(essay=pl.Series([random.bytes(2_000).hex() for _ in range(300)]))
    plot, path = gsp.scatter(table, "sales", "change", **SMALL), tmp_path / "plot.html"
    plot.save(path, tooltip="name")
    before = path.read_bytes()
    with pytest.raises(gsp.GSPError, match=r"limit is 0.5 MB. The most goes to 'essay' \(0.9 MB\)"):
        plot.save(path, tooltip=["name", "essay"])
    assert path.read_bytes() == before
    monkeypatch.setattr(document, "MOST_BYTES", 100)  # The row numbers alone are too many.
    with pytest.raises(gsp.GSPError, match=r"would take over .* 'record'"):
        plot.save(path)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("a.html", {"tooltip": ["nmae"]}, "name"),
        ("a.html", {"tooltip": [1.5]}, "tooltip must list names"),
        ("a.html", {"tooltip": True}, "tooltip must list names"),
        ("a.html", {"tooltip": {"n": [1, 2]}}, "'n' has 2 rows, but the plot has 300"),
        ("a.html", {"tooltip": {"n": "name"}}, "'n' has 'name'"),
        ("a.html", {"dpi": 300}, "dpi"),
        ("a.png", {"tooltip": ["name"]}, "tooltip"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, name, arguments, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(TABLE, "sales", "change", **SMALL).save(tmp_path / name, **arguments)
    assert [*tmp_path.iterdir()] == []


def test_a_plot_of_arrays_says_how_to_give_a_tooltip():
    with pytest.raises(gsp.GSPError, match=r"tooltip=\{'name': values\}"):
        page_of(gsp.scatter(x=[1], y=[1], **SMALL), ["name"])


def test_a_plot_that_is_made_again_writes_the_same_page():
    plots = (gsp.scatter(TABLE, "sales", "change", "region", **SMALL) for _ in range(2))
    assert len({page_of(plot, "name") for plot in plots}) == 1


def test_the_command_and_a_job_write_the_page_of_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.write_parquet("shops.parquet")
    (tmp_path / "jobs.toml").write_text(
        '[[jobs]]\nfile = "shops.parquet"\nx = "sales"\ny = "change"\n'
        'tooltip = ["name", "opened"]\noutput = "b.html"\n'
    )
    line = "render shops.parquet --x sales --y change --tooltip name,opened -o"
    assert main([*line.split(), "a.html"]) == main(["batch", "jobs.toml"]) == 0
    expected = page_of(gsp.scatter("shops.parquet", "sales", "change"), ["name", "opened"])
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes() == expected
    assert main([*line.split(), "a.png"]) != 0


@pytest.mark.parametrize(
    "line",
    [
        "matrix shops.parquet sales id --tooltip name -o",
        "query similarity shops.parquet -x sales -y change --select-x 20 auto -o",
        "optimize shops.parquet -x sales -y change --size 90x60 --plot",
        "demo places --xlim 0 1 -o",
    ],
)
def test_every_command_that_saves_a_plot_can_save_a_page(tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    TABLE.write_parquet("shops.parquet")
    assert main([*line.split(), "a.html"]) == 0
    page = unpacked((tmp_path / "a.html").read_bytes())
    assert page.startswith(b"<!doctype html>")
    assert (b"shop 7" in page) == ("--tooltip" in line)


def test_an_embedding_shows_genes_and_annotations(opened):
    random = np.random.default_rng(0)
    cells = pd.DataFrame({"type": ["B", "T"] * 20}, index=[f"cell {n}" for n in range(40)])
    counts = random.integers(1, 9, (40, 2)).astype(np.float32)
    data = anndata.AnnData(counts, cells, pd.DataFrame(index=["CD3E", "LYZ"]))
    data.obsm["X_umap"] = random.normal(size=(40, 2))
    plot = gsp.embedding(data, color="type", **SMALL)
    fields = opened(plot, ["LYZ"]).read(pixel_of(plot, 3), 3)
    assert (fields["type"], fields["LYZ"]) == ("T", f"{counts[3, 1]:.0f}")


def test_of_a_table_in_partitions_a_page_has_the_seen_records_or_the_tiles(opened, monkeypatch):
    parts = dd.from_pandas(TABLE.to_pandas(), 3)
    gathered = gsp.scatter(parts, "sales", "change", **SMALL)
    assert opened(gathered, "name").read(pixel_of(gathered, 250), 250)["name"] == "shop 250"
    pixel = pixel_of(gathered.replace(placement="circular"), 250)
    monkeypatch.setattr(engine, "fits_picture", lambda *_: False)
    plot = gsp.scatter(parts, "sales", "change", placement="circular", **SMALL)
    (row,) = plot.records_at(*pixel).tolist()
    assert opened(plot, "name").read(pixel, row)["name"] == f"shop {row}"
    plot = gsp.histograms(parts, "sales", "change", "region")
    with pytest.warns(gsp.GSPWarning, match="no records to point at"):
        reader = opened(plot)
    assert_array_equal(reader.canvas(), plot.image(frame=False))
    expect(reader.button("Lasso")).to_be_hidden()
    with pytest.raises(gsp.GSPError, match="A tooltip"):
        page_of(plot, "name")
