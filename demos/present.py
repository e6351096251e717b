"""What every demo does with its plot: write it to the current folder, or with --live show it."""

import argparse
import sys
from pathlib import Path
from typing import Any

import gpu_gsp as gsp

COASTS = Path(__file__).parent / "data" / "coasts.geojson"


def show_if_live(plot: gsp.Plot, **stream: Any) -> None:
    """If the command line says --live, show the plot, and end the program with its window.

    `stream` has any arguments for `Plot.show`.
    """
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--live", action="store_true", help="open the window, and write nothing")
    if parser.parse_args().live:
        try:
            plot.show(**stream)
        except gsp.GSPError as error:
            sys.exit(str(error))
        sys.exit()


def present(plot: gsp.Plot, name: str) -> None:
    """Show the plot; or else write it, and print the name of the file."""
    show_if_live(plot)
    plot.save(name)
    print(name)
