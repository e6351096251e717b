"""Rank pairs of columns, each with a colour, by how much there is to see.

Every column of a sample is cut into bins of equally many records. A view has the mutual information
of x and y, plus what the two together tell of the colour beyond the more telling one. What each
tells alone counts for less, since a histogram would show it too. What chance gives is measured by
shuffling, and is subtracted with a margin that grows with the number of views that are tried.
A dependence that is only arithmetic, as between a total and its part, counts for next to nothing.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.formulas import Pairs, computed_pairs
from gpu_gsp.analysis.identifiers import (
    counts_time,
    identifies_records,
    is_foreign_key,
    looks_like_codes,
)
from gpu_gsp.analysis.values import Rows, ranks, sample
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.progress import checkpoint

_SAMPLE = 20_000
_MOST_BINS, _RECORDS_IN_BIN = 12, 16  # Of an axis; and at least, on average, in a pair of bins.
_LEVELS = 4  # The bins of a quantity that is the colour.
_MOST_CATEGORIES = 30  # A column with more is neither an axis nor a colour.
_MANY_VALUES = 50  # An axis with fewer distinct values leaves less to see.
_OF_WEAKER, _OF_STRONGER = 0.5, 0.1  # The weights of what each axis alone tells of a colour.
_LEAST_SCORE = 0.05  # If no view has it, near copies are let in.
_COPY, _SAME = 0.98, 0.9999  # Rank correlations from which a column is a near copy, or a copy.
_ECHO = 0.9  # That from which a colour only repeats an axis.
_THIN = 0.7  # The information from which a pair nears a line, and more of it counts against it.
_ALL = 0.98  # The share of the records from which one column counts as fixing another.
_CODES, _CATEGORIES = 0.25, 0.6  # Weights of axes whose order means nothing.
# The weights of the dependence and the colour of axes that are computed from each other.
_OF_FORMULA, _OF_ITS_COLOR = 0.02, 0.4
_MOST_TRIPLES, _FEWEST_COLORS = 5_000, 4  # A wide table has only some columns tried as colours.

Counts = NDArray[np.intp]


class RankedView(NamedTuple):
    """The names of a view's columns, and its score from 0 to 1.

    The score is the r² of a normally distributed pair with as much information.
    """

    x: Any
    y: Any
    color: Any
    score: float


class _Binned(NamedTuple):
    """The bin of each record of the sample. The last of the `length` bins is for missing values."""

    codes: Rows
    length: int


class _Variable(NamedTuple):
    """A column of the sample. `ranks` has NaN for a missing value, and is None for categories.

    `weight` says how much of a pattern can show along it, from 0 to 1.
    """

    name: Any
    distinct: int
    ranks: Floats | None
    as_axis: _Binned
    as_color: _Binned
    weight: float
    are_codes: bool
    counts_time: bool


def rank_views(columns: Mapping[Any, Column], kept: tuple[Any, ...] = ()) -> list[RankedView]:
    """Return the best view of each pair of columns on the host, the best first.

    Identifiers are skipped, and so are near copies of other columns unless there is nothing else to
    see. The columns named in `kept` never are, nor do they count as computed from each other.
    """
    if not columns:
        return []
    rows = sample(np.arange(len(next(iter(columns.values())))), _SAMPLE)
    useful = {
        name: column
        for name, column in columns.items()
        if name in kept or not (identifies_records(column, rows) or is_foreign_key(column))
    }
    found = (_variable(name, column, rows) for name, column in useful.items())
    variables = [it for it in found if it]
    originals = _without_copies(variables, kept)
    # A copy may be a term of a formula, but a table of mostly copies is a spectrum or the like.
    terms = variables if 2 * len(originals) >= len(variables) else originals
    computed = computed_pairs({term.name: columns[term.name] for term in terms}, rows)
    computed.discard(frozenset(kept))
    views = _ranked(originals, len(rows), computed)
    is_dull = not views or views[0].score < _LEAST_SCORE
    has_copies = len(originals) < len(variables)
    return _ranked(variables, len(rows), computed) if is_dull and has_copies else views


def _ranked(variables: list[_Variable], records: int, computed: Pairs) -> list[RankedView]:
    """Score each pair that has records. Of equal scores, that with more to draw comes first."""
    if len(variables) < 2:
        return []
    pairs = [*itertools.combinations(variables, 2)]
    few_valued_first = sorted(variables, key=lambda it: it.distinct > _MOST_CATEGORIES)
    colors = [it for it in few_valued_first if not it.are_codes]
    colors = colors[: max(_FEWEST_COLORS, _MOST_TRIPLES // len(pairs))]
    judge = _Judge(records, len(pairs) * max(1, len(colors) - 2), computed)
    drawn = [np.count_nonzero(_are_placed(x, y)) * x.weight * y.weight for x, y in pairs]
    order = sorted((n for n in range(len(pairs)) if drawn[n]), key=lambda n: -drawn[n])
    return sorted((judge.best_view(*pairs[n], colors) for n in order), key=lambda it: -it.score)


def _are_placed(x: _Variable, y: _Variable) -> NDArray[np.bool_]:
    return (x.as_axis.codes < x.as_axis.length - 1) & (y.as_axis.codes < y.as_axis.length - 1)


def _variable(name: Any, column: Column, rows: Rows) -> _Variable | None:
    """Bin a column's sample. Return None if it is constant, or has too many categories."""
    checkpoint()
    is_present = np.ones(len(rows), bool) if column.missing is None else ~column.missing[rows]
    values = column.values[rows[is_present]]
    _, numbers, counts = np.unique(values, return_inverse=True, return_counts=True)
    is_category = column.kind == "category"
    if len(counts) < 2 or (is_category and len(counts) > _MOST_CATEGORIES):
        return None
    shares = np.full(len(rows), np.nan)
    shares[is_present] = ranks(values)

    def binned(most: int, most_single: int) -> _Binned:
        if is_category:  # The rarest share a bin.
            by_frequency = np.argsort(np.argsort(-counts, kind="stable"))
            own = np.minimum(by_frequency, _MOST_BINS - 1)[numbers]
        else:
            own = numbers if len(counts) <= most_single else (shares[is_present] * most).astype(int)
        codes = np.full(len(rows), own.max() + 1, np.intp)
        codes[is_present] = own
        return _Binned(codes, int(own.max()) + 2)

    bins = min(max(math.isqrt(len(values) // _RECORDS_IN_BIN), 3), _MOST_BINS)
    as_axis, as_color = binned(bins, bins), binned(min(bins, _LEVELS), _MOST_BINS)
    are_codes = column.kind == "number" and looks_like_codes(values)
    weight = _CODES if are_codes else min(1.0, math.log(len(counts), _MANY_VALUES))
    weight *= _CATEGORIES if is_category else 1
    own_ranks = None if is_category else shares
    return _Variable(
        name, len(counts), own_ranks, as_axis, as_color, weight, are_codes, counts_time(column)
    )


def _without_copies(variables: list[_Variable], kept: tuple[Any, ...]) -> list[_Variable]:
    """Of columns that say nearly the same, keep the first of those with many values."""
    originals: list[_Variable] = []
    for one in sorted(
        variables,
        key=lambda it: (it.name not in kept, it.distinct < _MANY_VALUES, it.ranks is not None),
    ):
        if one.name in kept or not any(_are_copies(one, other) for other in originals):
            originals.append(one)
    names = [it.name for it in originals]
    return [it for it in variables if it.name in names]


def _are_copies(one: _Variable, other: _Variable) -> bool:
    if one.ranks is not None and other.ranks is not None:
        is_trend = one.counts_time != other.counts_time  # What grows with time is no copy of it.
        return _correlation(one, other) >= (_SAME if is_trend else _COPY)
    if other.ranks is not None and one.distinct >= _LEVELS:
        return _is_cut_of(one.as_color, other.ranks)
    if one.distinct != other.distinct:
        return False
    table = _table(one.as_color, other.as_color)
    return bool(min(table.max(axis=0).sum(), table.max(axis=1).sum()) >= _ALL * table.sum())


def _correlation(one: _Variable, other: _Variable) -> float:
    """Return the size of Spearman's correlation, or 0 if most records lack a number in either."""
    if one.ranks is None or other.ranks is None:
        return 0.0
    are_known = ~np.isnan(one.ranks + other.ranks)
    first, second = one.ranks[are_known], other.ranks[are_known]
    if 2 * len(first) <= len(are_known) or not (first.std() and second.std()):
        return 0.0
    return float(abs(np.corrcoef(first, second)[0, 1]))


def _table(one: _Binned, other: _Binned) -> Counts:
    counts = np.bincount(
        one.codes * other.length + other.codes, minlength=one.length * other.length
    )
    return counts.reshape(one.length, other.length)


class _Judge:
    """Measures mutual information, in nats, in a sample of so many records, for so many views."""

    def __init__(self, records: int, views: int, computed: Pairs) -> None:
        self._computed = computed
        self._standard_errors = 1 + math.sqrt(2 * math.log(1 + views))
        counts = np.arange(records + 1.0)
        self._records, self._n_log_n = records, counts * np.log(np.maximum(counts, 1))
        self._shuffle = np.random.default_rng(0).permutation(records)
        self._alone: dict[tuple[Any, Any], float] = {}

    def best_view(self, x: _Variable, y: _Variable, colors: list[_Variable]) -> RankedView:
        """Score a pair with the colour that adds most, or with none if none beats chance."""
        checkpoint()
        across, up = x.as_axis, y.as_axis
        unplaced = (across.length - 1) * (up.length - 1)
        squares = np.where(_are_placed(x, y), across.codes * (up.length - 1) + up.codes, unplaced)
        position, candidates = _Binned(squares, unplaced + 1), []
        for color in (it for it in colors if it is not x and it is not y):
            alone = sorted((self._tells(x, color), self._tells(y, color)))
            if alone[1] < math.inf:
                information, freedoms = self._information(_table(position, color.as_color)[:-1])
                estimate = _gain(information - freedoms / (2 * self._records), *alone)
                candidates.append((estimate, color, alone))
        name, gain = None, 0.0
        if candidates:  # Only the best is tested by shuffling, which takes as long again.
            _, color, alone = max(candidates, key=lambda it: it[0])
            gain = _gain(self._beyond_chance(position, color.as_color, True), *alone)
            name = color.name if gain > 0 else None
        dependence = self._beyond_chance(across, up, False)
        if _correlation(x, y) >= _ECHO and not (x.counts_time or y.counts_time):
            dependence = min(dependence, max(_THIN / 2, 2 * _THIN - dependence))
        if self._are_computed(x, y):
            dependence, gain = _OF_FORMULA * dependence, _OF_ITS_COLOR * gain
        information = (dependence + gain) * x.weight * y.weight
        return RankedView(x.name, y.name, name, -math.expm1(-2 * information))

    def _are_computed(self, one: _Variable, other: _Variable) -> bool:
        return frozenset((one.name, other.name)) in self._computed

    def _tells(self, axis: _Variable, color: _Variable) -> float:
        """Return what an axis alone tells of a colour. If it is no finding, return infinity."""
        if (key := (axis.name, color.name)) not in self._alone:
            table = _table(axis.as_axis, color.as_color)[:-1]
            is_function = table.max(axis=1).sum() >= _ALL * table.sum() > table.sum(axis=0).max()
            information = self._beyond_chance(axis.as_axis, color.as_color, True)
            is_echo = color.distinct > _MOST_BINS and _correlation(axis, color) >= _ECHO
            is_told = is_echo or (is_function and axis.distinct <= _MOST_BINS)
            is_told = is_told or self._are_computed(axis, color)
            self._alone[key] = math.inf if is_told else information
        return self._alone[key]

    def _beyond_chance(self, axis: _Binned, other: _Binned, is_color: bool) -> float:
        """Return the information of two columns that chance does not explain, or 0.

        A record with no place on an axis is left out, while a missing colour is a colour.
        """
        placed = np.s_[:-1] if is_color else np.s_[:-1, :-1]
        information, freedoms = self._information(_table(axis, other)[placed])
        shuffled = other._replace(codes=other.codes[self._shuffle])
        by_chance = max(
            self._information(_table(axis, shuffled)[placed])[0], freedoms / (2 * self._records)
        )
        error = math.sqrt(2 * freedoms) / (2 * self._records)
        return max(0.0, information - by_chance - self._standard_errors * error)

    def _information(self, table: Counts) -> tuple[float, int]:
        """Return a table's mutual information times its share of the sample, and its freedoms."""
        rows, columns, terms = table.sum(axis=1), table.sum(axis=0), self._n_log_n
        total = terms[table].sum() + terms[rows.sum()] - terms[rows].sum() - terms[columns].sum()
        across, up = (max(0, int(np.count_nonzero(it)) - 1) for it in (rows, columns))
        return float(total) / self._records, across * up


def _gain(together: float, weaker: float, stronger: float) -> float:
    """Return what a colour adds to a view, from what both axes and each alone tell of it."""
    return max(0.0, together - stronger) + _OF_WEAKER * weaker + _OF_STRONGER * stronger


def _is_cut_of(categories: _Binned, shares: Floats) -> bool:
    """Tell whether some categories are just ranges of a quantity, as months are of a date."""
    is_placed = ~np.isnan(shares)
    codes, shares = categories.codes[is_placed], shares[is_placed]
    means = np.bincount(codes, shares) / np.maximum(np.bincount(codes), 1)
    return bool(means[codes].var() >= _ALL**2 * shares.var())
