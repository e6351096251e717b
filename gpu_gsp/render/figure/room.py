"""Keep the frame of a plot inside a user's figure, and clear of the next subplots."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.transforms import Bbox

_EDGE = 4.0  # Points to leave free at the edges of the figure.
_LEAST_SHARE = 0.3  # Axes keep at least this share of each side when they make room.


def make_room(ax: Axes) -> None:
    """Make room for the frame now, and again whenever the subplot is moved, as by `tight_layout`.

    A layout engine does that itself. Axes that a user has placed stay where they are.
    """
    root: Any = ax.get_figure(root=True)
    if _has_engine(ax):
        root.get_layout_engine().execute(root)
    elif ax.get_subplotspec() is not None and ax.get_position(original=True).width < 1:
        locator = ax.get_axes_locator()
        if locator is None or isinstance(locator, _Keeper):
            ax.set_axes_locator(keeper := _Keeper(ax))
            keeper(ax, None)
    if ax.get_axes_locator() is None:
        ax.apply_aspect()


def _has_engine(ax: Axes) -> bool:
    root: Any = ax.get_figure(root=True)
    return not isinstance(root.get_layout_engine(), PlaceHolderLayoutEngine | None)


class _Keeper:
    """An axes locator, which Matplotlib calls before each draw. It shrinks the axes if need be."""

    def __init__(self, ax: Axes) -> None:
        self.get_subplotspec = ax.get_subplotspec  # Which `tight_layout` asks a locator for.
        self._settled: object = None
        self._is_busy = False

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        if not self._is_busy and self._settled != _state_of(ax) and not _has_engine(ax):
            self._is_busy = True  # Measuring the axes calls their locator.
            try:
                _shrink(ax)
                _align_siblings(ax)
            finally:
                self._settled, self._is_busy = _state_of(ax), False
        box: Bbox = ax.get_position(original=True)
        return box


def _state_of(ax: Axes) -> object:
    inches = np.round(np.divide(ax.figure.bbox.size, ax.figure.dpi), 6).tolist()
    return ax.get_position(original=True).bounds, inches, len(ax.figure.axes)


def _shrink(ax: Axes) -> None:
    figure: Any = ax.figure
    spec: Any = ax.get_subplotspec()
    cell, edge = (
        spec.get_position(figure).transformed(figure.transSubfigure),
        _EDGE * figure.dpi / 72,
    )
    free = np.array(figure.bbox.padded(-edge).extents)
    if not spec.is_last_col():
        free[2] = cell.x1
    if not spec.is_last_row():
        free[1] = cell.y0 - edge
    for _ in range(2):  # Shorter axes may have other ticks.
        tight: Any = ax.get_tightbbox()
        before, after = (free[:2] - tight.min).clip(0), (tight.max - free[2:]).clip(0)
        low, high = ax.bbox.min + before, ax.bbox.max - after
        if before.any() or after.any():
            low[1] = min(low[1], high[1] - _LEAST_SHARE * cell.height)
            high[0] = max(high[0], low[0] + _LEAST_SHARE * cell.width)
            _move(ax, Bbox([low, high]).transformed(figure.transSubfigure.inverted()))
    ax.apply_aspect()


def _align_siblings(ax: Axes) -> None:
    """Give the same ends to subplots that share x in its columns, or y in its rows."""
    own: Any = ax.get_subplotspec()
    box = ax.get_position().get_points()
    groups = (ax.get_shared_x_axes(), "colspan"), (ax.get_shared_y_axes(), "rowspan")
    for axis, (group, span) in enumerate(groups):
        for other in group.get_siblings(ax):
            spec = other.get_subplotspec()
            if other is not ax and spec and getattr(spec, span) == getattr(own, span):
                points = other.get_position(original=True).get_points().copy()
                points[:, axis] = box[:, axis]
                _move(other, Bbox(box if spec == own else points))


def _move(ax: Axes, box: Bbox) -> None:
    ax.set_position(box)
    ax.set_in_layout(True)  # Which setting a position switches off.
