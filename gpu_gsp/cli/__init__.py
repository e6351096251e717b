"""The `gpu-gsp` command."""

import sys
import warnings
from collections.abc import Sequence

from cyclopts import App, CycloptsError

from gpu_gsp import GSPError, __version__
from gpu_gsp.cli.demo import demo
from gpu_gsp.cli.doctor import doctor
from gpu_gsp.cli.matrix import matrix
from gpu_gsp.cli.optimize import optimize
from gpu_gsp.cli.query import query
from gpu_gsp.cli.render import render
from gpu_gsp.cli.view import view

_FAILED, _MISUSED, _INTERRUPTED = 1, 2, 130

app = App(
    name="gpu-gsp",
    help="Scatter plots in which no record hides another.",
    version=__version__,
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for command in (render, view, matrix, optimize, query, demo, doctor):
    app.command(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Errors and warnings are one line each on stderr."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell(f"note: {message}")
            app(arguments, print_error=False, exit_on_error=False)
    except CycloptsError as error:
        _tell(f"error: {error}")
        return _MISUSED
    except GSPError as error:
        _tell(f"error: {error}")
        return _FAILED
    except MemoryError:
        _tell("error: Out of memory. Try a smaller --size, or fewer rows.")
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _tell(message: str) -> None:
    print(f"gpu-gsp: {message}", file=sys.stderr)
