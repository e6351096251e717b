"""The sample data. README.md in this folder gives its columns, sources and licences."""

import os
from pathlib import Path

from gpu_gsp import checks

SAMPLES = ("flights", "places")


def sample_path(name: str) -> Path:
    """Return the Parquet file of "flights" or "places", to pass as `data` or to read yourself.

    The flights are the 336,776 that left New York in 2013 (CC0). The places are 234,908 towns and
    cities from GeoNames (CC BY 4.0): credit it in pictures that you publish.
    """
    return Path(__file__).with_name(f"{checks.choice('sample', name, SAMPLES)}.parquet")


def file_or_sample(name: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """Return a path from `folder`; or if nothing is there, the sample of that name."""
    path = (folder or Path()) / Path(name).expanduser()
    return sample_path(str(name)) if str(name) in SAMPLES and not os.path.lexists(path) else path
