"""Recognise unsupported file formats, so that the error can say how to get at their tables."""

import re

from gpu_gsp.data.files.text.encoding import FORMATS
from gpu_gsp.errors import GSPError

_UNPACK = "Unpack it first."
_IF_ANNDATA = " If it is from anndata, end its name in .h5ad."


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
        _read_with("xarray or pandas.read_hdf(path)") + _IF_ANNDATA,
    ),
    (rb"SQLite format 3\0", "an SQLite database", _read_with("pandas.read_sql")),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _read_with("scipy.io.loadmat(path)")),
    (rb"<stata_dta>", "a Stata file", _read_with("pandas.read_stata(path)")),
    (rb"\$FL[23]@", "an SPSS file", _read_with("pandas.read_spss(path)")),
    (rb"(RDX\d\n)?X\n\0\0\0", "an R data file", "In R, save the table with write.csv."),
    (rb"\x80[\x02-\x05]", "a pickle", _read_with("pandas.read_pickle(path), if you trust it,")),
    (rb"(?i)\s*<(\?xml|!doctype html|html)", "XML or a web page", "Export its table as CSV."),
    (rb"%PDF-", "a PDF file", "Export its table as CSV."),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]", "an archive", _UNPACK),
)


def refuse_if_foreign(start: bytes, label: str) -> None:
    """Raise a `GSPError` if a file's first bytes are those of a known but unsupported format."""
    for mark, name, advice in _FOREIGN:
        if re.match(mark, start):
            raise GSPError(f"{label} is {name}, not a {FORMATS} file. {advice}")
