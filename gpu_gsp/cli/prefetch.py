"""Read a small table in a forked child, while this process imports the code that will draw it.

Most of a small plot's time goes to imports. They hold the GIL, so only a second process can work
alongside them. If the child fails in an unforeseen way, the table is read in the ordinary way.
"""

import importlib
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from gpu_gsp.data.column import Column
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import GSPError, taking_notes, warn
from gpu_gsp.render.gl import offscreen
from gpu_gsp.render.gl.context import NoGLError, headless
from gpu_gsp.threads import thread_count

_LARGEST_FILE = 32 << 20  # Bytes. The columns of a larger one would take longer to pass on.
_GPU_FILES = "/dev/dri", "/dev/nvidiactl", "/dev/dxg"
_SLOW_IMPORTS = "gpu_gsp.backends.cpu", "matplotlib.colors"

Read = Callable[[Source], dict[str, Column]]


class Prefetched(NamedTuple):
    """The column of each role, and whether OpenGL is known to be software, and so not needed."""

    columns: dict[str, Column]
    has_software_gl: bool


def prefetch(file: TableFile, read: Read) -> Prefetched | None:
    """Run `read` on the file in a child, and return its columns. Its warnings and errors pass on.

    Return None if forking is unsafe or not worthwhile, or if the child failed. The caller then
    reads the table itself.
    """
    is_fresh = "polars" not in sys.modules and threading.active_count() == 1
    is_small = os.path.isfile(file.path) and file.path.stat().st_size <= _LARGEST_FILE  # noqa: PTH113
    can_fork = sys.platform == "linux" and thread_count() > 1 and is_fresh
    # An AnnData must stay open here, to say which of the columns are genes.
    if not (can_fork and is_small) or file.in_partitions or file.is_annotated:
        return None
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb") as pipe:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # For the idle threads of BLAS.
                child = os.fork()
            if child == 0:
                pipe.close()
                _read_in_child(file, read, writer)
        except OSError:
            return None
        finally:
            os.close(writer)
        for module in _SLOW_IMPORTS:
            importlib.import_module(module)
        content = pipe.read()
    if os.waitpid(child, 0)[1] != 0:
        return None
    columns, notes, has_software_gl = pickle.loads(content)
    for note in notes:
        warn(note)
    if isinstance(columns, GSPError):
        raise columns
    return Prefetched(columns, has_software_gl)


def _has_software_gl() -> bool:
    """Tell whether OpenGL is known to run in software.

    It is only tried where there is no GPU, whose driver would take long to start twice.
    """
    try:
        return not any(map(os.path.exists, _GPU_FILES)) and offscreen.is_software(headless)
    except NoGLError:
        return False


def _read_in_child(file: TableFile, read: Read, writer: int) -> NoReturn:
    """Pickle the columns or the error, with any warnings, to the pipe `writer`, and exit."""
    status = 1
    try:
        with taking_notes() as notes, os.fdopen(writer, "wb") as pipe:
            try:
                columns = read(Source(file))
            except GSPError as error:
                pickle.dump((error, notes, False), pipe)
            else:
                pickle.dump((columns, notes, _has_software_gl()), pipe)
        status = 0
    finally:
        os._exit(status)
