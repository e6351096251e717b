"""The `gpu-gsp` command as a process. `python -m gpu_gsp` is the same."""

import gc
import sys
from typing import NoReturn

_YOUNG_OBJECTS = 300_000


def run() -> NoReturn:
    """Run the command line, with the garbage collector out of the way of the many imports."""
    gc.set_threshold(_YOUNG_OBJECTS, 3, 3)
    from gpu_gsp.cli import main

    status = main()
    gc.freeze()  # Or the exit would search all that was imported.
    sys.exit(status)


if __name__ == "__main__":
    run()
