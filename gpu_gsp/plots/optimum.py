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
    objective : str
        What was minimised: "paper" or "readable".
    distortion, overlap, stretch : float
        The best setting. Under "paper" the stretch is the plot's own.
    weight : float
        The weight of the displacement error. The overlap error has the rest.
    error : float
        The combined error at the best setting, which is the least of `errors`.
    distortions, overlaps, stretches : numpy.ndarray
        The values that were tried.
    errors : numpy.ndarray
        The combined error of each setting, from 0 to 1.
    displacement_errors, overlap_errors : numpy.ndarray
        Its two parts: in cells, and as shares of the records.
    is_exact : numpy.ndarray
        Whether each setting's errors are those of a whole layout, and not estimates.

    Examples
    --------
    >>> best = gsp.optimize(x=[1, 1, 2], y=[1, 1, 9], size=(30, 20))
    >>> best.errors.shape, bool(best.error == best.errors.min())
    ((11, 11), True)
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
        """Return the scatter plot at the best setting.

        Parameters
        ----------
        **options
            Changes of options for the new plot.

        Returns
        -------
        Plot

        Examples
        --------
        >>> best = gsp.optimize(x=[1, 1, 2], y=[1, 1, 9], size=(30, 20))
        >>> best.plot().layout.distortion == best.distortion
        True
        """
        changes: Any = {**self._surface.options_at(self._best), **options}
        return self._plot.replace(**changes)

    def figure(self) -> "Figure":
        """Return a figure of the heat map and the error curves.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> best = gsp.optimize(x=[1, 1, 2], y=[1, 1, 9], size=(30, 20))
        >>> figure = best.figure()
        """
        from gpu_gsp.analysis.surface_figure import surface_figure

        return surface_figure(self._surface, self._subject)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the figure of the heat map and the error curves.

        Parameters
        ----------
        path : str or path-like
            A PNG, SVG or PDF file.

        Examples
        --------
        >>> best = gsp.optimize(x=[1, 1, 2], y=[1, 1, 9], size=(30, 20))
        >>> best.save("errors.png")
        """
        save_figure(self.figure, path)


def surface_of(optimum: Optimum) -> Surface:
    """Return the errors of every setting, as the window draws them."""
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
