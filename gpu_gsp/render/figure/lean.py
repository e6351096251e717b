"""Matplotlib axes that draw the same as the usual ones, with less work.

The usual ones build ticks only to discard them, and choose and measure them again for each
question about their size, since a user may have changed anything. These are for our own figures,
where nothing changes but by `set_tick_params`, a new locator or formatter, limits and position.
Some of the methods are private in Matplotlib. If it renames one, its own is used again.
"""

import copy
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis


class _LeanAxis(Axis):
    """An axis without grid lines, whose ticks are all alike."""

    axes: Any
    _updated: Any = None, None
    _measured: Any = None, None

    def set_clip_path(self, path: Any, transform: Any = None) -> None:
        Artist.set_clip_path(self, path, transform)  # Of its ticks, it would clip only grid lines.

    def reset_ticks(self) -> None:
        self._updated = self._measured = None, None
        super().reset_ticks()

    def set_tick_params(self, *arguments: Any, **settings: Any) -> None:
        self.majorTicks, self.minorTicks = [], []
        super().set_tick_params(*arguments, **settings)
        self.reset_ticks()  # They are built with the settings, when they are first needed.

    def get_major_ticks(self, numticks: int | None = None) -> Any:
        ticks = self.majorTicks
        ticks += [_copy_of(ticks[0]) for _ in range((numticks or 0) - len(ticks))]
        return super().get_major_ticks(numticks)

    def _update_ticks(self) -> Any:
        usual: Any = super()
        axes, major = self.axes, self.major
        room = *axes.bbox.size, axes.figure.dpi, *self.get_view_interval()
        if self._updated[0] != (state := (room, major.locator, major.formatter)):
            self._updated, self._measured = (state, usual._update_ticks()), (None, None)
        return self._updated[1]

    def _get_ticklabel_bboxes(self, ticks: Any, renderer: Any = None) -> Any:
        usual: Any = super()
        if self._measured[0] != (state := (ticks, renderer, self.axes.bbox.bounds)):
            self._measured = state, usual._get_ticklabel_bboxes(ticks, renderer)
        return self._measured[1]


def _copy_of(tick: Any) -> Any:
    """Return a tick like another. Its hidden parts are shared."""
    tick = copy.copy(tick)
    for name in ("tick1line", "tick2line", "label1", "label2"):
        if (part := getattr(tick, name)).get_visible():
            setattr(tick, name, part := copy.copy(part))
            if name.startswith("label"):
                part.set_fontproperties(part.get_fontproperties())  # Which copies them.
    return tick


class _LeanXAxis(_LeanAxis, XAxis):
    pass


class _LeanYAxis(_LeanAxis, YAxis):
    pass


class LeanAxes(Axes):
    """Axes with lean ticks. So are their insets."""

    def _init_axis(self) -> None:
        lean: Any = _LeanXAxis(self, clear=False), _LeanYAxis(self, clear=False)
        self.xaxis, self.yaxis = lean
        for side, spine in self.spines.items():
            spine.register_axis(self.yaxis if side in ("left", "right") else self.xaxis)

    def inset_axes(self, bounds: Any, **settings: Any) -> Any:
        """Add lean axes inside these."""
        return super().inset_axes(bounds, axes_class=LeanAxes, **settings)
