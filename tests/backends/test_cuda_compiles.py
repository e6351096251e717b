"""The CUDA backend against the real NVRTC, CuPy and driver bindings, none of which needs a GPU."""

import ast
import functools
import inspect
import re
import types
import warnings
from pathlib import Path

import pytest

from tests.emulator import cupy as stand_in
from tests.emulator import driver as stand_in_driver
from tests.emulator.kernels import KERNEL

pytestmark = pytest.mark.emulated

PACKAGE = Path(__file__).parents[2] / "gpu_gsp"
ONLY_NUMPY = {"__array_ufunc__", "__hash__", "__init__", "__module__", "__dict__", "__weakref__"}


@pytest.fixture(scope="module")
def cupy():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It looks for a CUDA toolkit, and says what it misses.
        import cupy
    return cupy


@pytest.mark.parametrize("architecture", ["75", "80", "90"])
def test_nvrtc_compiles_every_kernel_without_a_warning(cupy, architecture):
    from cupy_backends.cuda.libs import nvrtc

    from gpu_gsp.backends.cuda import MODULES

    files = {path.name for path in (PACKAGE / "backends/cuda/sources").glob("*.cu")}
    assert {module.file for module in MODULES} == files
    for module in MODULES:
        program = nvrtc.createProgram(module.source, module.file, (), ())
        try:  # CuPy adds -ftz to the options of every raw module.
            nvrtc.compileProgram(
                program, [*module.options, "-ftz=true", f"-arch=sm_{architecture}"]
            )
        except nvrtc.NVRTCError:
            pytest.fail(nvrtc.getProgramLog(program))
        assert nvrtc.getProgramLog(program).strip("\0\n ") == ""
        code = nvrtc.getCUBIN(program)
        nvrtc.destroyProgram(program)
        kernels = KERNEL.findall(module.source)
        assert len(kernels) == module.source.count("__global__")
        assert all(f".text.{name}\0".encode() in code for name in kernels)


def parameters(function):
    """Name a function's parameters. Cython gives them only in the first line of the docstring."""
    try:
        return [name for name in inspect.signature(function).parameters if name != "self"]
    except ValueError:
        listed = re.match(r"\s*[\w.]+\((.*)\)", function.__doc__ or "")
        items = re.sub(r"\([^()]*\)", "", listed[1] if listed else "").split(",")
        names = (re.split("[=:]", item)[0].split() for item in items)
        return [words[-1] for words in names if words and words[-1] not in ("self", "*")]


def uses_in_source(roots, outside=None):
    """Yield each dotted name that the package takes from one of `roots`, and the keywords given."""
    for path in (path for path in PACKAGE.rglob("*.py") if outside not in path.parents):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        calls = {node.func: node.keywords for node in ast.walk(tree) if isinstance(node, ast.Call)}
        for node in ast.walk(tree):
            text = ast.unparse(node) if isinstance(node, ast.Attribute) else ""
            if found := re.search(rf"(?:^|\.)(?:{roots})\.([\w.]+)$", text):
                yield found[1], [keyword.arg for keyword in calls.get(node, [])]


def test_every_name_and_keyword_in_the_source_is_cupys(cupy):
    uses = list(uses_in_source(r"cupy|xp|module_of\(\w+\)|load_cupy\(\)"))
    assert ("argsort", ["kind"]) in uses
    assert ("cuda.Stream", ["non_blocking"]) in uses
    for name, keywords in uses:
        found = functools.reduce(getattr, name.split("."), cupy)
        assert not keywords or set(keywords) <= set(parameters(found)), name


def offered(namespace, real, path):
    """Yield all that the stand-in offers, beside its namesake in CuPy."""
    for name, value in vars(namespace).items():
        is_private = name.startswith("_") and not (name.endswith("__") and callable(value))
        if is_private or name in ONLY_NUMPY or name in stand_in.HELPERS:
            continue
        assert hasattr(real, name), f"{path}.{name}"
        if isinstance(value, types.SimpleNamespace) or "emulator" in repr(value):
            yield from offered(value, getattr(real, name), f"{path}.{name}")
        if inspect.isfunction(value) and not name.startswith("_"):
            yield f"{path}.{name}", value, getattr(real, name)


def test_the_stand_in_offers_nothing_that_cupy_lacks(cupy):
    """So whatever runs on it, methods included, uses CuPy's names, and its order of arguments."""
    functions = list(offered(stand_in, cupy, "cupy"))
    assert {"cupy.ndarray.astype", "cupy.cuda.Graph.launch"} <= {name for name, *_ in functions}
    for name, ours, theirs in functions:
        if isinstance(theirs, cupy.ufunc):
            continue  # Operands only.
        for position, parameter in enumerate(
            item for item in inspect.signature(ours).parameters.values() if item.name != "self"
        ):
            if parameter.kind == parameter.KEYWORD_ONLY:
                assert parameter.name in parameters(theirs), name
            elif parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                assert parameters(theirs)[position] == parameter.name, name


def test_the_driver_calls_are_those_of_the_bindings():
    from cuda.bindings import driver

    web = PACKAGE / "frontends" / "web"  # There, a driver is the loop of a widget or a tab.
    names = [name for name, _ in uses_in_source("driver", outside=web)]
    assert "cuGraphicsMapResources" in names
    for name in names:
        real = functools.reduce(getattr, name.split("."), driver)
        if name.startswith("cu"):
            assert parameters(real) == parameters(getattr(stand_in_driver.Driver, name))


def test_a_kernel_takes_shared_memory_as_the_stand_in_does(cupy):
    assert (
        "shared_mem"
        in parameters(cupy.RawKernel.__call__) + cupy.RawKernel.__call__.__doc__.split()
    )
    assert inspect.isdatadescriptor(cupy.RawKernel.max_dynamic_shared_size_bytes)


def test_errors_of_memory_are_as_the_backend_expects(cupy):
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    error = cupy.cuda.runtime.CUDARuntimeError(2)
    assert isinstance(error, RuntimeError)
    assert (error.status, "cudaErrorMemoryAllocation" in str(error)) == (2, True)
