"""An AnnData object or an .h5ad file as a table: its embeddings, annotations and genes.

An embedding such as `obsm["X_umap"]` gives the columns UMAP1, UMAP2 and so on. Genes are too many
to list, so each becomes a column only when it is named.
"""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.dataframes import take_rows
from gpu_gsp.data.containers.scientific import has, is_sparse
from gpu_gsp.data.device import is_on_gpu
from gpu_gsp.errors import BadValueError, GSPError, unknown, warn

_MOST_COMPONENTS = 3  # Of an embedding, so many are listed. The others can be named too.
_VALUES_A_READ = 1 << 25  # About so many entries of a matrix on disk are in memory at a time.
_TITLES = {"pca": "PC", "tsne": "tSNE", "diffmap": "DC"}


class Layer(NamedTuple):
    """Functions that return a matrix of cells by genes, and the names of those genes."""

    matrix: Callable[[], Any]
    genes: Callable[[], Sequence[Any]]


class Contents(NamedTuple):
    """The parts of an AnnData, of which the large ones are read late. X is the layer None."""

    obs: Callable[[], Any]
    obsm: Mapping[str, Any]
    uns: Callable[[], Mapping[str, Any]]
    layers: Mapping[str | None, Layer]


def is_annotated(data: Any) -> bool:
    """Tell whether something is an AnnData."""
    return has(data, "obs", "obsm", "var_names", "layers")


class AnnotatedTable:
    """A `Table` of the cells of an AnnData, or of an .h5ad file, which is open only while read."""

    types_text = False

    def __init__(self, data: Any, layer: str | None = None) -> None:
        self._data = data
        self._version = self._stat()
        with self._opened() as contents:
            if layer not in contents.layers:
                raise unknown("layer", layer, filter(None, contents.layers))
            self._layer, self._obs, self._uns = layer, contents.obs(), contents.uns()
            self._genes = [*map(str, contents.layers[layer].genes())]
            self._raw_genes = contents.layers["raw"].genes() if "raw" in contents.layers else ()
            self._widths = {
                key: it.shape[1] for key, it in contents.obsm.items() if len(it.shape) == 2
            }
        self.index, self._annotations = self._obs.index, {*self._obs.columns}
        self._components = {
            self._title(key, n): (key, n)
            for key, width in self._widths.items()
            for n in range(width)
        }
        listed = (name for name, (_, n) in self._components.items() if n < _MOST_COMPONENTS)
        self.names: list[Any] = [*listed, *self._obs.columns]
        self._known: list[Any] = []  # The listed columns in full, which every tooltip needs.
        self.unlisted = [*self._components, *self._genes]

    def _title(self, key: str, component: int) -> str:
        """Name a column of an embedding as scanpy does, unless that name has another meaning."""
        stem = key.removeprefix("X_")
        title = _TITLES.get(stem, stem.upper() if len(stem) <= 4 else stem)
        title += f"{'_' * title[-1:].isdigit()}{component + 1}"
        is_taken = title in self._annotations or title in self._gene_numbers
        return (
            f"{key}[{component}]"
            if is_taken or (stem == key and f"X_{key}" in self._widths)
            else title
        )

    @cached_property
    def _gene_numbers(self) -> dict[str, int]:
        return {gene: number for number, gene in enumerate(self._genes)}

    def axes_of(self, basis: Any) -> tuple[str, str]:
        """Return the names of the first two columns of an embedding, with or without its "X_"."""
        key = next((it for it in (str(basis), f"X_{basis}") if it in self._widths), None)
        if key is None:
            if not self._widths:
                raise BadValueError("The AnnData has no embedding in obsm. Compute one first.")
            known = (key.removeprefix("X_") for key in self._widths)
            raise unknown("basis", str(basis).removeprefix("X_"), known)
        if self._widths[key] < 2:
            raise BadValueError(f"obsm[{key!r}] has one column, but an embedding needs two.")
        return self._title(key, 0), self._title(key, 1)

    def is_gene(self, name: Any) -> bool:
        """Tell whether a column is a gene."""
        return name in self._gene_numbers and name not in self._annotations

    def unknown(self, name: Any) -> BadValueError:
        """Build the error for a name that it lacks."""
        if name in {*self._raw_genes}:
            return BadValueError(f"The gene {name!r} is only in raw. Set layer to 'raw'.")
        return unknown("gene or annotation", name, dict.fromkeys((*self.names, *self._genes)))

    def read(self, names: list[Any]) -> list[Any]:
        """Return the named columns in full. All the genes are read in one pass over the matrix."""
        self.names += [name for name in names if name not in self.names]
        for name in self._annotations.intersection(names) & self._gene_numbers.keys():
            warn(f"{name!r} is both an annotation and a gene. The annotation is shown.")
        return [*map(self._with_colors, names, self._read(names, slice(None)))]

    def head(self, rows: int) -> list[Any]:
        """Return the first `rows` rows of each listed column."""
        return self._read(self.names, slice(rows))

    def take(self, rows: NDArray[np.intp]) -> list[Any]:
        """Return every listed column, reduced to the rows with these numbers."""
        self._known += self._read(self.names[len(self._known) :], slice(None))
        return [take_rows(values, rows) for values in self._known]

    def _read(self, names: list[Any], rows: slice) -> list[Any]:
        found = {name: self._obs[name].iloc[rows] for name in names if name in self._annotations}
        genes = [it for it in names if it not in found and it not in self._components]
        if repeated := [it for it, n in Counter(self._genes).items() if n > 1 and it in genes]:
            raise BadValueError(
                f"Several genes are called {repeated[0]!r}. Call var_names_make_unique() first."
            )
        if len(found) < len(names):
            with self._opened() as contents:
                for name in self._components.keys() & names:
                    key, n = self._components[name]
                    embedding = contents.obsm[key]
                    found[name] = _dense(
                        getattr(embedding, "iloc", embedding)[rows, n : n + 1]
                    ).ravel()
                if genes:
                    matrix, numbers = contents.layers[self._layer].matrix(), self._gene_numbers
                    columns = _columns_of(matrix, [numbers[gene] for gene in genes], rows)
                    found |= zip(genes, columns, strict=True)
        return [found[name] for name in names]

    def _with_colors(self, name: Any, values: Any) -> Any:
        """Give a categorical annotation the colours that `uns` has for it, if it has enough."""
        colors = self._uns.get(f"{name}_colors")
        if colors is None or name not in self._annotations:
            return values
        column = to_column(values, str(name))
        if isinstance(colors, Mapping):
            colors = [colors[label] for label in column.declared if label in colors]
        if not 0 < len(column.declared) <= len(colors):
            return values
        from matplotlib.colors import is_color_like

        listed = [
            it.decode() if isinstance(it, bytes) else it for it in np.asarray(colors).tolist()
        ]
        if wrong := [color for color in listed if not is_color_like(color)]:
            warn(f"uns['{name}_colors'] has {wrong[0]!r}, which is no colour. It is not used.")
            return values
        return dataclasses.replace(column, colors=tuple(listed))

    def _stat(self) -> tuple[int, int] | None:
        status = self._data.stat() if isinstance(self._data, Path) else None
        return status and (status.st_size, status.st_mtime_ns)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Contents]:
        if not isinstance(self._data, Path):
            yield _in_memory(self._data)
            return
        try:
            import h5py
            from anndata import io
        except ImportError:
            raise GSPError(
                f"{self._data} needs anndata 0.11 or later: pip install 'gpu-gsp[anndata]'"
            ) from None
        try:
            if self._stat() != self._version:
                raise GSPError(f"{self._data} has changed since it was plotted. Open it again.")
            with h5py.File(self._data, "r") as file:
                yield _on_disk(file, io)
        except (OSError, KeyError) as error:
            raise GSPError(f"Cannot read {self._data} as an .h5ad file: {error}") from error


