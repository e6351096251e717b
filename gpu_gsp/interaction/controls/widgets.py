"""The widgets that a front end must be able to draw, as plain descriptions with callbacks.

Code finds a control by its `id`, which is unique in a view, and never by its `label`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_gsp.analysis.optimiser import Setting, Surface
from gpu_gsp.layout.clustering.groups import Reachability


class Heading(NamedTuple):
    """The title of a section of controls."""

    text: str


class Button(NamedTuple):
    """A button or a checkbox. One that is `lit` shows that something is on."""

    id: str
    label: str
    hint: str
    press: Callable[[], None]
    enabled: bool = True
    lit: bool = False


class Dropdown(NamedTuple):
    """A dropdown of (text, value) entries, and optionally a checkbox at the end of its row.

    `opened` is called for as long as its list is open.
    """

    id: str
    label: str
    hint: str
    shown: str
    entries: list[tuple[str, Any]]
    choose: Callable[[Any], None]
    checkbox: Button | None = None
    opened: Callable[[], None] | None = None


class TextField(NamedTuple):
    """A line of text to edit, which Enter passes to `submit`. An empty one shows an `example`."""

    id: str
    label: str
    hint: str
    text: str
    example: str
    submit: Callable[[str], None]


class Slider(NamedTuple):
    """A slider from 0 to `top`. When it is let go, the front end calls `State.release`."""

    id: str
    label: str
    hint: str
    shown: str
    value: float
    move: Callable[[float], None]
    top: float = 1


class HeatMap(NamedTuple):
    """The optimiser's button, and the heat map of its costs once there are any.

    A click on the map passes that setting to `go_to`. The map's room is always kept, so that no
    other control moves when it comes or goes.
    """

    start: Button
    surface: Surface | None
    go_to: Callable[[Setting], None]


class CutLine(NamedTuple):
    """The reachability plot, with a line at `eps` that is dragged as a slider is.

    `plot` is None until the clusters have been found.
    """

    plot: Reachability | None
    hint: str
    eps: float
    move: Callable[[float], None]
    reset: Button


# A list of buttons is drawn as one row.
Widget = Heading | list[Button] | Dropdown | TextField | Slider | HeatMap | CutLine
