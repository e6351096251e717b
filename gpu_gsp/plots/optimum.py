"""The `Optimum`: the best distortion and overlap for a plot."""

import contextlib
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.optimiser import SETTINGS, Surface
from gpu_gsp.data.column import freeze
from gpu_gsp.errors import BadValueError
from gpu_gsp.progress import progress_bar, reported_to, shown_in_terminal
from gpu_gsp.render.export import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gpu_gsp.plots.plot import Plot

Progress = bool | Callable[[float], object] | None


class Optimum:
    """The result of the optimiser. Its arrays are indexed by distortion, and then by overlap.

    Attributes:
        distortion: The best one.
        overlap: The best one.
        weight: Of the displacement error; the overlap error has the rest.
        error: The combined error there, which is the least of `errors`.
        distortions: Those that were tried.
        overlaps: Those that were tried.
        errors: The combined error of each setting, from 0 to 1.
        displacement_errors: In cells.
        overlap_errors: As shares of the records.
        is_exact: Where the errors are those of a whole layout, and not estimates.
    """

    def __init__(self, surface: Surface, plot: "Plot", subject: str) -> None:
        self._surface, self._plot, self._subject = surface, plot, subject
        self._best = surface.ranking()[0]
        self.distortion, self.overlap = (SETTINGS[index] for index in self._best)
        self.weight, self.error = surface.weight, float(surface.combined[self._best])
        self.distortions: NDArray[np.float64] = np.array(SETTINGS)
        self.overlaps: NDArray[np.float64] = np.array(SETTINGS)
        self.errors, self.is_exact = surface.combined, surface.is_exact.copy()
        self.displacement_errors = surface.displacement.copy()
        self.overlap_errors = surface.overlap.copy()
        freeze(*vars(self).values())

    def __repr__(self) -> str:
        return f"<Optimum at {self.summary}>"

    @property
    def summary(self) -> str:
        """The best setting and its errors, in one line."""
        return (
            f"distortion {self.distortion:g}, overlap {self.overlap:g}: "
            f"combined error {self.error:.3f}, "
            f"displacement {self._surface.displacement[self._best]:,.1f} cells, "
            f"{self._surface.overlap[self._best]:.1%} share a cell"
        )

    def plot(self, **options: Any) -> "Plot":
        """Return the scatter plot at the best setting, with any further changes."""
        best = {"distortion": self.distortion, "overlap": self.overlap}
        return self._plot.replace(**best | options)

    def figure(self) -> "Figure":
        """Return a Matplotlib figure of the heat map and the error curves."""
        from gpu_gsp.analysis.surface_figure import surface_figure  # Figures are slow to import.

        return surface_figure(self._surface, self._subject)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write that figure as a PNG, SVG or PDF."""
        save_figure(self.figure, path)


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
