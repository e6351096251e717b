"""Read the rows that a growing file, a pipe or a folder gains, as they come."""

import stat
from pathlib import Path

from gpu_gsp.data import forks
from gpu_gsp.data.annotated.stored import is_stored
from gpu_gsp.data.files import table_files
from gpu_gsp.data.files.part import reading
from gpu_gsp.data.following.file import FileFollower
from gpu_gsp.data.following.folder import FolderFollower
from gpu_gsp.data.following.follower import Arrival, Follower
from gpu_gsp.data.following.pipe import PipeFollower
from gpu_gsp.data.paths import STANDARD_INPUT, names_many
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import BadValueError

__all__ = ["Arrival", "Follower", "follow"]

_WINDOWS_PIPE = "\\\\.\\pipe\\"  # Even asking for the status of one would connect to it.


def follow(path: Path, settings: Reading) -> Follower:
    """Start to follow a file, a pipe, a folder or a pattern. Its present rows arrive first."""
    if is_stored(path):
        raise BadValueError(f"{path} is an AnnData, which cannot be followed.")
    if settings.layer is not None:
        raise BadValueError(f"Only an AnnData has layers, and {path} is none.")
    forks.require_polars()
    if path == STANDARD_INPUT or str(path).startswith(_WINDOWS_PIPE):
        return PipeFollower(path, settings)
    if names_many(path):
        return FolderFollower(path, settings)
    table_files(path)  # This refuses a Zarr store.
    with reading(str(path)):
        is_file = stat.S_ISREG(path.stat().st_mode)
    return (FileFollower if is_file else PipeFollower)(path, settings)
