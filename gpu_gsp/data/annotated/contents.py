"""The parts of an AnnData, described alike whether it is in memory, lazy or on the disk."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data.containers.scientific import has, is_sparse
from gpu_gsp.data.device import is_on_gpu
from gpu_gsp.errors import BadValueError

RAW, LAYER_RAW = ".raw", "layers/raw"  # The two things that the layer "raw" can mean.

_VALUES_A_READ = 1 << 25  # About so many entries of a matrix on disk are in memory at a time.


class Frame(NamedTuple):
    """A data frame such as `obs`: its names, and functions that read its row labels or a column."""

    names: Sequence[Any]
    labels: Callable[[], Any]
    column: Callable[[Any], Any]


class Layer(NamedTuple):
    """A function that returns a matrix of cells by genes, and the frame about those genes."""

    matrix: Callable[[], Any]
    var: Frame


class Contents(NamedTuple):
    """The parts of an AnnData, of which the large ones are read late.

    An entry of `obsm` is a frame, a matrix, or None if it is neither, as a ragged array is. X is
    the layer None.
    """

    obs: Frame
    obsm: Mapping[str, Any]
    uns: Callable[[], Mapping[str, Any]]
    layers: Mapping[str | None, Layer]


def layer_key(name: str) -> str:
    """Return the key in `Contents.layers` for an entry of an AnnData's `layers`."""
    return LAYER_RAW if name == "raw" else name


def contents_of(adata: Any) -> Contents:
    """Describe an AnnData object, which may be a view, backed or lazy."""
    var = frame_of(adata.var)
    layers: dict[str | None, Layer] = {None: Layer(lambda: adata.X, var)}
    if adata.raw is not None:
        layers[RAW] = Layer(lambda: adata.raw.X, frame_of(adata.raw.var))
    for name in filter(None, adata.layers):
        layers[layer_key(name)] = Layer(partial(adata.layers.__getitem__, name), var)
    obsm = {
        key: frame_of(it) if has(it, "iloc") else if_matrix(it) for key, it in adata.obsm.items()
    }
    return Contents(frame_of(adata.obs), obsm, lambda: adata.uns, layers)


def frame_of(df: Any) -> Frame:
    """Describe a pandas data frame, or the lazy one of `anndata.experimental.read_lazy`."""
    if has(df, "to_memory"):
        return Frame([*df.columns], lambda: df.true_index, lambda it: df[[it]].to_memory()[it])
    return Frame([*df.columns], lambda: df.index, df.__getitem__)


def if_matrix(values: Any) -> Any:
    """Return an array that has two dimensions, and None for anything else."""
    return values if len(getattr(values, "shape", ())) == 2 else None


def columns_of(matrix: Any, numbers: list[int], rows: slice) -> list[Any]:
    """Return some columns of a matrix that is dense or sparse, and in memory or on disk."""
    if matrix is None:
        raise BadValueError("The AnnData has no X. Name one of its layers.")
    is_by_column = getattr(matrix, "format", "") == "csc"
    if isinstance(matrix, np.ndarray) or is_on_gpu(matrix):
        return [matrix[rows, number] for number in numbers]
    if is_by_column:
        return [_dense(matrix[:, number : number + 1]).ravel()[rows] for number in numbers]
    if is_sparse(matrix):
        by_row = matrix if hasattr(matrix, "indptr") else matrix.tocsr()
        picked = (by_row if rows == slice(None) else by_row[rows])[:, numbers]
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
