"""`suggest`: the views of a table that are most worth a look."""

from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_gsp import checks
from gpu_gsp.analysis.identifiers import counts_time
from gpu_gsp.analysis.views import rank_views
from gpu_gsp.backends import get_backend
from gpu_gsp.checks import MAX_RECORDS
from gpu_gsp.data import forks
from gpu_gsp.data.column import Column
from gpu_gsp.data.guess import GEOGRAPHIC, pair_by_name
from gpu_gsp.data.names import title_of
from gpu_gsp.data.partitioned.array import needs_memory
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.layout.planning.aspect import map_aspect

if TYPE_CHECKING:
    import polars as pl

MOST_COLUMNS = 64  # Only the first so many of a table are looked at.


class Suggestion(NamedTuple):
    """The table's own names of a view's columns, its score, and its true aspect if it is a map."""

    x: Any
    y: Any
    color: Any
    score: float
    aspect: float | None


def suggest(data: Any, count: int = 10, *, layer: str | None = None) -> "pl.DataFrame":
    """Rank pairs of a table's columns, each with a colour, by how much there is to see.

    A view scores for any dependence between x and y, and for a colour that follows the position.
    Both are measured on a sample of 20,000 rows, and corrected for chance. Identifiers are
    skipped, and near copies of other columns unless nothing else shows. Columns that are computed
    from each other, such as a total and its parts, rank low as a pair and do not colour each other.
    Only the first 64 columns are looked at.

    Parameters
    ----------
    data : table or path
        Any table that `scatter` takes, but for a Dask table.
    count : int
        The most views to return.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".

    Returns
    -------
    polars.DataFrame
        `x`, `y`, `color` and `score`, the best first. `color` is null if no column follows the
        position. A score lies from 0, for nothing beyond chance, to 1.

    Examples
    --------
    >>> a, b, c = np.random.default_rng(0).normal(size=(3, 2_000))
    >>> table = {"a": a, "b": b, "c": c, "side": np.where(a * c > 0, "odd", "even")}
    >>> x, y, color, score = gsp.suggest(table).row(0)
    >>> x, y, color
    ('a', 'c', 'side')
    >>> plot = gsp.scatter(table, x, y, color)
    """
    count = checks.whole("count", count, 1, MAX_RECORDS)
    if data is None:
        raise BadValueError("suggest needs a table, such as a data frame or the path of a file.")
    forks.require_polars()
    import polars as pl

    views = suggestions_for(source := Source(data, layer))[:count]
    if source.table and (columns := len(source.table.names)) > MOST_COLUMNS:
        warn(f"Only the first {MOST_COLUMNS} of the {columns:,} columns were looked at.")
    names = {role: [getattr(view, role) for view in views] for role in ("x", "y", "color")}
    given = [name for each in names.values() for name in each if name is not None]
    are_numbers = bool(given) and all(isinstance(name, int) for name in given)
    if not are_numbers:
        names = {role: [it if it is None else title_of(it) for it in names[role]] for role in names}
    schema = dict.fromkeys(names, pl.Int64 if are_numbers else pl.String) | {"score": pl.Float64}
    return pl.DataFrame(names | {"score": [view.score for view in views]}, schema)


def suggestions_for(source: Source) -> list[Suggestion]:
    """Return the best view of each pair of a table's columns, the best first."""
    if source.came_partitioned:
        raise needs_memory("Suggesting views")
    with taking_notes():  # Unreadable fields are reported if their column is plotted.
        read = source.read_all(None, MOST_COLUMNS)
    columns = {name: column.on(get_backend("cpu")) for name, column in read.items()}
    pair = pair_by_name([name for name, column in columns.items() if column.kind == "number"])
    is_map, found = pair_by_name(pair, [GEOGRAPHIC]) != (), []
    for x, y, color, score in rank_views(columns, pair):
        if (y, x) == pair or ((x, y) != pair and counts_time(columns[y]) > counts_time(columns[x])):
            x, y = y, x
        aspect = _true_aspect(columns[y]) if is_map and (x, y) == pair else None
        found.append(Suggestion(x, y, color, score, aspect))
    return found


def _true_aspect(latitude: Column) -> float | None:
    """Return the aspect at which a map has true shapes in its middle, if these are degrees."""
    south, north = latitude.extent or (0, 0)
    return map_aspect(south, north) if -90 <= south <= north <= 90 else None
