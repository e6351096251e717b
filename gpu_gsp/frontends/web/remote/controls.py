"""The window's controls as a browser draws them, and what a use of one does."""

from collections.abc import Callable, Iterator
from typing import Any

from gpu_gsp.interaction.controls import widgets
from gpu_gsp.interaction.controls.actions import Actions
from gpu_gsp.interaction.controls.options import controls
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Slider, TextField
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tasks import Tasks

_IN_TOOLBAR = "back", "whole", "drill_down"
# The window's other actions are the browser's own, or ask for a path.
_BY_KEY = *_IN_TOOLBAR, "flip", "filter", "pause", "select_unusual", "optimise", "clear"

Control = Button | Dropdown | Slider | TextField
Placed = tuple[str, str, Control]  # The place in the figure, the heading there, and the control.


class Controls:
    """Describes the controls of a state. `others` yields those that only a browser has."""

    def __init__(
        self, state: State, tasks: Tasks, gestures: Gestures, others: Callable[[], Iterator[Placed]]
    ) -> None:
        self._state, self._tasks, self._others = state, tasks, others
        self._actions = Actions(state, tasks, gestures, lambda text: None, lambda: None)

    def describe(self) -> dict[str, Any]:
        """Return the `controls`, and apart from them the lists' `choices`, which seldom change."""
        described, choices = [], []
        for place, heading, control in self._all():
            fields: dict[str, Any] = {"place": place, "heading": heading}
            fields |= {"id": control.id, "label": control.label, "hint": control.hint}
            match control:
                case Button(enabled=enabled, lit=lit):
                    described.append(fields | {"type": "button", "enabled": enabled, "lit": lit})
                case Slider(shown=shown, value=value, top=top):
                    position = {"shown": shown, "value": value, "top": top}
                    described.append(fields | {"type": "slider", **position})
                case TextField(text=text, example=example):
                    described.append(fields | {"type": "text", "shown": text, "example": example})
                case Dropdown(shown=shown, entries=entries, opened=opened):
                    kind = "list" if opened else "dropdown"  # An open <select> cannot be refilled.
                    described.append(fields | {"type": kind, "shown": shown})
                    choices.append([control.id, [text for text, _ in entries]])
        return {"controls": described, "choices": choices}

    def keys(self) -> list[tuple[str, str]]:
        """Return the window's keys that the browser passes on, with what they do."""
        actions = self._actions.table()
        return [(action.keys[0], action.meaning) for action in actions if action.id in _BY_KEY]

    def use(self, name: str, value: Any) -> None:
        """Press a button, move a slider, enter a text, or choose the entry that has a text."""
        match self._find(name), value:  # It may have gone since the browser drew it.
            case Button(press=press, enabled=True), _:
                press()
            case Slider(move=move, top=top), int() | float():
                move(min(float(value), top))
            case TextField(submit=submit), str():
                submit(value)
            case Dropdown(entries=entries, choose=choose), str() if value in dict(entries):
                choose(dict(entries)[value])

    def open(self, name: str) -> None:
        """Let a list work out its entries, if it needs to."""
        if isinstance(control := self._find(name), Dropdown) and control.opened:
            control.opened()

    def press(self, key: str) -> None:
        """Do what a key does in the window."""
        if key in dict(self.keys()):
            self._actions.press(key)

    def _find(self, name: str) -> Control | None:
        return next((control for *_, control in self._all() if control.id == name), None)

    def _all(self) -> Iterator[Placed]:
        buttons = (button for group in self._actions.toolbar() for button in group)
        yield from (("toolbar", "", button) for button in buttons if button.id in _IN_TOOLBAR)
        heading = ""
        for widget in controls(self._state, self._tasks):
            heading = widget.text if isinstance(widget, widgets.Heading) else heading
            yield from (("panel", heading, control) for control in _simplified(widget))
        yield from self._others()


def _simplified(widget: widgets.Widget) -> Iterator[Control]:
    """Yield the buttons, lists and sliders of a widget. The window's charts are not drawn."""
    match widget:
        case list():
            yield from widget
        case Dropdown(label=label, checkbox=Button() as checkbox):
            yield widget
            yield checkbox._replace(label=f"{checkbox.label} {label}")
        case Dropdown() | Slider() | TextField():
            yield widget
        case widgets.HeatMap():
            yield widget.start
        case widgets.CutLine(plot=plot, eps=eps):
            hint = "Where the reachability plot is cut into clusters, in cells."
            top = max(2.0, 4 * plot.eps if plot else 0, eps)
            yield Slider("eps", "eps", hint, f"{eps:.3g}", eps, widget.move, top)
            yield widget.reset._replace(label="Auto eps")
