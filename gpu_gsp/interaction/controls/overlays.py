"""The controls of the option `overlays`: a trend, contours and reference lines."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Slider, Widget
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.zoom import round_value
from gpu_gsp.overlays import Overlay
from gpu_gsp.overlays.contours import Contours
from gpu_gsp.overlays.line import Line
from gpu_gsp.overlays.trend import METHODS, Trend
from gpu_gsp.plots.steps.overlays import position_of

_NONE = {"none": None}
_BANDS = {f"middle {share:.0%}": share for share in (0.5, 0.8, 0.9, 0.99)}
_LEVELS = {
    ", ".join(f"{share:.0%}" for share in shares): shares
    for shares in ((0.5, 0.9, 0.99), (0.5, 0.9), (0.25, 0.5, 0.75), (0.5,), (0.9,))
}
_MOST_LINES = 6
_SLACK = 0.003  # The share of an axis by which a line may move, to lie at a rounder value.


def overlay_controls(state: State, *_: object) -> Iterator[Widget]:
    """Yield the controls. Overlays that came from Python or flags are kept as they are."""
    columns = [state.catalog.known(state.view.names.get(role)) for role in ("x", "y", "color")]
    kinds = [None if column is None else column.kind for column in columns]
    if "category" not in kinds[:2]:
        has_categories = kinds[2] == "category" or state.view.options.color_scale == "category"
        yield from _estimates(state, has_categories)
    yield from _lines(state, kinds[:2] == ["number", "number"])


def _with(state: State, old: Overlay | None, new: Overlay | None) -> tuple[Overlay, ...]:
    """Return the view's overlays with one replaced, added or removed."""
    overlays = state.view.options.overlays
    changed = (*overlays, new) if old is None else (new if it is old else it for it in overlays)
    return (*filter(None, changed),)


def _dropdown(
    name: str, label: str, hint: str, entries: Mapping[str, Any], value: Any, do: Any
) -> Dropdown:
    shown = next((text for text, each in entries.items() if each == value), "as given")
    return Dropdown(name, label, hint, shown, [*entries.items()], do)


def _estimates(state: State, has_categories: bool) -> Iterator[Widget]:
    """Yield the controls of the first trend and the first contours."""
    overlays = state.view.options.overlays
    trend = next((it for it in overlays if isinstance(it, Trend)), None)
    contours = next((it for it in overlays if isinstance(it, Contours)), None)
    both = [it for it in (trend, contours) if it]
    by_color = any(it.by_color for it in both)

    def choose(old: Overlay | None, fresh: Overlay, name: str, value: Any) -> None:
        new = None if value is None and name != "band" else (old or fresh).changed(**{name: value})
        state.change(overlays=_with(state, old, new))

    hint, methods = "How y changes with x.", {text: name for name, text in METHODS.items()}
    of_trend = partial(choose, trend, Trend(by_color=by_color))
    method = trend and trend.method
    yield _dropdown("trend", "Trend", hint, _NONE | methods, method, partial(of_trend, "method"))
    if trend:
        hint = "Shade where that share of the records lies."
        yield _dropdown("band", "Band", hint, _NONE | _BANDS, trend.band, partial(of_trend, "band"))
    hint = "Outline the densest regions that hold those shares of the records."
    of_contours = partial(choose, contours, Contours(by_color=by_color), "levels")
    yield _dropdown(
        "contours", "Contours", hint, _NONE | _LEVELS, contours and contours.levels, of_contours
    )
    if both and has_categories:
        flipped = [it.changed(by_color=not by_color) if it in both else it for it in overlays]
        hint = "Give each category its own trend and contours."
        yield [
            Button(
                "by_color", "By colour", hint, lambda: state.change(overlays=flipped), lit=by_color
            )
        ]


def _lines(state: State, has_numbers: bool) -> Iterator[Widget]:
    """Yield the buttons that add and remove reference lines, and a slider for each level one."""
    axes = state.picture.axes if state.picture else {}
    lines = [it for it in state.view.options.overlays if isinstance(it, Line)]

    def add(role: str) -> None:
        at: dict[str, Any] = {role: round_value(axes[role], 0.5, 0.05)} if role else {"slope": 1}
        state.change(overlays=_with(state, None, Line(**at)))

    def move(line: Line, role: str, position: float) -> None:
        value = round_value(axes[role], position, _SLACK)
        if value != getattr(line, role):
            state.slide("overlays", _with(state, line, line.changed(**{role: value})))

    def button(name: str, label: str, hint: str, role: str, can: bool) -> Button:
        return Button(name, label, hint, partial(add, role), can and len(lines) < _MOST_LINES)

    def remove() -> None:
        state.change(overlays=_with(state, lines[-1], None))

    yield [
        button("y_line", "y line", "Add a horizontal line.", "y", "y" in axes),
        button("x_line", "x line", "Add a vertical line.", "x", "x" in axes),
        button("diagonal", "y = x", "Add the line on which both are equal.", "", has_numbers),
        Button("remove_line", "Remove", "Remove the last line.", remove, bool(lines)),
    ]
    for number, line in enumerate(lines[:_MOST_LINES], 1):
        for role in axes.keys() & {line.level_role}:
            value, name = getattr(line, role), title(state.view.names[role])
            if (position := position_of(axes[role], value)) is not None:
                hint, shown = "Move the line along its axis.", f"{name} = {value}"
                slide = partial(move, line, role)
                yield Slider(f"line {number}", f"Line {number}", hint, shown, position, slide)
