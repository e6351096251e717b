"""Find the columns that are computed from each other, from their values alone.

A weighted sum is a linear relation that leaves almost no residual, and a product or a ratio is the
same among logarithms. Shares of a whole are often rounded too coarsely for that, so they are found
by their sum, which varies much less than they do.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.values import Rows, sample
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.progress import checkpoint
from gpu_gsp.threads import blas_alone

_MOST_ROWS = 1_000  # Of a block.
_MOST_BLOCKS = 4  # The most sets of columns that are searched, if values are missing.
_OVERLAP = 0.6  # The share of a block's records that a column must have in order to join it.
_OUTLIER = 4  # The mean deviations from which a record has less weight.
_RESIDUALS = (1e-8, 1e-2)  # The most variance that an exact formula leaves, and a rounded one.
_EXACT = 1e-12  # A smaller share of the variance is the error of floating point.
_PRECISE = 1e-5  # A larger residual must be accounted for by rounding.
_ROUNDING = (0.15, 3)  # The range of a rounding error over a residual that it accounts for.
_NEEDED = 10  # Without any one of its terms, a formula's residual is so many times as large.
_OBEYING = 0.95  # The share of the records that must obey a formula.
# The variance of a whole over that of its parts: for any total, and for a total of 1 or 100.
_STEADY, _ROUGHLY_STEADY = 0.01, 0.3
_NEAR = 0.05  # The share by which that total may be off.
# A part's most covariance with the whole, over its variance; its least variance, over the whole's.
_CANCELLING, _FAINT = 0.9, 0.03
# The parts explain so much of a summary: in any case, or if no single part explains most of that.
_SUMMARY, _ROUGH_SUMMARY, _OF_ONE_PART = 0.98, 0.6, 2 / 3

Pairs = set[frozenset[Any]]


class _Formula(NamedTuple):
    """The numbers of a formula's columns, and the share of the variance that it leaves.

    `result` is the column that is computed from the others, or None for parts of a whole.
    """

    members: frozenset[int]
    result: int | None
    residual: float


def computed_pairs(columns: Mapping[Any, Column], rows: Rows) -> Pairs:
    """Return the pairs of names that are linked by arithmetic, judged on some rows on the host.

    Those are a result and each of its inputs, and any two parts of a whole. Two inputs of one
    formula are no such pair.
    """
    names = [name for name, column in columns.items() if column.kind in ("number", "duration")]
    if len(names) < 3:
        return set()
    rows = sample(rows, 4 * _MOST_ROWS)
    table = np.array([_floats(columns[name], rows) for name in names])
    formulas: list[_Formula] = []
    with blas_alone():
        for numbers, block in _complete_blocks(table):
            formulas += _formulas(numbers, block, is_product=False)
            formulas += _wholes(numbers, block)
        for numbers, block in _complete_blocks(np.where(table == 0, np.nan, table)):
            formulas += _formulas(numbers, block, is_product=True)
    return {frozenset((names[one], names[other])) for one, other in _linked(formulas)}


def _floats(column: Column, rows: Rows) -> Floats:
    values = column.values[rows].astype(float) + float(column.offset)
    return values if column.missing is None else np.where(column.missing[rows], np.nan, values)


def _linked(formulas: list[_Formula]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of columns that some formulas link."""
    # Over a narrow range a sum also fits as a product, and a product as a sum. The better fit wins.
    best = {one.members: one for one in sorted(formulas, key=lambda one: -one.residual)}
    inputs = []
    for members, result, _ in best.values():
        if result is None:
            yield from itertools.combinations(members, 2)
        else:
            inputs.append((result, members - {result}))
            yield from ((result, member) for member in members - {result})
    for (subtotal, some), (total, more) in itertools.permutations(inputs, 2):
        if some < more and subtotal != total:
            yield subtotal, total


