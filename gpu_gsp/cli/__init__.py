"""The `gpu-gsp` command."""

import errno
import signal
import sys
import warnings
from collections.abc import Sequence

from cyclopts import App, CycloptsError

from gpu_gsp import GSPError, __version__
from gpu_gsp.cli.commands.batch import batch
from gpu_gsp.cli.commands.demo import demo
from gpu_gsp.cli.commands.doctor import doctor
from gpu_gsp.cli.commands.matrix import matrix
from gpu_gsp.cli.commands.optimize import optimize
from gpu_gsp.cli.commands.query import query
from gpu_gsp.cli.commands.render import render
from gpu_gsp.cli.commands.serve import serve
from gpu_gsp.cli.commands.suggest import suggest
from gpu_gsp.cli.commands.view import view
from gpu_gsp.cli.console import discard_output, interruptible, print_in_any_encoding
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
for command in (render, view, serve, suggest, matrix, optimize, query, batch, demo, doctor):
    app.command(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Errors and warnings are one line each on stderr."""
    print_in_any_encoding()
    with interruptible() as received:
        try:
            status = _run(arguments)
        except KeyboardInterrupt:
            received.append(signal.SIGINT)
        except BaseException:  # An import that is interrupted may raise any other error.
            if not received:
                raise
        else:
            return status
    return _BY_SIGNAL + received[0]


def _run(arguments: Sequence[str] | None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            # Matplotlib before 3.10.7 sets off pyparsing's deprecations, which are UserWarnings.
            warnings.filterwarnings("ignore", "", DeprecationWarning, r"(matplotlib|pyparsing)\b")
            warnings.showwarning = lambda message, *_, **__: tell(f"note: {message}")
            status = int(app(arguments, print_error=False, exit_on_error=False) or 0)
            print(end="", flush=True)
            return status
    except CycloptsError as error:
        tell(f"error: {explain(error, [*(sys.argv[1:] if arguments is None else arguments)])}")
        return _MISUSED
    except (GSPError, MemoryError) as error:
        tell(f"error: {error if isinstance(error, GSPError) else OUT_OF_MEMORY}")
        return FAILED
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EPIPE):
            raise
        discard_output()
        tell(f"error: Cannot write the output: {error.strerror}.")
        return FAILED
