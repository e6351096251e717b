"""The window's controls as a widget's browser draws them, and what a use of one does."""

from collections.abc import Iterator
from typing import Any

from gpu_gsp.interaction.controls import widgets
from gpu_gsp.interaction.controls.actions import Actions
from gpu_gsp.interaction.controls.options import controls
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Slider, TextField
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.options.table import OPTIONS

_TOOLBAR = "Toolbar"
_ACTIONS = "Back", "Whole plot", "Drill down"  # The window's others need its files or its panels.
_KEYS = "Space", "Home", "Enter", "Backspace", "Esc"
_LEFT_OUT = "Fit the window"
_IN_VIEW = "Columns", "Matrix", "Live", "Layout", "Bins"  # The other sections are folded away.
# These have no heading of their own after the layout's controls.
_OF_RECORDS = {
    it.control.label for it in OPTIONS.values() if it.control and it.control.section == "Records"
}

Control = Button | Dropdown | Slider | TextField


class Controls:
    """Describes the controls of a state. Each has a name that lasts as long as it does."""

    def __init__(self, state: State, tasks: Tasks, gestures: Gestures) -> None:
        self._state, self._tasks = state, tasks
        self._actions = Actions(state, tasks, gestures, lambda text: None, lambda: None)

    def describe(self) -> dict[str, Any]:
        """Return the `controls`, and apart from them the lists' `choices`, which seldom change."""
        described, choices = [], []
        for name, control in self._by_name().items():
            section = name.partition("/")[0]
            place = "toolbar" if section == _TOOLBAR else "top" if section in _IN_VIEW else "more"
            fields = {"name": name, "place": place, "label": control.label, "hint": control.hint}
            match control:
                case Button(enabled=enabled, lit=lit):
                    described.append(fields | {"type": "button", "enabled": enabled, "lit": lit})
                case Slider(shown=shown, value=value, top=top):
                    position = {"shown": shown, "value": value, "top": top}
                    described.append(fields | {"type": "slider", **position})
                case TextField(text=text, example=example):
                    described.append(fields | {"type": "text", "shown": text, "example": example})
                case Dropdown(shown=shown, entries=entries):
                    described.append(fields | {"type": "dropdown", "shown": shown})
                    choices.append([name, [text for text, _ in entries]])
        return {"controls": described, "choices": choices}

    def use(self, name: str, value: Any) -> None:
        """Press a button, move a slider, enter a text, or choose the entry that has a text."""
        match self._by_name().get(name):  # It may have gone since the browser drew it.
            case Button(press=press, enabled=True):
                press()
            case Slider(move=move):
                move(float(value))
            case TextField(submit=submit):
                submit(str(value))
            case Dropdown(entries=entries, choose=choose) if value in dict(entries):
                choose(dict(entries)[value])

    def open(self, name: str) -> None:
        """Let a list work out its entries, if it needs to."""
        if isinstance(control := self._by_name().get(name), Dropdown) and control.opened:
            control.opened()

    def press(self, key: str) -> None:
        """Do what a key does in the window."""
        if key in _KEYS:
            self._actions.press(key)

    def _by_name(self) -> dict[str, Control]:
        buttons = (it for group in self._actions.toolbar() for it in group if it.label in _ACTIONS)
        found: dict[str, Control] = {f"{_TOOLBAR}/{it.label}": it for it in buttons}
        section = "Plot"
        for widget in controls(self._state, self._tasks):
            section = widget.text if isinstance(widget, widgets.Heading) else section
            for name, control in _simplified(widget):
                is_apart = section == "Layout" and name in _OF_RECORDS
                found[f"{'Records' if is_apart else section}/{name}"] = control
        return found


def _simplified(widget: widgets.Widget) -> Iterator[tuple[str, Control]]:
    """Yield the named buttons, lists and sliders of a widget. The window's charts are not drawn."""
    match widget:
        case list():
            yield from ((it.label, it) for it in widget if it.label != _LEFT_OUT)
        case Dropdown(label=label, checkbox=Button() as checkbox):
            yield label, widget
            yield f"{label} log", checkbox._replace(label=f"{checkbox.label} {label}")
        case Dropdown() | Slider() | TextField():
            yield widget.label, widget
        case widgets.HeatMap():
            yield "Optimise", widget.start
        case widgets.CutLine(plot=plot, eps=eps):
            hint = "Where the reachability plot is cut into clusters, in cells."
            top = max(2.0, 4 * plot.eps if plot else 0, eps)
            yield "eps", Slider("eps", hint, f"{eps:.3g}", eps, widget.move, top)
            yield "Auto eps", widget.reset._replace(label="Auto eps")
