"""The clusters that a selection holds, by HDBSCAN or by any scikit-learn clusterer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.values import Rows, as_floats, sample
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError, gist
from gpu_gsp.progress import checkpoint

USUAL_SAMPLE = 5_000  # Many clusterers take quadratic time or memory.

_LEAST_SHARE, _FEWEST_RECORDS = 0.03, 8  # HDBSCAN's smallest cluster: as a share, and in records.
_NEIGHBOURS = 15  # The most for HDBSCAN's `min_samples`.
_DEVIATIONS = 3.29  # The middle 90% of a normal distribution spans this many standard deviations.
_STEP_OF_FLAGS = 0.05  # A feature with just two values is jittered this little, to keep them apart.
_MOST_CATEGORIES = 20  # Only this many of a column's most frequent categories become features.

Labels = NDArray[np.int32]


def check_clusterer(clusterer: Any) -> None:
    """Raise `BadValueError` unless the clusterer is None or an instance with `fit_predict`."""
    if clusterer is not None and (
        isinstance(clusterer, type) or not hasattr(clusterer, "fit_predict")
    ):
        raise BadValueError(
            "clusterer must be a scikit-learn clusterer such as sklearn.cluster.KMeans(5), "
            f"not {clusterer!r}."
        )


def find_clusters(columns: Sequence[Column], rows: Rows, clusterer: Any, most: int) -> Labels:
    """Return each row's cluster: 0 for the largest, 1 for the next and so on, and -1 for noise.

    A `clusterer` of None is HDBSCAN. It is fitted to at most `most` rows, and each other row takes
    the label of the nearest of those.
    """
    parts = [part for column in columns for part in _features(column, rows)]
    if not parts:  # The rows are all the same, or fewer than two.
        return np.zeros(len(rows), np.int32)
    points, fitted = np.column_stack(parts), sample(np.arange(len(rows)), most)
    checkpoint()
    some = points[fitted]
    labels = found = _run_hdbscan(some) if clusterer is None else _run_clusterer(clusterer, some)
    checkpoint()
    if len(fitted) < len(rows):
        from scipy.spatial import KDTree

        labels = found[KDTree(points[fitted]).query(points, workers=-1)[1]]
        labels[fitted] = found
    distinct, which, counts = np.unique(labels, return_inverse=True, return_counts=True)
    places = np.argsort(np.lexsort((-counts, distinct < 0)))
    return np.where(distinct < 0, -1, places).astype(np.int32)[which]


def _features(column: Column, rows: Rows) -> list[Floats]:
    """Turn some rows of a column into features on a scale of about 1, without constant ones.

    Categories are one-hot encoded. A quantity gives a robust z-score, and a flag for "missing".
    """
    if len(rows) == 0:
        return []
    if column.kind == "category":
        codes = column.codes()[rows]
        frequent = np.argsort(-np.bincount(codes), kind="stable")[:_MOST_CATEGORIES]
        parts = [2.0 * (codes == code) for code in frequent]
    else:
        is_known = np.ones(len(rows), bool) if column.missing is None else ~column.missing[rows]
        known, scores = column.values[rows[is_known]], np.zeros(len(rows))
        if len(known) and known.min() < known.max():
            offsets = as_floats(known, known[0])
            offsets /= np.abs(offsets).max()
            low, middle, high = np.quantile(offsets, (0.05, 0.5, 0.95))  # Robust to outliers.
            scale = max((high - low) / _DEVIATIONS, 1e-100) if low < high else offsets.std()
            scores[is_known] = (offsets - middle) / scale
        parts = [scores, 2.0 * ~is_known]
    return [part for part in parts if part.min() < part.max()]


def _run_hdbscan(points: Floats) -> NDArray[Any]:
    """Run HDBSCAN. Unlike k-means it cuts no crowd into pieces: one crowd is one cluster."""
    least = max(_FEWEST_RECORDS, round(_LEAST_SHARE * len(points)))
    if len(points) < 2 * least:
        return np.zeros(len(points), int)
    from sklearn.cluster import HDBSCAN  # It takes a while to import.

    # Rounded values are spread over their step, or each would be a cluster of its own.
    gaps = [np.diff(np.unique(each)) for each in points.T]
    steps = [np.median(each) if len(each) > 1 else _STEP_OF_FLAGS for each in gaps]
    spread = points + np.random.default_rng(0).uniform(-0.5, 0.5, points.shape) * steps
    finder = HDBSCAN(least, min(least, _NEIGHBOURS), allow_single_cluster=True, copy=False)
    labels: NDArray[Any] = finder.fit_predict(spread)
    return labels if labels.max() > 0 else np.zeros(len(points), int)


def _run_clusterer(clusterer: Any, points: Floats) -> NDArray[Any]:
    from sklearn.base import clone

    try:
        return np.asarray(clone(clusterer, safe=False).fit_predict(points))
    except ValueError as error:
        name = type(clusterer).__name__
        raise BadValueError(f"{name} cannot cluster these records: {gist(error)}.") from error
