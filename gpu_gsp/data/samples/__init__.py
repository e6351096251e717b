"""The sample data. README.md in this folder gives its columns, sources and licences."""

import os
from pathlib import Path

from gpu_gsp import checks

SAMPLES = ("flights", "places")


def sample_path(name: str) -> Path:
    """Return the path of a sample data set, to pass as `data` or to read yourself.

    Parameters
    ----------
    name : {"flights", "places"}
        The flights are the 336,776 that left New York in 2013 (CC0). The places are 234,908 towns
        and cities from GeoNames (CC BY 4.0): credit it in pictures that you publish.

    Returns
    -------
    pathlib.Path
        A Parquet file that is installed with the package.

    Raises
    ------
    GSPError
        If there is no sample of that name. The error is a `ValueError` too.

    Examples
    --------
    >>> path = gsp.sample_path("flights")
    >>> path.name
    'flights.parquet'
    >>> import polars as pl
    >>> pl.read_parquet(path).height
    336776
    """
    return Path(__file__).with_name(f"{checks.choice('sample', name, SAMPLES)}.parquet")


def file_or_sample(name: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """Resolve `name` relative to `folder`. If no such file exists, it may name a sample."""
    path = (folder or Path()) / Path(name).expanduser()
    return sample_path(str(name)) if str(name) in SAMPLES and not os.path.lexists(path) else path