def _complete_blocks(table: Floats) -> Iterator[tuple[Rows, Floats]]:
    """Yield the numbers of some columns, and their values in the records that have them all.

    `table` has a row for each column. Each block starts with the columns that earlier ones lack.
    """
    is_known = ~np.isnan(table)
    counts = is_known.sum(axis=1)
    is_done = counts < _fewest_records(3)
    for _ in range(_MOST_BLOCKS):
        if is_done.all():
            return
        is_complete, chosen = np.ones(table.shape[1], bool), list[int]()
        for number in np.lexsort((-counts, is_done)):
            narrowed = is_complete & is_known[number]
            fewest = max(_fewest_records(len(chosen) + 1), _OVERLAP * np.count_nonzero(is_complete))
            if not chosen or np.count_nonzero(narrowed) >= fewest:
                is_complete = narrowed
                chosen.append(number)
        is_done[chosen] = True
        numbers = np.sort(chosen)
        block = table[numbers][:, sample(np.flatnonzero(is_complete), _MOST_ROWS)]
        varies = block.min(axis=1) < block.max(axis=1)
        if np.count_nonzero(varies) >= 3:
            yield numbers[varies], block[varies]


def _fewest_records(columns: int) -> int:
    """Return how many different records a fit needs to mean something. A few always fit."""
    return 2 * columns + 10


