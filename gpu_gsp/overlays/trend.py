"""`Trend`: a running median or mean, or a linear fit, with a band of quantiles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError
from gpu_gsp.overlays.base import Overlay, Subject, is_number, register, require_quantities
from gpu_gsp.overlays.regression import FEWEST_RECORDS, Estimate
from gpu_gsp.render.paths import Path, joined

METHODS = {"median": "running median", "mean": "running mean", "linear": "linear fit"}

_BINS = 320, 400
_WIDTH, _EDGE_SHARE, _BAND_ALPHA = 1.5, 0.35, 40


@register
@dataclass(frozen=True, eq=False, repr=False)
class Trend(Overlay):
    """How y changes with x, from the true values of all records. It stops where they are too few.

    Parameters
    ----------
    method : {"median", "mean", "linear"}
        A running median or mean, or a least-squares line. A log axis has it fitted to logarithms.
    band : float, optional
        Shades where the middle share of the records lies, such as 0.9. That is their spread, and
        not a confidence interval.
    by_color : bool
        Whether each category of the colours gets a trend of its own.
    color, width, style, label : optional
        As for `Line`.

    Examples
    --------
    >>> x = np.arange(200.0)
    >>> gsp.scatter(x=x, y=np.sin(x / 20), overlays=[gsp.Trend(band=0.9)]).save("trend.png")
    """

    method: str = "median"
    band: float | None = None
    by_color: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("Trend's method", self.method, METHODS)
        self._keep(by_color=checks.flag("Trend's by_color", self.by_color))
        if self.band is not None and not (is_number(self.band) and 0 < self.band < 1):
            raise BadValueError(
                f"Trend's band must be a share between 0 and 1, such as 0.9, not {self.band!r}."
            )

    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield all bands, and then all lines."""
        require_quantities("A trend needs", plot)
        lines, is_fit = [], self.method == "linear"
        # A window depends on no record beyond the limits of x, but a fit does.
        groups = plot.groups(_BINS, self.by_color, within_xlim=not is_fit)
        for color, histogram in groups:
            stroke, estimate = self._stroke(plot.theme, _WIDTH, color=color), Estimate(histogram)
            if self.band and (edges := estimate.band(self.band)):
                label = f"middle {100 * self.band:g}%" * (self.label != "")
                area = stroke._replace(color=(*stroke.color[:3], _BAND_ALPHA), shape="area")
                outlines = [np.vstack((low, high[::-1], low[:1])) for low, high in edges]
                yield Path(joined(outlines), area._replace(casing=None), label)
                thin = stroke._replace(width=_EDGE_SHARE * stroke.width, dashes=())
                yield Path(joined([edge for pair in edges for edge in pair]), thin)
            if pieces := estimate.line(self.method):
                lines.append(Path(joined(pieces), stroke, self._label(METHODS[self.method])))
        if groups and not lines:
            plot.note(
                f"There are too few records for a trend. It needs {FEWEST_RECORDS} near each "
                "other, with several values of x."
            )
        yield from lines
