"""Put ticks on a Matplotlib axis."""

from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import Formatter, Locator, NullLocator

from gpu_gsp.render import text
from gpu_gsp.render.colors import Theme, to_floats
from gpu_gsp.render.scene import Axis
from gpu_gsp.render.ticks import Ruler, Tick, choose_ticks

# In points.
_SPACING = {"x": 40.0, "y": 28.0}
_GAP = 7.0
_LINE = 1.35 * text.SMALL
LINE_WIDTH = 0.72


def put_ticks(target: Any, axis: Axis, span: float, theme: Theme) -> None:
    """Give ticks to a Matplotlib axis on which ours runs from 0 to `span`."""
    ticker = _Ticker(axis, span)
    target.set_major_locator(ticker)
    target.set_major_formatter(_Labels(ticker))
    target.set_minor_locator(NullLocator())
    target.set_tick_params(
        direction="out",
        length=3.6,
        width=LINE_WIDTH,
        pad=3,
        color=to_floats(theme.faint_ink),
        labelcolor=to_floats(theme.ink),
        labelsize=text.SMALL,
        labelfontfamily=text.FONT,
        labelrotation=90 if ticker.decide_to_turn() else 0,
        gridOn=False,
    )


class _Ticker(Locator):
    """Chooses ticks for the room that the axis has when it is drawn, so they never collide."""

    axis: Any

    def __init__(self, source: Axis, span: float) -> None:
        self._source, self._span = source, span
        self._turned = False
        self._chosen: dict[tuple[int, bool], list[Tick]] = {}

    def __call__(self) -> Sequence[float]:
        return [tick.position * self._span for tick in self.ticks()]

    def label_at(self, location: float) -> str:
        ticks = (tick for tick in self.ticks() if tick.position * self._span == location)
        return next((tick.label for tick in ticks), "")

    def decide_to_turn(self) -> bool:
        """Stand the names of categories on end, if more of them then fit."""
        if self.axis.axis_name == "x" and self._source.column.kind == "category":
            level = len(self.ticks())
            self._turned = True
            self._turned = len(self.ticks()) > level
        return self._turned

    def ticks(self) -> list[Tick]:
        name, axes = self.axis.axis_name, self.axis.axes
        pixels = axes.bbox.width if name == "x" else axes.bbox.height
        start, stop = self.axis.get_view_interval()
        points = pixels * 72 / axes.figure.dpi * self._span / abs(stop - start)
        length = min(max(1, int(points)), 20_000)
        is_level = name == "x" and not self._turned

        def room(label: str) -> float:
            return (text.width(label, text.SMALL) + _GAP if is_level else _LINE) / length

        if (length, is_level) not in self._chosen:
            ruler = Ruler(_SPACING[name] / length, room)
            self._chosen[length, is_level] = choose_ticks(self._source, ruler)
        return self._chosen[length, is_level]


class _Labels(Formatter):
    def __init__(self, ticker: _Ticker) -> None:
        self._ticker = ticker

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._ticker.label_at(x).replace("$", r"\$")  # Or Matplotlib would read a formula.
