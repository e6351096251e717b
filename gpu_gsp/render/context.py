"""The headless OpenGL context, and the thread that owns it.

A context belongs to one thread at a time, and moderngl never checks which one is current. So all
headless drawing runs on one thread of its own. Callers may then be on any thread, and whatever
context they have there stays current.
"""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from gpu_gsp.errors import GSPError

Result = TypeVar("Result")

INSTALL_HINT = "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 libgl1-mesa-dri"


class NoGLError(GSPError):
    """OpenGL cannot be used in this process."""


class _Headless:
    """Opens the context on first use. A failure is remembered, since trying again is slow."""

    def __init__(self) -> None:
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
        try:
            import moderngl

            settings = {"backend": "egl"} if sys.platform == "linux" else {}
            self._context = moderngl.create_context(require=330, standalone=True, **settings)
        except Exception as error:  # moderngl raises nothing more specific.
            hint = INSTALL_HINT if sys.platform == "linux" else "Update the graphics driver."
            self._failure = f"{str(error).rstrip('.')}. {hint}"

    def after_fork(self) -> None:
        """Keep a forked child away from its parent's driver, in which it would hang."""
        self._lock = threading.Lock()
        if self._thread is not None and not self._failure:
            self._failure = (
                "this process was forked from one that had used it. "
                "Start processes with the 'spawn' method."
            )


headless = _Headless()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=headless.after_fork)
