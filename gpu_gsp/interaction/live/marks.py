"""Mark the records that have just arrived, and list the unusual ones."""

import numpy as np

from gpu_gsp.analysis.values import in_words
from gpu_gsp.data.device import take_to_host
from gpu_gsp.plots.panels.grid import matrix_roles
from gpu_gsp.plots.panels.layout import GridLayout
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.steps.marks import pixels_of, points_of, rings
from gpu_gsp.render.paths import Path, Stroke

_MOST, _SAMPLE = 100, 400  # More rings would hide the picture, so they mark a sample.
_RADIUS, _SPACING = 3.5, 4  # In pixels; and in radii, the side of a square that gets one ring.
_MOST_LISTED = 30


def list_unusual(result: Result) -> list[tuple[str, int]]:
    """Return a line and the row number of each of the last unusual records, the newest first."""
    spec = result.data.spec
    if spec.news is None or len(spec.news.unusual) == 0:
        return []
    rows, axes = spec.news.unusual[: -_MOST_LISTED - 1 : -1], matrix_roles(spec.columns)
    values = (
        [f"{it.name} {in_words(it, value)}" for value in take_to_host(it.values, rows).tolist()]
        for it in map(spec.columns.__getitem__, axes)
    )
    numbers = (rows + spec.source.first_row).tolist()
    return [(f"{n:,}: {', '.join(line)}", n) for n, *line in zip(numbers, *values, strict=True)]


def mark_new(result: Result) -> tuple[Path, ...]:
    """Return small rings around the last appended records of a plot, in all its panels."""
    news, layout, total = result.data.spec.news, result.layout, result.data.points.total
    if news is None or news.start == total:
        return ()
    rows, parts = np.arange(news.start, total), [(result, (0, 0))]
    if isinstance(layout, GridLayout):
        parts = [(panel.result, layout.corner(slot)) for slot, panel in layout.panels.items()]
    centres = []
    for part, corner in parts:
        points = points_of(part.data, rows)
        some = points[:: -(-len(points) * len(parts) // _SAMPLE) or 1]
        centres.append(
            pixels_of(part.data, part.layout, some) + np.multiply(corner, layout.point_size)
        )
    stroke = Stroke(result.data.theme.faint_ink, 0.7)
    found, radius = np.concatenate(centres), _RADIUS + layout.point_size / 2
    _, apart = np.unique(found // (_SPACING * radius), axis=0, return_index=True)
    found = found[np.sort(apart)[:: -(-len(apart) // _MOST) or 1]]
    return (rings(found, radius, stroke, 10),) if len(found) else ()
