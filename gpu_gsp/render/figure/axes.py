"""Give Matplotlib axes the coordinates, the lines and the ticks of a scene."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, NullLocator
from matplotlib.transforms import Affine2D

from gpu_gsp.errors import BadValueError
from gpu_gsp.render import text
from gpu_gsp.render.colors import Theme, to_floats
from gpu_gsp.render.figure.coordinates import Bending, Converter, DataValues, Pixels
from gpu_gsp.render.fonts import families
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.ticks import Ruler, Tick, choose_ticks

# In points, at a scale of 1.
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


class PlotAxes:
    """Matplotlib axes that span the plot area of a scene.

    Parameters
    ----------
    scale
        The factor on the size of text, and on all lengths in points.
    in_data
        Whether their coordinates are the values of the columns, and not pixels.
    is_panel
        Whether the ticks must keep within the margins of a panel.

    Attributes
    ----------
    pixels
        The transform from the pixels of the plot area to those of the display.
    """

    def __init__(
        self, ax: Axes, scene: Scene[Axis], scale: float, in_data: bool, is_panel: bool = False
    ) -> None:
        self.ax, self._size = ax, scene.size
        self._targets: tuple[Any, Any] = ax.xaxis, ax.yaxis
        kind = DataValues if in_data and not scene.panels else Pixels
        self._both = kind(scene.x, scene.span[0]), kind(scene.y, scene.span[1])
        if kind is DataValues:
            self._use_scales()
        self._set_limits(self._limits())
        signs = Affine2D().scale(*(each.sign for each in self._both))
        self.pixels = signs + ax.transLimits + ax.transAxes

        if not scene.has_axes:
            ax.set_axis_off()
        elif scene.panels:
            ax.set(xticks=[], yticks=[], frame_on=False)
        else:
            for side, spine in ax.spines.items():
                spine.set(visible=side in ("left", "bottom"), linewidth=LINE_WIDTH * scale)
                gap = "outward", _SPINE_GAP * scale
                spine.set(edgecolor=to_floats(scene.theme.faint_ink), position=gap)
            ax.xaxis.set_ticks_position("default" if _is_shared(ax) else "bottom")
            ax.yaxis.set_ticks_position("default" if _is_shared(ax) else "left")
            ax.tick_params(top=False, right=False)
            for target, coordinates in zip(self._targets, self._both, strict=True):
                put_ticks(target, coordinates, scene.theme, scale, is_panel)

    def _use_scales(self) -> None:
        ax: Any = self.ax
        both: Any = self._both
        for name, target, it in zip("xy", self._targets, self._both, strict=True):
            getattr(ax, f"set_{name}scale")("function", functions=(it.forward, it.inverse))
            column, converter = it.axis.column, target.get_converter()
            if isinstance(converter, Converter):
                converter.column = column
            elif column.kind != "number" and not (converter and column.kind == "time"):
                target.set_converter(Converter(column))
        ax.transScale.set(Bending([target.get_transform() for target in self._targets], both))

    def _limits(self) -> list[tuple[float, float]]:
        both = zip(self._both, self._size, strict=True)
        return [(it.at_pixel(0), it.at_pixel(length)) for it, length in both]

    def _set_limits(self, limits: Sequence[tuple[float, float]]) -> None:
        self.ax.set_xlim(limits[0])
        self.ax.set_ylim(limits[1])

    def update(self, scene: Scene[Axis]) -> None:
        """Follow another layout of the same plot. Limits that a user has set stay."""
        present = self.ax.get_xlim(), self.ax.get_ylim()
        is_whole = [own == whole for own, whole in zip(present, self._limits(), strict=True)]
        self._size = scene.size
        for it, axis, span in zip(self._both, (scene.x, scene.y), scene.span, strict=True):
            it.update(axis, span)
        for group in (self.ax.get_shared_x_axes(), self.ax.get_shared_y_axes()):
            for sibling in group.get_siblings(self.ax):
                sibling.transScale.invalidate()
        wholes = zip(self._limits(), present, is_whole, strict=True)
        self._set_limits([new if flag else old for new, old, flag in wholes])

    @property
    def magnification(self) -> tuple[float, float]:
        """How much a user's own limits enlarge the plot area, across and up."""
        across, up = (
            length / abs(float(np.ptp(it.forward(target.get_view_interval()))))
            for target, it, length in zip(self._targets, self._both, self._size, strict=True)
        )
        return across, up

    def check_aspect(self) -> None:
        """Refuse an aspect that a user has set on the axes, unless the plot happens to have it."""
        if (wanted := self.ax.get_aspect()) == "auto":
            return
        scaled = [
            it.sign * np.linspace(0, n, 9) for it, n in zip(self._both, self._size, strict=True)
        ]
        x, y = (
            np.diff(it.inverse(at)) / np.diff(at) for it, at in zip(self._both, scaled, strict=True)
        )
        if not np.allclose(np.divide.outer(x, y), wanted, rtol=0.02):
            raise BadValueError(
                "set_aspect cannot make the axes of a plot linear and to scale. Give the plot "
                "itself aspect='equal', or a ratio."
            )

    def check_scales(self) -> None:
        """Refuse to show the plot on a scale that has been replaced, under which it would lie."""
        for target, it, length in zip(self._targets, self._both, self._size, strict=True):
            scaled = it.sign * np.linspace(0, length, 5)
            found = target.get_transform().transform(it.inverse(scaled))
            if not np.allclose(found, scaled, atol=1):
                raise BadValueError(
                    f"The {target.axis_name} axis has got another scale since the plot was drawn, "
                    "so its ticks would be false. Use the plot's own options, such as log_x, and "
                    "gsp.facets for panels that share their axes."
                )


