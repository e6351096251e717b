"""Put ticks on a Matplotlib axis."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, NullLocator

from gpu_gsp.errors import BadValueError
from gpu_gsp.render import text
from gpu_gsp.render.colors import Theme, to_floats
from gpu_gsp.render.fonts import families
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.ticks import Ruler, Tick, choose_ticks

# In points.
_SPACING = {"x": 40.0, "y": 28.0}
_TIGHTER = 0.7  # Of that spacing, in a panel.
_GAP = 7.0
_LINE = 1.35 * text.SMALL
LINE_WIDTH = 0.72
_SPINE_GAP = 2.88  # Between the plot area and its axis lines, which so hide no record.


def check_axes(ax: object) -> None:
    """Require a user's Matplotlib axes."""
    if not isinstance(ax, Axes):
        raise BadValueError(
            f"ax must be Matplotlib axes, as from plt.subplots(), not {type(ax).__name__}."
        )


def put_axes(ax: Axes, scene: Scene[Axis], is_panel: bool = False) -> None:
    """Give axes the lines and ticks of a scene. Those of a panel keep within its margins."""
    ax.set(xlim=(0, scene.size[0]), ylim=(0, scene.size[1]))
    for side, spine in ax.spines.items():
        spine.set(visible=side in ("left", "bottom"), linewidth=LINE_WIDTH)
        spine.set(edgecolor=to_floats(scene.theme.faint_ink), position=("outward", _SPINE_GAP))
    ax.xaxis.tick_bottom()
    ax.yaxis.tick_left()
    put_ticks(ax.xaxis, scene.x, scene.span[0], scene.theme, is_panel)
    put_ticks(ax.yaxis, scene.y, scene.span[1], scene.theme, is_panel)


def put_ticks(target: Any, axis: Axis, span: float, theme: Theme, is_tight: bool = False) -> None:
    """Give ticks to a Matplotlib axis on which ours runs from 0 to `span`."""
    ticker = _Ticker(axis, span, _TIGHTER if is_tight else 1.0)
    target.set_major_locator(ticker)
    target.set_major_formatter(_Labels(ticker, is_tight and axis.column.kind == "category"))
    target.set_minor_locator(NullLocator())
    target.set_tick_params(
        direction="out",
        length=3.6,
        width=LINE_WIDTH,
        pad=3,
        color=to_floats(theme.faint_ink),
        labelcolor=to_floats(theme.ink),
        labelsize=text.SMALL,
        labelfontfamily=families("".join(sorted({*"".join(axis.column.labels)}))),
        labelrotation=90 if not is_tight and ticker.decide_to_turn() else 0,
        gridOn=False,
    )


class _Ticker(Locator):
    """Chooses ticks for the room that the axis has when it is drawn, so they never collide."""

    axis: Any

    def __init__(self, source: Axis, span: float, spacing: float) -> None:
        self._source, self._span, self._spacing = source, span, spacing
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
            ruler = Ruler(self._spacing * _SPACING[name] / length, room)
            self._chosen[length, is_level] = choose_ticks(self._source, ruler)
        return self._chosen[length, is_level]


class _Labels(Formatter):
    def __init__(self, ticker: _Ticker, is_short: bool) -> None:
        self._ticker, self._is_short = ticker, is_short

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = self._ticker.label_at(x)
        label = text.shorten(label, text.SHORT_NAME) if self._is_short else label
        return label.replace("$", r"\$")  # Or Matplotlib would read a formula.
