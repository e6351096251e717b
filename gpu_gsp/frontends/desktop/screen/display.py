"""Open a GLFW window with an OpenGL context, or say why there can be none."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any

import glfw

from gpu_gsp.errors import GSPError
from gpu_gsp.render.gl.context import allow_glx_beside_egl

_INSTEAD = "To draw without a window, use `gpu-gsp render` or `Plot.save`."
_GET_GL = "On Debian or Ubuntu: sudo apt-get install libgl1 libglx-mesa0 libgl1-mesa-dri. "
_WAYLAND_FRAME = 16, 72  # The width and height to leave for borders, a title and the desktop's bar.
_HINTS = {
    glfw.CONTEXT_VERSION_MAJOR: 3,
    glfw.CONTEXT_VERSION_MINOR: 3,
    glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
    glfw.OPENGL_FORWARD_COMPAT: True,
    glfw.ALPHA_BITS: 0,
    glfw.STENCIL_BITS: 0,
    glfw.VISIBLE: False,
}

_in_use = threading.Lock()


class NoDisplayError(GSPError):
    """No window can be opened here."""


class _Loader:
    """Lets moderngl take over the current context, whatever GLFW made it with."""

    def load_opengl_function(self, name: str) -> Any:
        return glfw.get_proc_address(name) or 0

    def __enter__(self) -> None: ...

    def __exit__(self, *error: object) -> None: ...

    def release(self) -> None: ...


@contextlib.contextmanager
def open_window(title: str) -> Iterator[tuple[Any, Any]]:
    """Yield a hidden GLFW window and its moderngl context, or raise `NoDisplayError`.

    The window is destroyed after the block, and with it every OpenGL object of the context.
    """
    if sys.platform == "darwin" and threading.current_thread() is not threading.main_thread():
        raise NoDisplayError("On macOS only the main thread can open a window.")
    if not _in_use.acquire(blocking=False):
        raise NoDisplayError("A window is open already. Close it before showing another plot.")
    allow_glx_beside_egl()
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(_in_use.release)
        errors: list[str] = []
        earlier: Any = glfw.set_error_callback(lambda _, text: errors.append(_decoded(text)))
        cleanup.callback(glfw.set_error_callback, earlier)

        # If the host program has initialised GLFW, leave it running and restore its context.
        # Otherwise the call for the timer reports an error.
        theirs: Any = glfw.get_current_context() if glfw.get_timer_frequency() else None
        is_ours = bool(errors)
        errors.clear()
        if not glfw.init() or glfw.get_platform() == glfw.PLATFORM_NULL:
            raise NoDisplayError(
                f"There is no display to open a window on{_cause(errors)}. {_INSTEAD}"
            )
        cleanup.callback(glfw.terminate if is_ours else lambda: glfw.make_context_current(theirs))

        glfw.default_window_hints()
        for hint, value in _HINTS.items():
            glfw.window_hint(hint, value)
        window = glfw.create_window(640, 480, title, None, None)
        glfw.default_window_hints()
        if not window:
            cure = _GET_GL if sys.platform == "linux" else "Update the graphics driver. "
            raise NoDisplayError(f"The display has no OpenGL 3.3{_cause(errors)}. {cure}{_INSTEAD}")
        cleanup.callback(glfw.destroy_window, window)
        glfw.make_context_current(window)
        glfw.swap_interval(1)

        import moderngl

        moderngl.init_context(_Loader())
        yield window, moderngl.get_context()


def _decoded(text: bytes | str) -> str:
    return text.decode(errors="replace") if isinstance(text, bytes) else text


def _cause(errors: list[str]) -> str:
    return f" ({errors[0].rstrip('.')})" if errors else ""


def pixels_in_unit(window: Any) -> float:
    """Return the framebuffer pixels in a unit of the window's coordinates: 2 on a Retina screen."""
    width = glfw.get_window_size(window)[0]
    return glfw.get_framebuffer_size(window)[0] / width if width else 1.0


def text_scale(window: Any) -> float:
    """Return by how much the system wants text enlarged, in framebuffer pixels."""
    return max(1.0, glfw.get_window_content_scale(window)[0])


def _wayland_scale() -> float | None:
    """Return the screen's scale on Wayland, which tells a window its own only once it is shown."""
    monitor = glfw.get_primary_monitor()
    if monitor and glfw.get_platform() == glfw.PLATFORM_WAYLAND:
        return max(1.0, glfw.get_monitor_content_scale(monitor)[0])
    return None


def first_text_scale(window: Any) -> float:
    """Return the `text_scale` that a hidden window will have when it is shown."""
    return _wayland_scale() or text_scale(window)


def present(window: Any, wanted: tuple[int, int], least: tuple[int, int]) -> None:
    """Show the window centred on the screen, as near to `wanted` pixels as fits.

    The user cannot then make it smaller than `least`.
    """
    ratio, monitor = pixels_in_unit(window), glfw.get_primary_monitor()
    left, top, *room = glfw.get_monitor_workarea(monitor) if monitor else (0, 0, *wanted)
    if scale := _wayland_scale():  # There the work area is the whole screen, and is in pixels.
        ratio, room = scale, [int(room[n] / scale) - _WAYLAND_FRAME[n] for n in (0, 1)]
    borders = glfw.get_window_frame_size(window)
    room = [room[0] - borders[0] - borders[2], room[1] - borders[1] - borders[3]]
    width, height = (
        min(round(side / ratio), most) for side, most in zip(wanted, room, strict=True)
    )
    smallest = min(width, round(least[0] / ratio)), min(height, round(least[1] / ratio))
    glfw.set_window_size_limits(window, *smallest, glfw.DONT_CARE, glfw.DONT_CARE)
    glfw.set_window_size(window, width, height)
    corner = left + borders[0] + (room[0] - width) // 2, top + borders[1] + (room[1] - height) // 2
    glfw.set_window_pos(window, *corner)
    glfw.show_window(window)
