"""An AnnData as a table: its embeddings, annotations, barcodes and genes.

An embedding such as `obsm["X_umap"]` gives the columns UMAP1, UMAP2 and so on. Genes are too many
to list, so each becomes a column only when it is named.
"""

import contextlib
import dataclasses
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.annotated.contents import LAYER_RAW, RAW, Contents, Frame, columns_of, contents_of
from gpu_gsp.data.annotated.genes import Genes
from gpu_gsp.data.annotated.stored import Stored
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.dataframes import take_rows
from gpu_gsp.data.containers.scientific import has
from gpu_gsp.data.names import match_name
from gpu_gsp.errors import BadValueError, unknown, warn

_MOST_COMPONENTS = 3  # Of an embedding, so many are listed. The others can be named too.
_TITLES = {"pca": "PC", "tsne": "tSNE", "diffmap": "DC"}
_BARCODES = "obs_names"  # The column for the index of `obs`, whatever name that has itself.


def is_annotated(data: Any) -> bool:
    """Tell whether something is an AnnData."""
    return has(data, "obs", "obsm", "var_names", "layers")


class AnnotatedTable:
    """A `Table` of the cells of an AnnData, or of its file, which is open only while it is read.

    Attributes
    ----------
    layer
        The layer that genes are read from, as the user has named it.
    index
        The index of `obs`.
    """

    types_text = False

    def __init__(self, data: Any, layer: str | None = None) -> None:
        self._data, self.layer = Stored(data) if isinstance(data, Path) else data, layer
        with self._opened() as contents:
            self._layer = _choose_layer(layer, contents)
            self._genes = main = Genes(contents.layers[None].var)
            self._raw = Genes(contents.layers[RAW].var, main) if RAW in contents.layers else None
            if self._layer == RAW and self._raw is not None:
                self._genes = self._raw
            self._main = main
            self._uns, self.index = contents.uns(), contents.obs.labels()
            self._annotations = dict.fromkeys(contents.obs.names)
            self._components: dict[str, tuple[str, int]] = {}
            self._embeddings: dict[str, list[str]] = {}  # The names of each entry's columns.
            for key in contents.obsm:
                self._embeddings[key] = self._name_components(key, contents.obsm)
        own = (self.index.name, _BARCODES)
        self._barcodes = [name for name in own if name is not None and not self._is_taken(name)]
        listed = (name for names in self._embeddings.values() for name in names[:_MOST_COMPONENTS])
        is_counted = self.index.name is None and [*self.index[:2]] == ["0", "1"]  # The default.
        self.names: list[Any] = [*listed, *self._annotations, *self._barcodes[: not is_counted]]
        self._known: list[Any] = []  # The listed columns in full, which every tooltip needs.

    def _opened(self) -> AbstractContextManager[Contents]:
        if isinstance(self._data, Stored):
            return self._data.opened()
        return contextlib.nullcontext(contents_of(self._data))

    def _is_taken(self, name: Any) -> bool:
        return name in self._annotations or name in self._genes.numbers or name in self._components

    def _name_components(self, key: str, obsm: Mapping[str, Any]) -> list[str]:
        """Enter the columns of an entry of `obsm` in `_components`, and return their usual names.

        A matrix's are numbered as scanpy does, and a frame's have their own names too. A name that
        has another meaning is qualified, as in "protein[CD4]".
        """
        entry, stem = obsm[key], key.removeprefix("X_")
        width = 0 if entry is None else len(entry.names) if _is_frame(entry) else entry.shape[1]
        first = int(stem == "diffmap" and width > 2)  # Its column 0 is the steady state.
        title = _TITLES.get(stem, stem.upper() if len(stem) <= 4 else stem)
        title += "_" * title[-1:].isdigit()
        has_twin = stem == key and f"X_{key}" in obsm
        names = []
        for n in range(width):
            name = f"{title}{n + 1 - first}"
            name = f"{key}[{n}]" if has_twin or self._is_taken(name) else name
            self._components[name] = key, n
            if _is_frame(entry) and isinstance(own := entry.names[n], str):
                self._components[name := f"{key}[{own}]"] = key, n
                if not (self._is_taken(own) or own in self._main or own in (self._raw or ())):
                    self._components[name := own] = key, n
            names.append(name)
        return names[first:]

    def axes_of(self, basis: Any) -> tuple[str, str]:
        """Return the names of the first two columns of an embedding, with or without its "X_"."""
        key = next((it for it in (str(basis), f"X_{basis}") if it in self._embeddings), None)
        if key is None:
            known = [key.removeprefix("X_") for key, names in self._embeddings.items() if names]
            if not known:
                raise BadValueError("The AnnData has no embedding in obsm. Compute one first.")
            raise unknown("basis", str(basis).removeprefix("X_"), known)
        if len(names := self._embeddings[key]) < 2:
            found = "has one column" if names else "is no matrix"
            raise BadValueError(f"obsm[{key!r}] {found}, but an embedding needs two columns.")
        return names[0], names[1]

    def is_gene(self, name: Any) -> bool:
        """Tell whether a column is a gene."""
        is_other = name in self._annotations or name in self._components or name in self._barcodes
        return not is_other and name in self._genes

    def find(self, name: Any, is_lenient: bool) -> Any:
        """Return its spelling of a column's name, listed or not, or raise `BadValueError`.

        With `is_lenient`, letter case and spacing may differ.
        """
        if self._is_taken(name) or name in self._barcodes or name in self._genes:
            return name
        own = dict.fromkeys((*self.names, *self._components, *self._genes.names))
        for known in (own, self._genes.aliases) if is_lenient else ():
            if (found := match_name(name, known)) is not None:
                return found
        if name in (self._raw or ()):
            raise BadValueError(f"The gene {name!r} is only in raw. Set layer to 'raw'.")
        if name in self._main:
            raise BadValueError(f"The gene {name!r} is not in raw. Leave out layer.")
        raise unknown("gene or annotation", name, own | self._genes.aliases)

    def read(self, names: list[Any]) -> list[Any]:
        """Return the named columns in full. All the genes are read in one pass over the matrix."""
        columns = self._read(names, slice(None))
        self.names += [name for name in names if name not in self.names]
        for name in (it for it in names if it in self._annotations and it in self._genes):
            warn(f"{name!r} is both an annotation and a gene. The annotation is shown.")
        return [*map(self._with_colors, names, columns)]

    def head(self, rows: int) -> list[Any]:
        """Return the first `rows` rows of each listed column."""
        return self._read(self.names, slice(rows), is_lenient=True)

    def take(self, rows: NDArray[np.intp]) -> list[Any]:
        """Return every listed column, reduced to the rows with these numbers."""
        if lacking := self.names[len(self._known) :]:
            self._known += self._read(lacking, slice(None), is_lenient=True)
        return [take_rows(values, rows) for values in self._known]

    def _read(self, names: list[Any], rows: slice, is_lenient: bool = False) -> list[Any]:
        """Read columns. With `is_lenient`, one that cannot be read is empty, and no error."""
        genes = [*filter(self.is_gene, names)]
        found: dict[Any, Any] = dict.fromkeys(names, ())
        with self._opened() as contents:
            for name in found.keys() - {*genes}:
                with contextlib.suppress(*[BadValueError] * is_lenient):
                    found[name] = self._column(name, rows, contents)
            if genes:
                numbers = [*map(self._genes.number_of, genes)]
                columns = columns_of(contents.layers[self._layer].matrix(), numbers, rows)
                found |= zip(genes, columns, strict=True)
        return [found[name] for name in names]

    def _column(self, name: Any, rows: slice, contents: Contents) -> Any:
        """Read a column that is no gene."""
        if name in self._annotations:
            return contents.obs.column(name).iloc[rows]
        if name in self._barcodes:
            return self.index[rows].to_series()
        key, number = self._components[name]
        if _is_frame(entry := contents.obsm[key]):
            return entry.column(entry.names[number]).iloc[rows]
        return columns_of(entry, [number], rows)[0]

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


def _is_frame(entry: Any) -> bool:
    return isinstance(entry, Frame)


def _choose_layer(name: str | None, contents: Contents) -> str | None:
    """Return the key in `contents.layers` for a user's `layer`."""
    layers = contents.layers
    if name == "raw" and RAW in layers and LAYER_RAW in layers:
        warn(
            "The AnnData has both .raw and layers['raw'], and genes are read from .raw. Set layer "
            f"to {RAW!r} or {LAYER_RAW!r} to choose."
        )
    meant = (RAW, LAYER_RAW) if name == "raw" else (name, None) if name == "X" else (name,)
    for key in meant:
        if key in layers:
            return key
    known = ("raw" if key in (RAW, LAYER_RAW) else key for key in layers if key)
    raise unknown("layer", name, dict.fromkeys(known))
