"""The errors of a layout over distortion and overlap, and the setting at which they are least.

Every setting is first estimated, from the true tally of its origins and from a surrogate. The
most promising ones are then laid out exactly, and what the surrogate got wrong there corrects their
neighbours. The optimum is always one of the exact ones.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import taking_notes
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.planning.surrogate import PROBE, build_surrogate, mean_length
from gpu_gsp.progress import report

SETTINGS = tuple(step / 10 for step in range(11))
HEAT = "YlOrRd"  # The colour map of errors.

TASK = "Optimising"
_FEW_RECORDS = 5_000  # Up to here every setting is laid out exactly.
_MARGIN = 0.01  # An estimate that comes this near the best error is worth an exact layout,
_USUAL_CHECKS = 2  # until there have been so many.
_MOSTLY_WARP = 1.1  # A displacement within this factor of the exact warp needs no check.
_SHARE_OF_ESTIMATES = 0.4  # Of the time, roughly.
_DISPLACEMENT, _OVERLAP = 0, 1

Setting = tuple[int, int]  # Indices into `SETTINGS`: the distortion, then the other option.


@dataclass(frozen=True, eq=False)
class Surface:
    """The errors at each `Setting`. `displacement` is in cells, and `overlap` is a share."""

    weight: float
    displacement: Floats
    overlap: Floats
    is_exact: NDArray[np.bool_]

    names: ClassVar[tuple[str, str]] = "distortion", "overlap"  # The options that a setting sets.

    def options_at(self, setting: Setting) -> dict[str, Any]:
        """Return the options of a plot that has a setting."""
        return {name: SETTINGS[index] for name, index in zip(self.names, setting, strict=True)}

    @property
    def relative_displacement(self) -> Floats:
        """The displacement as a share of its largest value."""
        return self.displacement / (float(self.displacement.max()) or 1.0)

    @property
    def combined(self) -> Floats:
        """The weighted sum of both errors, from 0 to 1."""
        return self.weight * self.relative_displacement + (1 - self.weight) * self.overlap

    def ranking(self) -> list[Setting]:
        """List the settings from the best on. Equals go by overlap error, then by displacement."""
        keys = self.displacement, self.overlap, self.combined
        order = np.lexsort([key.ravel() for key in keys])
        return [divmod(number, len(SETTINGS)) for number in order.tolist()]


def survey(example: Placed, weight: float) -> Surface:
    """Find the errors at every setting, for the records and the grid of an `example` layout."""
    search = _Search(example, weight)
    checks = 0
    while setting := search.next_to_check(checks):
        search.lay_out(setting)
        checks += 1
        report(TASK, 1 - (1 - _SHARE_OF_ESTIMATES) * search.share_left(checks))
    report(TASK, 1.0)
    return search.surface()


class _Search:
    """The estimated and the exact errors of each setting, as `(distortions, overlaps, 2)`."""

    def __init__(self, example: Placed, weight: float) -> None:
        self._example, self._weight = example, weight
        shape = len(SETTINGS), len(SETTINGS)
        self._capacities = np.ones(shape, np.int64)
        self._estimates = np.zeros((*shape, 2))
        self._exact = np.full((*shape, 2), np.nan if len(example.points) else 0.0)
        self._warps = np.zeros(len(SETTINGS))
        self._was_laid_out = np.zeros(shape, bool)
        if len(example.points):
            self._estimate()

    def _estimate(self) -> None:
        """Estimate all errors on a surrogate. Where no record has to move, they are exact."""
        points, grid = self._example.points, self._example.grid
        backend, records = points.backend, len(points)
        surrogate = build_surrogate(to_host(points.tally(0.5, PROBE)))
        undistorted = points.plain.origins(0.0, grid)
        for row, distortion in enumerate(SETTINGS):
            report(TASK, _SHARE_OF_ESTIMATES * row / len(SETTINGS))
            origins = points.origins(distortion, grid)
            counts = backend.tally(origins, grid)
            pile, alone = int(counts.max()), int(backend.xp.count_nonzero(counts == 1)) / records
            self._warps[row] = warp = backend.total_distance(undistorted, origins) / records
            warps = surrogate.warps(distortion, grid)
            self._capacities[row] = [
                fitting_capacity(asked_capacity(pile, overlap), records, grid)
                for overlap in SETTINGS
            ]
            for capacity in np.unique(self._capacities[row]).tolist():
                alike = row, self._capacities[row] == capacity
                if capacity >= pile:  # No record moves.
                    self._estimates[alike] = self._exact[alike] = warp, 1 - alone
                    continue
                trial = surrogate.place(distortion, grid, records / capacity)
                added = mean_length(warps + trial.shifts) - mean_length(warps)
                displacement = max(warp + added, (pile - capacity) / records)  # Some do move.
                # Where the surrogate has filled up, no record is left alone in its cell.
                still_alone = min(alone, 1 - trial.is_crowded.mean())
                self._estimates[alike] = displacement, (capacity > 1) * (1 - still_alone)

    def lay_out(self, setting: Setting) -> None:
        """Learn the exact errors of a setting, and of the others that give the same layout."""
        example, row = self._example, setting[0]
        distortion, overlap = (SETTINGS[index] for index in setting)
        with taking_notes():  # That the capacity was raised is said by the plot itself.
            placed = example.request._replace(distortion=distortion, overlap=overlap).place()
        alike = row, self._capacities[row] == self._capacities[setting]
        self._exact[alike] = placed.displacement_error(), placed.overlap_error()
        self._was_laid_out[alike] = True

    def surface(self) -> Surface:
        """Put the exact errors together with the corrected estimates."""
        errors, is_exact = self._estimates.copy(), ~np.isnan(self._exact[..., 0])
        for column in np.flatnonzero(self._was_laid_out.any(axis=0)):
            rows = np.flatnonzero(self._was_laid_out[:, column])
            misses = (self._exact - self._estimates)[rows, column, _DISPLACEMENT]
            errors[:, column, _DISPLACEMENT] += np.interp(range(len(SETTINGS)), rows, misses)
        errors = np.where(is_exact[..., np.newaxis], self._exact, errors.clip(0))
        return Surface(self._weight, errors[..., _DISPLACEMENT], errors[..., _OVERLAP], is_exact)

    def next_to_check(self, checks: int) -> Setting | None:
        """Return the setting whose exact errors matter most, if any still do."""
        surface = self.surface()
        ranking, combined = surface.ranking(), surface.combined
        estimated = [setting for setting in ranking if not surface.is_exact[setting]]
        if not estimated:
            return None
        if estimated[0] == ranking[0] or len(self._example.points) <= _FEW_RECORDS:
            return estimated[0]
        largest = max(ranking, key=lambda setting: surface.displacement[setting])
        is_guess = surface.displacement[largest] > _MOSTLY_WARP * self._warps[largest[0]]
        if is_guess and not surface.is_exact[largest]:  # It scales all the others.
            return largest
        is_close = combined[estimated[0]] < combined[ranking[0]] + _MARGIN
        return estimated[0] if is_close and checks < _USUAL_CHECKS else None

    def share_left(self, checks: int) -> float:
        """Guess the share of the exact layouts that is still to come."""
        if len(self._example.points) <= _FEW_RECORDS:
            return float(np.isnan(self._exact).mean())
        return 0.6**checks
