"""Run the benchmarks that are named, or all of them, and print Markdown tables."""

import argparse
import importlib

from benchmarks.harness import describe_machine

NAMES = (
    "picture",
    "steps",
    "shell",
    "redraw",
    "window",
    "kinds",
    "analysis",
    "placement",
    "ellipsoid",
    "smooth",
    "shapes",
    "scaling",
    "startup",
    "partitions",
    "device_work",
)

if __name__ == "__main__":  # The workers of a cluster import this file.
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")

    print(describe_machine())
    for name in names:
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").run()