def _in_memory(adata: Any) -> Contents:
    layers: dict[str | None, Layer] = {None: Layer(lambda: adata.X, lambda: adata.var_names)}
    if adata.raw is not None:
        layers["raw"] = Layer(lambda: adata.raw.X, lambda: adata.raw.var_names)
    for name in filter(None, adata.layers):
        layers[name] = Layer(partial(adata.layers.__getitem__, name), layers[None].genes)
    return Contents(lambda: adata.obs, adata.obsm, lambda: adata.uns, layers)


def _on_disk(file: Any, io: Any) -> Contents:
    """Describe an open .h5ad file. `io` is the module `anndata.io`."""

    def matrix(path: str) -> Any:
        stored = file.get(path)
        return io.sparse_dataset(stored) if hasattr(stored, "keys") else stored

    def genes(path: str) -> Any:
        return io.read_elem(file[path][file[path].attrs["_index"]])

    def colors() -> dict[str, Any]:
        uns = file.get("uns", {})
        return {key: io.read_elem(uns[key]) for key in uns if key.endswith("_colors")}

    paths: dict[str | None, tuple[str, str]] = {None: ("X", "var")}
    paths |= {"raw": ("raw/X", "raw/var")} if "raw/X" in file else {}
    paths |= {name: (f"layers/{name}", "var") for name in file.get("layers", ())}
    layers = {
        name: Layer(partial(matrix, x), partial(genes, var)) for name, (x, var) in paths.items()
    }
    stored = file.get("obsm", {}).items()
    obsm = {key: it if hasattr(it, "shape") else io.read_elem(it) for key, it in stored}
    return Contents(lambda: io.read_elem(file["obs"]), obsm, colors, layers)


def _columns_of(matrix: Any, numbers: list[int], rows: slice) -> list[Any]:
    """Return some columns of a matrix that is dense or sparse, and in memory or on disk."""
    if matrix is None:
        raise BadValueError("The AnnData has no X. Name one of its layers.")
    is_by_column = getattr(matrix, "format", "") == "csc"
    if isinstance(matrix, np.ndarray) or is_on_gpu(matrix):
        return [matrix[rows, number] for number in numbers]
    if is_by_column:
        return [_dense(matrix[:, number : number + 1]).ravel()[rows] for number in numbers]
    if is_sparse(matrix):
        picked = (matrix if rows == slice(None) else matrix[rows])[:, numbers]
        return [*_dense(picked.tocsc()).T]
    start, stop, _ = rows.indices(matrix.shape[0])
    step = max(1, _VALUES_A_READ // matrix.shape[1])
    starts = range(start, max(stop, start + 1), step)
    pieces = (_dense(matrix[at : min(at + step, stop)][:, numbers]) for at in starts)
    return [*np.concatenate([*pieces]).T]


def _dense(values: Any) -> Any:
    """Return a slice of a matrix as a plain array, unless it is on a GPU."""
    values = values.compute() if hasattr(values, "compute") else values
    values = values.toarray() if hasattr(values, "toarray") else values
    return values if is_on_gpu(values) else np.asarray(values)
