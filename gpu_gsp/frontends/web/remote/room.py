"""Give a plot the size that its browser has room for, unless the user has given it one."""

from dataclasses import replace

from gpu_gsp.interaction.state import State
from gpu_gsp.plots.options import Options


class Room:
    """Keeps the view's size at the room's. To the user, such a size is still automatic.

    Attributes
    ----------
    is_followed
        Whether the size is left to the room. It is false while the user has given one.
    """

    def __init__(self, state: State) -> None:
        self._state, self.is_followed = state, state.view.options.size is None
        self._size: tuple[int, int] | None = None
        self._scale = 1.0

    def set(self, size: tuple[int, int], scale: float) -> None:
        """Take a browser's room in the device's pixels, and the factor that enlarges its text."""
        self._size, self._scale = size, scale
        self.advance()

    def set_scale(self, scale: float) -> None:
        """Take the pixels that a picture of a given size has in one CSS pixel."""
        if not (self.is_followed and self._size):
            self._state.scale = scale

    def advance(self) -> None:
        """Give the view the room's size. Without a browser, end the size that a zoom has fixed."""
        state, view = self._state, self._state.view
        if view.fills_room != (fills_room := bool(self.is_followed and self._size)):
            state.view = view = replace(view, fills_room=fills_room)
        if self.is_followed and self._size:
            state.resize(self._size, self._scale)
        elif self.is_followed and view.options.size and not (view.is_zoomed or state.is_dragging):
            state.view = view.changed(size=None)

    def asked(self, options: Options) -> Options:
        """Return some options of the view without the room's size."""
        return replace(options, size=None) if self.is_followed and self._size else options
