"""The `gpu-gsp` command."""

import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from cyclopts import App, CycloptsError

from gpu_gsp import GSPError, __version__
from gpu_gsp.cli.commands.batch import batch
from gpu_gsp.cli.commands.demo import demo
from gpu_gsp.cli.commands.doctor import doctor
from gpu_gsp.cli.commands.matrix import matrix
from gpu_gsp.cli.commands.optimize import optimize
from gpu_gsp.cli.commands.query import query
from gpu_gsp.cli.commands.render import render
from gpu_gsp.cli.commands.suggest import suggest
from gpu_gsp.cli.commands.view import view
from gpu_gsp.cli.console import print_in_any_encoding, signal_handler
from gpu_gsp.cli.misuse import explain
from gpu_gsp.cli.report import FAILED, OUT_OF_MEMORY, tell

_MISUSED, _BY_SIGNAL = 2, 128  # Exit statuses. A signal's number is added to the second.

app = App(
    name="gpu-gsp",
    help="Scatter plots in which no record hides another.",
    version=__version__,
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for command in (render, view, suggest, matrix, optimize, query, batch, demo, doctor):
    app.command(command)


class _Terminated(KeyboardInterrupt):
    """Raised when the process receives SIGTERM."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Errors and warnings are one line each on stderr."""
    print_in_any_encoding()
    try:
        with warnings.catch_warnings(), signal_handler(signal.SIGTERM, _terminate):
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"note: {message}")
            return int(app(arguments, print_error=False, exit_on_error=False) or 0)
    except CycloptsError as error:
        tell(f"error: {explain(error, [*(sys.argv[1:] if arguments is None else arguments)])}")
        return _MISUSED
    except (GSPError, MemoryError) as error:
        tell(f"error: {error if isinstance(error, GSPError) else OUT_OF_MEMORY}")
        return FAILED
    except KeyboardInterrupt as stop:
        return _BY_SIGNAL + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)


def _terminate(*_: object) -> NoReturn:
    """Treat SIGTERM like Ctrl-C, so that a half-written file is removed."""
    raise _Terminated
