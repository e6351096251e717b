"""An AnnData on the disk: an .h5ad file, which may be packed, or a Zarr store."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gpu_gsp.data import forks
from gpu_gsp.data.annotated.contents import (
    RAW,
    Contents,
    Frame,
    Layer,
    contents_of,
    frame_of,
    if_matrix,
    layer_key,
)
from gpu_gsp.data.paths import is_zarr
from gpu_gsp.errors import BadValueError, GSPError, gist

_NAME = re.compile(r"\.h5ad(\.(gz|bz2|xz|zip))?$|\.zarr\.zip$")


def is_stored(path: Path) -> bool:
    """Tell whether a path names an AnnData. A file is known by its name, and need not exist."""
    return is_zarr(path / "obs") or bool(_NAME.search(path.name.lower()))


class Stored:
    """Opens an AnnData for each read, and has anndata read just the elements that are needed."""

    def __init__(self, path: Path) -> None:
        self.path, name = path, path.name.lower()
        self._is_zarr = path.is_dir() or name.endswith(".zarr.zip")
        self._unpacked: bytes | None = None
        self._old: Any = None  # All of a file from before anndata 0.7.
        with self._reading():
            self._version = self._stat()
        if not (self._is_zarr or name.endswith(".h5ad")):
            forks.require_polars()
            from gpu_gsp.data.files.packed import load
            from gpu_gsp.data.files.part import reading

            with reading(str(path)):
                content = load(path, str(path))
            self._unpacked = content if isinstance(content, bytes) else None

    @contextlib.contextmanager
    def opened(self) -> Iterator[Contents]:
        """Give the contents, whose functions work only inside the block."""
        with self._reading(), contextlib.ExitStack() as cleanup:
            if self._stat() != self._version:
                raise GSPError(f"{self.path} has changed since it was plotted. Open it again.")
            import anndata

            root = self._open(cleanup)
            if self._old is None and not hasattr(root["obs"], "keys"):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # That the format is old.
                    is_path = self._unpacked is None
                    read = anndata.read_zarr if self._is_zarr else anndata.read_h5ad
                    self._old = read(self.path if is_path else io.BytesIO(self._unpacked or b""))
            yield _describe(root, self.path) if self._old is None else contents_of(self._old)

    def _open(self, cleanup: contextlib.ExitStack) -> Any:
        if not self._is_zarr:
            import h5py

            source = self.path if self._unpacked is None else io.BytesIO(self._unpacked)
            return cleanup.enter_context(h5py.File(source, "r"))
        import zarr

        if self.path.is_dir():
            return zarr.open_group(str(self.path), mode="r")
        store = cleanup.enter_context(zarr.storage.ZipStore(self.path, mode="r"))
        with zipfile.ZipFile(self.path) as archive:  # The store may lie in a folder there.
            inside = (re.match("(.*?/)??obs/", name) for name in archive.namelist())
            folder = min((found[1] or "" for found in inside if found), key=len, default="")
        return zarr.open_group(store, mode="r", path=folder)

    def _stat(self) -> tuple[int, int]:
        status = (self.path / "obs" if self.path.is_dir() else self.path).stat()
        return status.st_size, status.st_mtime_ns

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (GSPError, MemoryError):
            raise
        except ImportError as error:
            raise GSPError(
                f"{self.path} needs {error.name or 'anndata'}: pip install 'gpu-gsp[anndata]'"
            ) from None
        except Exception as error:  # anndata, h5py and Zarr each have their own.
            form = "an AnnData in Zarr" if self._is_zarr else "an .h5ad file"
            raise GSPError(f"Cannot read {self.path} as {form}: {gist(error)}.") from error


def _describe(root: Any, path: Path) -> Contents:
    """Describe an open group of HDF5 or Zarr."""
    from anndata.io import read_elem, sparse_dataset

    def matrix(stored: Any) -> Any:
        return sparse_dataset(stored) if hasattr(stored, "keys") else stored

    def column(group: Any, name: Any) -> Any:
        import pandas as pd

        try:
            return pd.Series(read_elem(group[name]))
        except Exception as error:
            raise BadValueError(f"Cannot read {name!r} of {path}: {gist(error)}.") from error

    def frame(group: Any) -> Frame:
        import pandas as pd

        if group.attrs.get("encoding-version") != "0.2.0":  # Its categories are stored apart.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # That the format is old.
                return frame_of(read_elem(group))
        key = group.attrs["_index"]

        def index() -> Any:
            return pd.Index(column(group, key), name=None if key == "_index" else key)

        return Frame([*map(str, group.attrs["column-order"])], index, partial(column, group))

    def entry(stored: Any) -> Any:
        encoding = stored.attrs.get("encoding-type", "")
        if encoding == "dataframe":
            return frame(stored)
        is_sparse = encoding in ("csr_matrix", "csc_matrix")
        return sparse_dataset(stored) if is_sparse else if_matrix(stored)

    def colors() -> dict[str, Any]:
        uns = root.get("uns", {})
        return {key: read_elem(uns[key]) for key in uns if key.endswith("_colors")}

    def layer(key: str, var: Frame) -> Layer:
        return Layer(lambda: matrix(root.get(key)), var)

    layers: dict[str | None, Layer] = {None: layer("X", var := frame(root["var"]))}
    if hasattr(root.get("raw"), "keys") and "X" in root["raw"]:
        layers[RAW] = layer("raw/X", frame(root["raw/var"]))
    layers |= {layer_key(name): layer(f"layers/{name}", var) for name in root.get("layers", ())}
    obsm = {key: entry(root["obsm"][key]) for key in root.get("obsm", ())}
    return Contents(frame(root["obs"]), obsm, colors, layers)
