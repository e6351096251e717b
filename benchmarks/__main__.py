"""Run the benchmarks that are named, or all of them, and print Markdown tables."""

import argparse
import importlib
import subprocess
import sys

from benchmarks.support.harness import describe_machine

NAMES = (
    "truth",
    "picture",
    "millions",
    "steps",
    "png",
    "shell",
    "reading",
    "redraw",
    "window",
    "live",
    "browser",
    "serving",
    "kinds",
    "figures",
    "analysis",
    "placement",
    "ellipsoid",
    "smooth",
    "shapes",
    "scaling",
    "startup",
    "partitions",
    "gpu",
)

if __name__ == "__main__":  # The workers of a cluster import this file.
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")

    if len(names) == 1:
        print(f"{describe_machine()}\n\n## {names[0]}\n", flush=True)
        importlib.import_module(f"benchmarks.{names[0]}").run()
    else:  # Each gets a process, so that none inherits another's memory.
        for name in names:
            subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
            print(flush=True)
