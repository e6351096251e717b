"""Keep the frame of a plot inside a user's figure, and clear of the next subplots."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import PlaceHolderLayoutEngine, TightLayoutEngine
from matplotlib.transforms import Bbox

_EDGE = 4.0  # Points to leave free at the edges of the figure.
_LEAST_SHARE = 0.3  # Axes keep at least this share of each side when they make room.


def make_room(ax: Axes, on_resize: Callable[[], None]) -> None:
    """Make room for the frame now, and again whenever the subplot is moved, as by `tight_layout`.

    A layout engine does that itself. Axes that a user has placed stay where they are. `on_resize`
    is called before each measuring and drawing of the axes.
    """
    root: Any = ax.get_figure(root=True)
    if isinstance(ax.get_axes_locator(), _Keeper | None):
        ax.set_axes_locator(_Keeper(ax, on_resize))
    if _has_engine(ax):
        root.get_layout_engine().execute(root)
    if isinstance(keeper := ax.get_axes_locator(), _Keeper):
        ax.apply_aspect(keeper(ax, None))


def _has_engine(ax: Axes) -> bool:
    root: Any = ax.get_figure(root=True)
    return not isinstance(root.get_layout_engine(), PlaceHolderLayoutEngine | None)


class _Keeper:
    """An axes locator, which Matplotlib calls before each draw. It shrinks the axes if need be."""

    def __init__(self, ax: Axes, on_resize: Callable[[], None]) -> None:
        self.get_subplotspec = ax.get_subplotspec  # Which `tight_layout` asks a locator for.
        self._on_resize = on_resize
        self._may_move = ax.get_subplotspec() is not None and ax.get_position(True).width < 1
        self._settled: object = None
        self._cell_before_tight: object = None
        self._is_busy = False
        vars(ax)["get_tightbbox"] = partial(self._measure, ax)

    def _measure(self, ax: Any, *arguments: Any, **keywords: Any) -> Any:
        """Return the tight box of the axes. `tight_layout` gets that of axes that fill their cell.

        It takes what reaches beyond the cell for the room that is needed.
        """
        measure = partial(type(ax).get_tightbbox, ax, *arguments, **keywords)
        is_tight = isinstance(ax.get_figure(root=True).get_layout_engine(), TightLayoutEngine)
        if not (is_tight and self._may_move and keywords.get("for_layout_only")):
            return measure()
        box, was_busy, self._is_busy = ax.get_position(original=True), self._is_busy, True
        _move(ax, cell := _cell_of(ax))
        self._cell_before_tight = cell.bounds
        try:
            return measure()
        finally:
            _move(ax, box)
            self._settled, self._is_busy = None, was_busy

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        if self._settled != _state_of(ax):
            ax.apply_aspect()
            self._on_resize()
        if not self._is_busy and self._settled != _state_of(ax):
            self._is_busy = True  # Measuring the axes calls their locator.
            try:
                if self._may_move and not _has_engine(ax):
                    _shrink(ax, self._cell_before_tight not in (None, _cell_of(ax).bounds))
                    _align_siblings(ax)
                    self._on_resize()
            finally:
                self._settled, self._is_busy = _state_of(ax), False
        box: Bbox = ax.get_position(original=True)
        return box


def _state_of(ax: Axes) -> object:
    inches = np.round(np.divide(ax.figure.bbox.size, ax.figure.dpi), 6).tolist()
    return ax.get_position(original=True).bounds, inches, len(ax.figure.axes)


def _cell_of(ax: Any) -> Bbox:
    box: Bbox = ax.get_subplotspec().get_position(ax.figure)
    return box


def _shrink(ax: Axes, has_gaps: bool) -> None:
    """Bring the frame inside the figure; and inside its cell, unless `tight_layout` left gaps."""
    figure: Any = ax.figure
    spec: Any = ax.get_subplotspec()
    cell, edge = (
        spec.get_position(figure).transformed(figure.transSubfigure),
        _EDGE * figure.dpi / 72,
    )
    free = np.array(figure.bbox.padded(-edge).extents)
    if not (has_gaps or spec.is_last_col()):
        free[2] = cell.x1
    if not (has_gaps or spec.is_last_row()):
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
