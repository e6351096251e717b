"""Recognise unsupported file formats, so that the error can say how to get at their tables."""

import re

from gpu_gsp.data.files.text.encoding import FORMATS
from gpu_gsp.errors import GSPError

_UNPACK = "Unpack it first."
_IF_CELLS = (
    " If it is from anndata, end its name in .h5ad. For other single cells, use mudata.read, "
    "anndata.io.read_loom or scanpy.read_10x_h5."
)
_EXPORT = "Export its table as CSV."


def _read_with(call: str) -> str:
    return f"Read it in Python with {call} and plot that, or save it as Parquet."


# A pattern for the first bytes, the format's name, and the advice to give.
_FOREIGN = (
    (rb"SIMPLE  =", "a FITS file", _read_with("astropy.table.Table.read(path)")),
    (rb"(?s)<\?xml.*<VOTABLE", "a VOTable", _read_with("astropy.table.Table.read(path)")),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _read_with("xarray.open_dataset(path)")),
    (
        rb"\x89HDF",
        "an HDF5 or NetCDF file",
        _read_with("xarray or pandas.read_hdf(path)") + _IF_CELLS,
    ),
    (rb"SQLite format 3\0", "an SQLite database", _read_with("pandas.read_sql")),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _read_with("scipy.io.loadmat(path)")),
    (rb"(?s:.{8})DUCK", "a DuckDB database", _read_with("duckdb.connect(path).sql(query).pl()")),
    (rb"FCS[1-4]\.\d  ", "an FCS file", _read_with("fcsparser.parse(path) or readfcs.read(path)")),
    (rb"ORC[\0-\x1f]", "an ORC file", _read_with("pandas.read_orc(path)")),
    (rb"Obj\x01", "an Avro file", _read_with("polars.read_avro(path)")),
    (
        rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
        "a SAS file",
        _read_with("pandas.read_sas(path)"),
    ),
    (rb"%%MatrixMarket", "a Matrix Market file", _read_with("scipy.io.mmread(path)")),
    (
        rb"\0\0\x27\x0a|fgb\x03",
        "a shapefile or FlatGeobuf",
        _read_with("geopandas.read_file(path)"),
    ),
    (rb"LASF[\0-\x1f]", "a LAS point cloud", _read_with("laspy.read(path)")),
    (rb"root\0", "a ROOT file", _read_with("uproot.open(path)")),
    (rb"BAM\x01|BCF\x02", "a BAM or BCF file", "Export a table from it with samtools or bcftools."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "an image", "Name a table instead."),
    (rb"PARE[\0-\x1f]", "an encrypted Parquet file", _read_with("pyarrow.parquet and its keys")),
    (
        rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\0",
        "a Stata file",
        _read_with("pandas.read_stata(path)"),
    ),
    (rb"\$FL[23]@", "an SPSS file", _read_with("pandas.read_spss(path)")),
    (rb"(RDX\d\n)?X\n\0\0\0", "an R data file", "In R, save the table with write.csv."),
    (rb"\x80[\x02-\x05]", "a pickle", _read_with("pandas.read_pickle(path), if you trust it,")),
    (rb"(?i)\s*<(\?xml|!doctype html|html|table[ >])", "XML or a web page", _EXPORT),
    (rb"%PDF-", "a PDF file", _EXPORT),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed with LZ4", _UNPACK),
    (rb"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]", "an archive", _UNPACK),
)


def refuse_if_foreign(start: bytes, label: str) -> None:
    """Raise a `GSPError` if a file's first bytes are those of a known but unsupported format."""
    for mark, name, advice in _FOREIGN:
        if re.match(mark, start):
            raise GSPError(f"{label} is {name}, not a {FORMATS} file. {advice}")
