"""Let Ctrl-C end the `gpu-gsp` command quietly while it is still importing.

Python imports the whole package before it runs the command, so the package imports this first. In
any other program it does nothing.
"""

import os
import signal
import sys
import threading

STATUS = 128 + signal.SIGINT


def _is_command() -> bool:
    program = os.path.basename("".join(getattr(sys, "argv", [])[:1]))  # noqa: PTH119
    is_module = program == "-m" and not {"gpu_gsp", "-mgpu_gsp"}.isdisjoint(sys.orig_argv)
    return is_module or program in ("gpu-gsp", "gpu-gsp.exe")


def exit_at_once(*_: object) -> None:
    """End the process. This is for times when there is nothing to clean up."""
    os._exit(STATUS)


_is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
if _is_command() and _is_usual and threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, exit_at_once)
