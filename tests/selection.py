"""Which tests run: a quick sample with `--quick`, and on a bare machine those for its GPU."""

import re
from collections import defaultdict

import pytest

_OUR_PACKAGES = {"gpu_gsp", "cpu_reference", "tests", "benchmarks", "scripts"}
# These start the emulator, a display, a browser, a cluster or a new process.
_SLOW_FIXTURES = {"machine", "screen", "playwright", "cluster", "python"}
_QUICK_CASES = 3  # Of one test with parameters.


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a quick sample of every folder")


class _ModuleBesideGpuTests(pytest.Module):
    """Is skipped if it needs a package that is not installed."""

    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            cause = error.__cause__
            package = cause.name.partition(".")[0] if isinstance(cause, ModuleNotFoundError) else ""
            if package and package not in _OUR_PACKAGES:
                pytest.skip(f"Not installed: {package}", allow_module_level=True)
            raise


def pytest_pycollect_makemodule(module_path, parent):
    """Do without the development extras if the tests for a GPU are asked for."""
    if re.search(r"(?<!not )\bgpu\b", parent.config.option.markexpr):
        return _ModuleBesideGpuTests.from_parent(parent, path=module_path)
    return None


def _is_slow(item):
    is_marked = any(map(item.get_closest_marker, ("slow", "emulated")))
    return is_marked or not _SLOW_FIXTURES.isdisjoint(getattr(item, "fixturenames", ()))


@pytest.hookimpl(trylast=True)  # After -m and -k have had their say.
def pytest_collection_modifyitems(config, items):
    """With `--quick`, keep a few evenly spaced cases of each test that is not slow."""
    if not config.option.quick:
        return
    cases = defaultdict(list)
    for item in items:
        if item.get_closest_marker("quick") or not _is_slow(item):
            cases[item.parent, getattr(item, "originalname", item.name)].append(item)
    kept = {
        own[number * (len(own) - 1) // (_QUICK_CASES - 1)]
        for own in cases.values()
        for number in range(_QUICK_CASES)
    }
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]
