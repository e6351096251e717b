"""Files that are too deep, too large, truncated or foreign are refused with their cause."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile

import geopandas
import numpy as np
import polars as pl
import pytest
from astropy.table import Table

import gpu_gsp as gsp
from gpu_gsp import checks, memory
from gpu_gsp.data.files import content
from gpu_gsp.data.files.text import json_lines, lines
from gpu_gsp.data.source import Source
from tests.data.test_columns import values_of
from tests.data.test_files import zipped

FRAME = pl.DataFrame({"x": np.random.default_rng(0).random(500), "y": range(500)})
CSV = FRAME.write_csv().encode()


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def column(text):
        (tmp_path / "t").write_bytes(text if isinstance(text, bytes) else text.encode())
        return values_of(Source(tmp_path / "t").read({"x": "x"})["x"])

    return column


WHOLE = {
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "zip": lambda: zipped(CSV),
    "Parquet": lambda: written(FRAME.write_parquet),
    "Arrow": lambda: written(FRAME.write_ipc),
    "an Arrow stream": lambda: written(FRAME.write_ipc_stream),
    "Excel": lambda: written(FRAME.write_excel),
    "NumPy": lambda: written(lambda file: np.save(file, FRAME.to_numpy(structured=True))),
    "JSON Lines": lambda: FRAME.write_ndjson().encode(),
    "JSON": lambda: FRAME.write_json().encode(),
}


@pytest.mark.parametrize("form", WHOLE)
def test_a_truncated_file_is_called_so(read, form):
    whole = WHOLE[form]()
    assert len(read(whole)) == 500
    for length in (len(whole) // 2 + 3, len(whole) - 15, 41):
        with pytest.raises(gsp.GSPError, match="it is truncated"):
            read(whole[:length])


@pytest.mark.parametrize("text", ["x,y,z\n1,2,3\n4,5,6\n7,8", '[{"x": 1}, {"x": 4}, {"x": 7},'])
def test_text_that_breaks_off_between_cells_gets_a_note(read, text):
    with pytest.warns(gsp.GSPWarning, match="may be truncated"):
        assert read(text) == [1, 4, 7]


@pytest.mark.parametrize(("start", "end"), [('{"a":', "}"), ("[", "]"), ('{"]}\\"\\\\":', "}")])
@pytest.mark.parametrize("block", [7, 1 << 16])
def test_the_limit_of_nesting(read, monkeypatch, start, end, block):
    monkeypatch.setattr(content, "_BLOCK", block)

    def nested(depth):
        return f'{{"x": 1, "s": "{"[" * 200}", "z": {start * depth}1{end * depth}}}\n'

    assert read(nested(json_lines.DEEPEST - 1)) == [1]
    for depth in (json_lines.DEEPEST, 100_000):
        with pytest.raises(gsp.GSPError, match="beyond the limit of 100 levels"):
            read(nested(depth))


def test_the_limit_of_a_line(read):
    with pytest.raises(gsp.GSPError, match="line 2 is longer than the limit of 64 MB"):
        read(gzip.compress(b"x\n" + b"1" * (lines.LONGEST_LINE + 1), 1))


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz", "zip", "Excel"])
def test_the_limit_of_what_is_unpacked(read, monkeypatch, form):
    monkeypatch.setattr(memory, "usable", lambda: 2 * len(CSV))
    with pytest.raises(gsp.GSPError, match=r"unpacks to about .* a third of the memory"):
        read(WHOLE[form]())


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems do not enforce the cap.")
def test_a_bomb_is_refused_under_a_cap_before_it_fills_the_memory(python, tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"1,2\n" * 5_000_000) * 250)
    program = """
import resource, gpu_gsp as gsp
resource.setrlimit(resource.RLIMIT_AS, (8_000_000_000,) * 2)
try:
    gsp.scatter("t.gz", 0, 1)
except gsp.GSPError as error:
    print(error)
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""
    message, kilobytes = python("-c", program).stdout.splitlines()
    assert "unpacks to about" in message
    assert int(kilobytes) < 1_000_000


def test_a_fits_file_is_named_and_its_advice_works(tmp_path):
    Table(FRAME.to_dict(as_series=False)).write(path := tmp_path / "t.fits")
    with pytest.raises(gsp.GSPError, match=r"is a FITS file.*astropy.table.Table.read") as caught:
        Source(path)
    assert "encoding" not in str(caught.value)
    assert values_of(Source(Table.read(path)).read({"x": "x"})["x"]) == FRAME["x"].to_list()


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"SQLite format 3\0", "SQLite"),
        (b"<!DOCTYPE html>\n<p>Not found", "web page"),
        (b"\x28\xb5\x2f\xfd", "Zstandard"),
        (b"FCS3.1         256    1024", "FCS file.*fcsparser"),
        (b"Obj\x01\x04", "Avro.*polars.read_avro"),
        (b"ORC\x0a\x06", "ORC file"),
        (b"%%MatrixMarket matrix coordinate\n3 3 1\n1 1 5\n", "Matrix Market"),
        (b"\x72\x02\x01\0\x02\0", "Stata"),
        (np.arange(300.0).tobytes(), "binary data of an unknown format"),
        (np.random.default_rng(0).bytes(900), "binary data of an unknown format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named_and_not_blamed_on_an_encoding(read, start, name):
    with pytest.raises(gsp.GSPError, match=name) as caught:
        read(start + bytes(20))
    assert "--encoding" not in str(caught.value)


def test_an_archive_of_several_files_is_to_be_unpacked(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", CSV), archive.writestr("b.csv", CSV)
    with pytest.raises(gsp.GSPError, match=r"is an archive.*Unpack"):
        read(file.getvalue())


def test_too_many_rows_are_refused_before_any_is_copied(tmp_path, monkeypatch):
    many = np.broadcast_to(np.float32(0), 2**31)
    for data in ({"x": many}, many[:, None], {"x": range(2**31)}):
        name = "x" if isinstance(data, dict) else 0
        with pytest.raises(gsp.GSPError, match="2,147,483,648 rows; the limit is 2,147,483,647"):
            gsp.scatter(data, name, name)
    with pytest.raises(gsp.GSPError, match="the limit is"):
        gsp.arrange(many, many, grid=(9, 9))
    FRAME.write_parquet(tmp_path / "t.parquet")
    monkeypatch.setattr(checks, "MAX_RECORDS", 499)
    with pytest.raises(gsp.GSPError, match=r"t\.parquet has 500 rows"):
        gsp.scatter(tmp_path / "t.parquet", "x", "y")


def test_a_geometry_is_refused_briefly(tmp_path):
    points = geopandas.points_from_xy([1, 2], [3, 4])
    frame = geopandas.GeoDataFrame({"y": [1, 2]}, geometry=points, crs="EPSG:4326")
    frame.to_parquet(tmp_path / "t.parquet")
    for data in (frame, tmp_path / "t.parquet", {"geometry": [*points], "y": [1, 2]}):
        with pytest.raises(gsp.GSPError, match=r"geometries.*geometry\.x") as caught:
            gsp.scatter(data, "geometry", "y")
        assert len(str(caught.value)) < 250
    assert len(gsp.scatter(frame, frame.geometry.x, "y").layout.cells) == 2