def _is_shared(ax: Axes) -> bool:
    groups = ax.get_shared_x_axes(), ax.get_shared_y_axes()
    return any(len(group.get_siblings(ax)) > 1 for group in groups)


def put_ticks(
    target: Any, coordinates: Pixels, theme: Theme, scale: float, is_tight: bool = False
) -> None:
    """Give ticks to a Matplotlib axis that has those coordinates."""
    ticker, column = (
        _Ticker(coordinates, _TIGHTER if is_tight else 1.0, scale),
        coordinates.axis.column,
    )
    target.set_major_locator(ticker)
    target.set_major_formatter(_Labels(ticker, is_tight and column.kind == "category"))
    target.set_minor_locator(NullLocator())
    target.set_tick_params(
        direction="out",
        length=3.6 * scale,
        width=LINE_WIDTH * scale,
        pad=3 * scale,
        color=to_floats(theme.faint_ink),
        labelcolor=to_floats(theme.ink),
        labelsize=text.SMALL * scale,
        labelfontfamily=families("".join(sorted({*"".join(column.labels)}))),
        labelrotation=90 if not is_tight and ticker.decide_to_turn() else 0,
        gridOn=False,
    )


class _Ticker(Locator):
    """Chooses ticks for the room that the axis has when it is drawn, so they never collide."""

    axis: Any

    def __init__(self, coordinates: Pixels, spacing: float, scale: float) -> None:
        self.coordinates, self._spacing, self._scale = coordinates, spacing, scale
        self._turned = False
        self._chosen: dict[tuple[object, int, bool], dict[float, Tick]] = {}

    def __call__(self) -> Sequence[float]:
        return sorted(self.ticks())

    def decide_to_turn(self) -> bool:
        """Stand the names of categories on end, if more of them then fit."""
        if self.axis.axis_name == "x" and self.coordinates.axis.column.kind == "category":
            level = len(self.ticks())
            self._turned = True
            self._turned = len(self.ticks()) > level
        return self._turned

    def ticks(self) -> dict[float, Tick]:
        """Return the ticks by their coordinates."""
        name, axes, own = self.axis.axis_name, self.axis.axes, self.coordinates
        pixels = axes.bbox.width if name == "x" else axes.bbox.height
        start, stop = own.forward(self.axis.get_view_interval())
        points = pixels * 72 / axes.figure.dpi * own.span / abs(stop - start) / self._scale
        length = min(max(1, int(points + 1e-6)), 20_000)
        is_level = name == "x" and not self._turned

        def room(label: str) -> float:
            return (text.width(label, text.SMALL) + _GAP if is_level else _LINE) / length

        if (key := (own.axis.scale, length, is_level)) not in self._chosen:
            ruler = Ruler(self._spacing * _SPACING[name] / length, room)
            self._chosen[key] = {own.at(it.position): it for it in choose_ticks(own.axis, ruler)}
        return self._chosen[key]


class _Labels(Formatter):
    def __init__(self, ticker: _Ticker, is_short: bool) -> None:
        self._ticker, self._is_short = ticker, is_short

    def __call__(self, x: float, pos: int | None = None) -> str:
        tick = self._ticker.ticks().get(x)
        label = tick.label if tick else self._ticker.coordinates.spell(x)
        label = text.shorten(label, text.SHORT_NAME) if self._is_short else text.printable(label)
        return label.replace("$", r"\$")  # Or Matplotlib would read a formula.