def _standardised(block: Floats, is_robust: bool = True) -> tuple[Floats, Floats]:
    """Return some columns centred and scaled to a length of 1, and their standard deviations.

    If `is_robust`, outlying records are shrunk. That keeps every linear relation, and stops one
    huge record from faking one.
    """
    size = np.maximum(np.abs(block).max(axis=1), 1e-300)
    scaled = block / size[:, None]
    scaled -= np.sort(scaled, axis=1)[:, scaled.shape[1] // 2, None]
    spread = np.maximum(np.abs(scaled).mean(axis=1), 1e-300)
    scaled /= spread[:, None]
    weights = np.maximum(np.abs(scaled).max(axis=0) / _OUTLIER, 1) ** (-2.0 if is_robust else 0.0)
    weights /= weights.sum()
    scaled = (scaled - (scaled @ weights)[:, None]) * np.sqrt(weights)
    lengths = np.maximum(np.linalg.norm(scaled, axis=1), 1e-100)
    return scaled / lengths[:, None], np.maximum(np.minimum(lengths * spread, 1) * size, 1e-300)


def _correlations(scores: Floats) -> Floats:
    """Return the correlations of standardised columns, as a matrix that can be inverted."""
    correlations = scores @ scores.T
    np.fill_diagonal(correlations, 1 + _EXACT)
    return correlations


def _best_explained(correlations: Floats) -> tuple[int, float]:
    """Return the column that the others explain best, and the share of its variance left over."""
    inflations = np.abs(np.linalg.inv(correlations).diagonal())
    return int(inflations.argmax()), float(1 / inflations.max())


def _formulas(numbers: Rows, block: Floats, is_product: bool) -> Iterator[_Formula]:
    """Yield the weighted sums among some columns, or the products of powers, the exact ones first.

    Columns join a basis one by one. When it becomes dependent, the formula's result leaves it.
    """
    scores, deviations = _standardised(np.log(np.abs(block)) if is_product else block)
    correlations, left = _correlations(scores), [*range(len(block))]
    for most in _RESIDUALS:
        if _best_explained(correlations[left][:, left])[1] > most:
            continue
        basis: list[int] = []
        for newest in left:
            checkpoint()
            basis.append(newest)
            target, residual = _best_explained(correlations[basis][:, basis])
            if residual > most:
                continue
            members, weights = _needed_terms(correlations, basis[target], basis)
            leaving = int(members[-1]) if len(members) == 2 else basis[target]
            if len(members) >= 3 and _has_enough_records(block[members]):
                residual = _trimmed_residual(block[members], weights @ scores[members], is_product)
                rounding = _rounding_errors(block[members], deviations[members], is_product)
                fits = np.maximum(rounding * weights**2, _EXACT) / residual
                if residual <= most and (residual <= _PRECISE or fits.sum() >= _ROUNDING[0]):
                    place = _result(block[members], weights, fits, is_product)
                    leaving = leaving if place is None else int(members[place])
                    result = None if place is None else int(numbers[leaving])
                    yield _Formula(frozenset(numbers[members].tolist()), result, residual)
            basis.remove(leaving)
        left = basis


def _needed_terms(correlations: Floats, target: int, basis: list[int]) -> tuple[Rows, Floats]:
    """Regress a column on the rest of a basis, and drop the terms that add little, one at a time.

    Return the remaining columns with the target, and the weights with which their standard scores
    add up to about 0.
    """
    terms = np.array([number for number in basis if number != target])
    inverse = np.linalg.inv(correlations[terms][:, terms])
    weights = inverse @ correlations[terms, target]
    residual = max(1 - float(weights @ correlations[terms, target]), _EXACT)
    is_kept = np.ones(len(terms), bool)
    while is_kept.any():
        losses = np.where(is_kept, weights**2 / np.maximum(inverse.diagonal(), 0.5), np.inf)
        weakest = losses.argmin()
        if losses[weakest] >= (_NEEDED - 1) * residual:
            break
        shift = inverse[weakest] / max(inverse[weakest, weakest], 0.5)
        weights, inverse = (
            weights - shift * weights[weakest],
            inverse - shift[:, None] * inverse[weakest],
        )
        residual, is_kept[weakest] = residual + float(losses[weakest]), False
    members = np.append(terms[is_kept], target)
    return np.sort(members), np.append(weights[is_kept], -1)[members.argsort()]


def _trimmed_residual(block: Floats, errors: Floats, is_product: bool) -> float:
    """Fit a formula again without the records that miss it most, and return the variance left."""
    obeying = block[:, np.abs(errors).argsort()[: int(_OBEYING * len(errors))]]
    if (obeying.min(axis=1) == obeying.max(axis=1)).any():  # The term shows only in those records.
        obeying = block
    scores, _ = _standardised(np.log(np.abs(obeying)) if is_product else obeying)
    return max(_best_explained(_correlations(scores))[1], _EXACT)


def _has_enough_records(block: Floats) -> bool:
    distinct = {record.tobytes() for record in block.T[:: max(1, block.shape[1] // 200)]}
    return len(distinct) >= _fewest_records(len(block))


def _rounding_errors(block: Floats, deviations: Floats, is_product: bool) -> Floats:
    """Return the share of each column's variance, or its logarithm's, that is due to rounding."""
    some = np.clip(np.abs(block[:, :: max(1, block.shape[1] // 50)]), 0, 1e100)
    steps = np.zeros(len(block))
    for decimals in range(6, -1, -1):
        shifted = some * 10**decimals
        is_rounded = np.abs(shifted - shifted.round()) <= np.minimum(1e-7 * shifted, 0.01)
        steps[is_rounded.all(axis=1)] = 10.0**-decimals
    if is_product:
        steps *= np.sqrt(np.mean(np.maximum(some, 1e-6) ** -2.0, axis=1))
    return np.asarray((np.minimum(steps, deviations) / deviations) ** 2 / 12)


def _result(block: Floats, weights: Floats, fits: Floats, is_product: bool) -> int | None:
    """Guess which of a formula's columns was computed. Return None for parts of a whole.

    A formula can be solved for any column, so this goes by how tables are made. The result is a
    total of positive parts, or else the last column whose rounding accounts for the residual, or
    else the last column. `fits` has each column's rounding error over the residual.
    """
    is_added = weights > 0
    if is_added.all() or not is_added.any():
        return None
    alone = np.flatnonzero(is_added if 2 * is_added.sum() < len(block) else ~is_added)
    # Of three columns, the middle one is more often the start of a difference than a total.
    is_total = len(alone) == 1 and (len(block) > 3 or alone[0] != 1) and block.min() >= 0
    if is_total and not is_product:
        return int(alone[0])
    rounded = np.flatnonzero((fits >= _ROUNDING[0]) & (fits <= _ROUNDING[1]))
    return int(rounded[-1]) if len(rounded) else len(block) - 1


def _wholes(numbers: Rows, block: Floats) -> Iterator[_Formula]:
    """Yield each set of columns that add up to about a constant, and each summary of one."""
    scores, deviations = _standardised(block, is_robust=False)
    correlations = _correlations(scores)
    is_free = (block.min(axis=1) >= 0) & (block.max(axis=1) < 1e50) & (deviations > 1e-50)
    while np.count_nonzero(is_free) >= 3:
        free = np.flatnonzero(is_free)
        covariances = correlations[free][:, free] * np.outer(deviations[free], deviations[free])
        parts = free[_steadiest_sum(covariances, block[free].mean(axis=1))]
        if len(parts) < 3:
            return
        is_free[parts] = False
        members = frozenset(numbers[parts].tolist())
        yield _Formula(members, None, 0)
        shared = correlations[parts]
        explained = (
            shared * np.linalg.solve(shared[:, parts] + 1e-6 * np.eye(len(parts)), shared)
        ).sum(axis=0)
        is_spread = (shared**2).max(axis=0) <= _OF_ONE_PART * explained
        is_summary = explained >= np.where(is_spread, _ROUGH_SUMMARY, _SUMMARY)
        for summary in set(numbers[is_summary].tolist()) - members:
            yield _Formula(members | {summary}, summary, 0)


def _steadiest_sum(covariances: Floats, means: Floats) -> NDArray[np.bool_]:
    """Mark the columns whose sum is most nearly constant, or none if no sum is near enough.

    From each column, a set grows by the column that leaves its sum steadiest.
    """
    variances, seeds = covariances.diagonal(), np.arange(len(means))
    chosen, with_sum = np.eye(len(means), dtype=bool), covariances.copy()
    of_sum, of_parts = variances.copy(), variances.copy()
    best, least = np.zeros(len(means), bool), np.inf
    for size in range(2, len(means) + 1):
        grown = of_sum[:, None] + 2 * with_sum + variances
        added = np.where(chosen, np.inf, grown / (of_parts[:, None] + variances)).argmin(axis=1)
        chosen[seeds, added] = True
        of_sum, of_parts = grown[seeds, added], of_parts + variances[added]
        with_sum += covariances[added]
        if size < 3 or (of_sum / of_parts).min() > _ROUGHLY_STEADY:
            continue
        parts = _cancelling(chosen & (variances > _FAINT * of_sum[:, None]), covariances)
        parts = parts[
            (parts.sum(axis=1) >= 3) & (_cancelling(parts, covariances) == parts).all(axis=1)
        ]
        ratios = ((parts @ covariances) * parts).sum(axis=1) / (parts @ variances)
        totals = parts @ means
        is_round = np.minimum(np.abs(totals - 1), np.abs(totals / 100 - 1)) < _NEAR
        is_whole = ratios <= np.where(is_round, _ROUGHLY_STEADY, _STEADY)
        ratios = np.where(is_whole, np.maximum(ratios, _RESIDUALS[0]), np.inf)
        if ratios.min(initial=np.inf) < least:
            best, least = parts[ratios.argmin()], ratios.min()
    return best


def _cancelling(sets: NDArray[np.bool_], covariances: Floats) -> NDArray[np.bool_]:
    """Keep the columns of each set that cancel against the rest. A stray one only adds variance."""
    variances, with_sum = covariances.diagonal(), sets @ covariances
    of_sum = (with_sum * sets).sum(axis=1, keepdims=True)
    cancels = (np.abs(with_sum) < _CANCELLING * variances) & (variances > _FAINT * of_sum)
    return np.asarray(sets & cancels)
