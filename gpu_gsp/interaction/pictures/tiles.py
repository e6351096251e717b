"""What each tile of histograms or a validity plot says, to be read without the backend."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data import clock
from gpu_gsp.plots.kinds import Stages
from gpu_gsp.plots.kinds.histograms import HistogramStages
from gpu_gsp.plots.kinds.validity import ValidityStages
from gpu_gsp.render.scene import Entry

_MULTIPLES = ("0.1", "0.25", "0.5", "1", "2", "4", "10")  # Of the usual tolerance.

Bin = tuple[int, int]


class TileFacts(NamedTuple):
    """One tile: some named facts, and a histogram."""

    facts: list[tuple[str, str]]
    bars: list[Entry]


class Tiles(NamedTuple):
    """How to `read` a tile; the bins of z, if it has any; and tolerances to choose from."""

    read: Callable[[Bin], TileFacts]
    z_bins: int
    tolerances: dict[str, Any]


def tiles_of(stages: Stages) -> Tiles | None:
    """Bring what the tiles say to the host, if the kind has tiles."""
    if isinstance(stages, HistogramStages):
        return _of_histograms(stages)
    return _of_validity(stages) if isinstance(stages, ValidityStages) else None


def _of_histograms(stages: HistogramStages) -> Tiles:
    entries, counts, axis_bins = stages.entries, stages.counts, stages.coloring.axis_bins

    def read(at: Bin) -> TileFacts:
        pairs = zip(entries, counts[at].tolist(), strict=True)
        return TileFacts([], [each._replace(records=n) for each, n in pairs if n or axis_bins])

    return Tiles(read, axis_bins.bins if axis_bins else 0, {})


def _of_validity(stages: ValidityStages) -> Tiles:
    backend, column, rows = stages.points.backend, stages.columns["color"], stages.typical_rows()
    values = np.zeros(len(rows), column.values.dtype)
    values[rows >= 0] = backend.download(column.on(backend).values[backend.upload(rows[rows >= 0])])
    (counted, near, _), is_valid = stages.agreement, stages.is_valid
    shape = stages.require_bin_grid().binning.support.shape
    typical, agreeing, tolerances = "most frequent", "with that", {}
    if stages.tolerance is not None:
        typical, agreeing = "median", f"within ±{stages.in_words(stages.tolerance)}"
        for multiple in _MULTIPLES:
            value = Fraction(repr(stages.usual_tolerance)) * Fraction(multiple)
            spelt = (
                clock.spell_duration(round(value * column.unit))
                if column.kind != "number"
                else None
            )
            tolerances[f"±{stages.in_words(float(value))}"] = spelt or float(value)

    def read(at: Bin) -> TileFacts:
        number = np.ravel_multi_index(at, shape)
        if counted[number] == 0:
            return TileFacts([(column.name, "missing")], [])
        share = f"{near[number]:,} of {counted[number]:,} ({near[number] / counted[number]:.0%})"
        facts = [
            (f"{typical} {column.name}", column.spell(values[number].item())),
            (agreeing, share),
        ]
        return TileFacts(
            [*facts, ("agreement", "enough" if is_valid[number] else "too little")], []
        )

    return Tiles(read, 0, tolerances)
