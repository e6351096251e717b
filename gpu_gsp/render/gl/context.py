"""The headless OpenGL contexts, one for each GPU in use, and the threads that own them.

A context belongs to one thread at a time, and moderngl never checks which one is current. So all
drawing in it runs on one thread of its own. Callers may then be on any thread, and whatever
context they have there stays current.
"""

import functools
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from gpu_gsp.errors import GSPError, warn_once
from gpu_gsp.render.gl import egl

Result = TypeVar("Result")

INSTALL_HINT = "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 libgl1-mesa-dri"
CONTAINER_HINT = "In an NVIDIA container, add 'graphics' to NVIDIA_DRIVER_CAPABILITIES."


class NoGLError(GSPError):
    """OpenGL cannot be used in this process."""


def names_software(renderer: str) -> bool:
    """Tell whether the name of an OpenGL renderer is that of one which runs on the CPU."""
    return any(word in renderer.lower() for word in ("llvmpipe", "softpipe", "swrast", "software"))


def may_use_glx() -> bool:
    """Tell whether this process could open a window on an X server."""
    return sys.platform == "linux" and bool(os.environ.get("DISPLAY"))


def allow_glx_beside_egl() -> None:
    """Let a window's context and a headless one be current at once. Call it before opening either.

    NVIDIA's driver patches the entry points of libglvnd for whichever comes first, and the other
    then fails. libglvnd reads this variable once, when the first context becomes current.
    """
    if sys.platform == "linux":
        os.environ.setdefault("__GLVND_DISALLOW_PATCHING", "1")


def lacks_package(name: str | None) -> str:
    """Return the message for a missing package that is a dependency only where it has a wheel."""
    return (
        f"{name} is not installed, as on platforms for which it has no wheel. Install gpu-gsp with "
        "its extra [window], which builds it with a C++ compiler."
    )


class Headless:
    """An OpenGL context without a window, on one EGL device, and the thread that owns it.

    It is opened on first use. A failure is remembered, since trying again is slow.
    """

    def __init__(self, egl_index: int = 0) -> None:
        self.reaches_cuda = True  # Set to False once a CUDA-OpenGL copy has failed.
        self._egl_index = egl_index
        self._lock = threading.Lock()
        self._thread: ThreadPoolExecutor | None = None
        self._context: Any = None
        self._failure = ""

    def run(self, work: Callable[[Any], Result]) -> Result:
        """Call `work` with the moderngl context, on its thread. Raise `NoGLError` if none opens."""
        with self._lock:
            if not self._failure and self._context is None:
                self._thread = self._thread or ThreadPoolExecutor(1, "gpu-gsp-gl")
                self._thread.submit(self._open).result()
        if self._failure or self._thread is None:
            raise NoGLError(f"OpenGL is not available: {self._failure}")
        return self._thread.submit(work, self._context).result()

    def _open(self) -> None:
        allow_glx_beside_egl()
        try:
            import moderngl

            settings = {"backend": "egl", "device_index": self._egl_index}
            settings = settings if sys.platform == "linux" else {}
            self._context = moderngl.create_context(require=330, standalone=True, **settings)
        except ModuleNotFoundError as error:
            self._failure = lacks_package(error.name)
        except Exception as error:  # moderngl raises nothing more specific.
            hint = INSTALL_HINT if sys.platform == "linux" else "Update the graphics driver."
            self._failure = f"{str(error).rstrip('.')}. {hint}"

    @property
    def was_used(self) -> bool:
        """Whether this process or its parent has opened the context, or is opening it."""
        return self._context is not None or (self._thread is not None and not self._failure)

    def after_fork(self, driver_was_used: bool) -> None:
        """In a forked child, replace the lock, and refuse all work if the parent used OpenGL."""
        self._lock = threading.Lock()
        if driver_was_used:
            self._failure = (
                "this process was forked from one that had used it. "
                "Start processes with the 'spawn' method."
            )


headless = Headless()  # On the driver's first device.
_by_egl_index = {0: headless}
_is_forked = False


def headless_on(gpu: int | None) -> Headless:
    """Return the context on the GPU with this CUDA number, or else that on the first device."""
    index = 0 if gpu is None or sys.platform != "linux" or _is_forked else _egl_index(gpu)
    return _by_egl_index.setdefault(index, Headless(index))


@functools.cache
def _egl_index(gpu: int) -> int:
    numbers = egl.cuda_numbers()
    if gpu in numbers:
        return numbers.index(gpu)
    if numbers:
        warn_once(f"OpenGL does not see GPU {gpu}, so another device draws. {CONTAINER_HINT}")
    return 0


def _after_fork() -> None:
    """Keep a forked child away from its parent's driver, in which it would hang."""
    global _is_forked
    _is_forked = any(context.was_used for context in _by_egl_index.values())
    for context in _by_egl_index.values():
        context.after_fork(_is_forked)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
