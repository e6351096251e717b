"""The `Optimum`: the best settings for a plot."""

import contextlib
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_gsp import checks
from gpu_gsp.analysis.optimiser import SETTINGS, Surface
from gpu_gsp.analysis.readable import ReadableSurface
from gpu_gsp.data.column import freeze
from gpu_gsp.errors import BadValueError
from gpu_gsp.options.keywords import Changes, Unpack
from gpu_gsp.progress import progress_bar, reported_to, shown_in_terminal
from gpu_gsp.render.export.formats import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gpu_gsp.plots.plot import Plot

# For each objective, the options that it chooses, as they are in the plot that it starts from.
STARTS: dict[str, dict[str, Any]] = {
    "paper": {"distortion": 0.0, "overlap": 1.0},
    "readable": {"distortion": "auto", "stretch": "auto", "overlap": 0.0},
}
_OPTIONS = "distortion", "overlap", "stretch"

Progress = bool | Callable[[float], object] | None


class Optimum:
    """The result of the optimiser. Its arrays are indexed by distortion, and then by overlap.

    Under the objective "readable" the overlap is 0, and the stretch takes its place as an index.
    Displacement is then the mean shift alone, and the error is the cost as a share of the width.

    Attributes
    ----------
    objective
        "paper" or "readable".
    distortion
        The best one.
    overlap
        The best one.
    stretch
        The best one, or the plot's own.
    weight
        Of the displacement error; the overlap error has the rest.
    error
        The combined error there, which is the least of `errors`.
    distortions
        Those that were tried.
    overlaps
        Those that were tried.
    stretches
        Those that were tried.
    errors
        The combined error of each setting, from 0 to 1.
    displacement_errors
        In cells.
    overlap_errors
        As shares of the records.
    is_exact
        Where the errors are those of a whole layout, and not estimates.
    """

    def __init__(self, surface: Surface, plot: "Plot", subject: str, stretch: float) -> None:
        self._surface, self._plot, self._subject = surface, plot, subject
        self._best = surface.ranking()[0]
        self.objective = "readable" if isinstance(surface, ReadableSurface) else "paper"
        best = {"stretch": stretch} | surface.options_at(self._best)
        self.distortion, self.overlap, self.stretch = (best[name] for name in _OPTIONS)
        self.weight, self.error = surface.weight, float(surface.combined[self._best])
        self.distortions, self.overlaps, self.stretches = (
            np.array(SETTINGS if name in surface.names else [best[name]]) for name in _OPTIONS
        )
        self.errors, self.is_exact = surface.combined, surface.is_exact.copy()
        self.displacement_errors = surface.displacement.copy()
        self.overlap_errors = surface.overlap.copy()
        freeze(*vars(self).values())

    def __repr__(self) -> str:
        return f"<Optimum at {self.summary}>"

    @property
    def summary(self) -> str:
        """The best setting and its errors, in one line."""
        if self.objective == "readable":
            return (
                f"distortion {self.distortion:g}, stretch {self.stretch:g}: cost {self.error:.3f}, "
                f"mean shift {self._surface.displacement[self._best]:,.1f} cells"
            )
        return (
            f"distortion {self.distortion:g}, overlap {self.overlap:g}: "
            f"combined error {self.error:.3f}, "
            f"displacement {self._surface.displacement[self._best]:,.1f} cells, "
            f"{self._surface.overlap[self._best]:.1%} share a cell"
        )

    def plot(self, **options: Unpack[Changes]) -> "Plot":
        """Return the scatter plot at the best setting, with any further changes."""
        changes: Any = {**self._surface.options_at(self._best), **options}
        return self._plot.replace(**changes)

    def figure(self) -> "Figure":
        """Return a Matplotlib figure of the heat map and the error curves."""
        from gpu_gsp.analysis.surface_figure import surface_figure

        return surface_figure(self._surface, self._subject)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write that figure as a PNG, SVG or PDF."""
        save_figure(self.figure, path)


def surface_of(optimum: Optimum) -> Surface:
    """Return all that the optimiser found, as the window draws it."""
    return optimum._surface


def check_objective(objective: Any, weight: Any) -> float:
    """Require an objective, and a weight that it can use. Return the weight."""
    checked = checks.share("weight", weight)
    if checks.choice("objective", objective, STARTS) == "readable" and checked != 0.5:
        raise BadValueError("weight is for the objective 'paper'. 'readable' allows no overlap.")
    return checked


def reporting(progress: Progress) -> contextlib.AbstractContextManager[None]:
    """Send progress where a user wants it. None stands for a bar if stderr is a terminal."""
    if callable(progress):
        listener = progress
        return reported_to(lambda _, share: listener(share))
    if progress is None:
        return shown_in_terminal()
    if not isinstance(progress, bool):
        raise BadValueError(f"progress must be True, False or a function, not {progress!r}.")
    return progress_bar() if progress else contextlib.nullcontext()
