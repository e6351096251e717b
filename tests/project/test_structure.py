"""Imports point one way and make no circles, and folders stay small."""

import ast
import functools
import graphlib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = [
    *("data", "backends", "layout", "partitioned", "render", "analysis", "overlays"),
    *("options", "plots", "interaction", "frontends", "cli"),
]
# A plot opens the front ends, and the results of its methods make plots.
EXCEPTIONS = {
    ("gpu_gsp.plots.plot", "gpu_gsp.frontends.desktop"),
    ("gpu_gsp.plots.plot", "gpu_gsp.frontends.web.notebook"),
    ("gpu_gsp.plots.plot", "gpu_gsp.frontends.web.notebook.widget"),
    ("gpu_gsp.plots.plot", "gpu_gsp.frontends.web.page.document"),
    ("gpu_gsp.plots.plot", "gpu_gsp.frontends.web.server"),
    ("gpu_gsp.plots.optimum", "gpu_gsp.plots.plot"),
    ("gpu_gsp.plots.selection", "gpu_gsp.plots.plot"),
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ("gpu_gsp", "cpu_reference")
    for path in (ROOT / folder).rglob("*.py")
}


def imported_by(path):
    """Yield the modules that a file imports anywhere: in functions and for type checkers too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


@functools.cache
def imports():
    return {(module, other) for module, path in FILES.items() for other in imported_by(path)}


def within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def test_imports_point_down_the_layers():
    folders = {path.parent.name for path in ROOT.glob("gpu_gsp/*/__init__.py")}
    assert folders == set(LAYERS)
    assert imports() > EXCEPTIONS

    def level(module):  # Modules at the top of the package lie below all folders.
        return next((n for n, it in enumerate(LAYERS) if within(module, f"gpu_gsp.{it}")), -1)

    inner = {pair for pair in imports() if pair[0] not in ("gpu_gsp", "gpu_gsp.__main__")}
    assert {(one, other) for one, other in inner - EXCEPTIONS if level(other) > level(one)} == set()


def test_imports_make_no_circle():
    graph = graphlib.TopologicalSorter()
    for module, other in imports() - EXCEPTIONS:
        graph.add(module, other)
    assert FILES.keys() & set(graph.static_order())  # Which raises an error that names any circle.


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("cpu_reference", "gpu_gsp"),
        ("gpu_gsp.layout", "gpu_gsp.backends.cpu gpu_gsp.backends.cuda"),
        ("gpu_gsp.interaction", "glfw moderngl slimgui gpu_gsp.render.gl matplotlib"),
    ],
)
def test_a_package_keeps_clear_of_others(package, forbidden):
    own = {pair for pair in imports() if within(pair[0], package)}
    assert len(own) > 20
    assert {pair for pair in own if within(pair[1], *forbidden.split())} == set()


def test_only_the_engine_chooses_the_steps_for_partitions():
    users = {module for module, other in imports() if within(other, "gpu_gsp.partitioned")}
    assert {it for it in users if not within(it, "gpu_gsp.partitioned")} == {"gpu_gsp.plots.engine"}


def test_no_folder_has_more_than_15_modules():
    paths = (*FILES.values(), *ROOT.glob("tests/**/*.py"))
    sizes = Counter(path.parent for path in paths if path.name != "__init__.py")
    assert {folder: size for folder, size in sizes.items() if size > 15} == {}
