"""Kernels are compiled ahead in other processes, which can fail without harm."""

import errno
import os
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from gpu_gsp import jit, jit_signatures, jit_workers
from gpu_gsp.backends.cpu.shading.blur import _Rows
from gpu_gsp.data.containers.copy_kernel import _copy
from tests.helpers import PATIENCE, wait_until

# Workers that answer as the real ones do, but do something else than to compile.
WORKER = """
import os, sys, time
while os.write(2, b"a warning\\nready\\n") and (name := sys.stdin.readline().strip()):
    print(name, file=open({log!r}, "a"), flush=True)
    {action}
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start one worker, and return once it has been given its first kernel."""
    started, log = [], tmp_path / "log"

    def start(names, action):
        monkeypatch.setattr(jit_workers, "_PROGRAM", WORKER.format(log=str(log), action=action))
        started.append(workers := jit_workers.Workers(names, 1))
        wait_until(lambda: log.exists() and log.read_text())
        return workers

    yield start
    for workers in started:
        workers.stop()


def test_a_worker_takes_from_the_end_what_is_not_claimed_and_then_ends(start, tmp_path):
    go = tmp_path / "go"
    workers = start([*"abcd"], f"while not os.path.exists({str(go)!r}): time.sleep(0.01)")
    assert not workers.claim("b")
    go.touch()
    assert workers.claim("d")
    workers.processes[0].wait(PATIENCE)
    assert (tmp_path / "log").read_text().split() == ["d", "c", "a"]


@pytest.mark.parametrize("action", ["os._exit(1)", "time.sleep(600)"])
def test_a_worker_that_dies_or_hangs_is_given_up(start, monkeypatch, action):
    if "sleep" in action:
        monkeypatch.setattr(jit_workers, "_PATIENCE", 0.01)
    workers = start([*"ab"], action)
    assert [workers.claim("b"), workers.claim("a")] == [True, False]
    assert workers.processes[0].wait(PATIENCE) != 0


def test_a_forked_child_neither_waits_for_workers_nor_ends_them(start, monkeypatch):
    workers = start(["a"], "time.sleep(600)")
    with monkeypatch.context() as patch:
        patch.setattr(jit_workers, "os", SimpleNamespace(getpid=lambda: os.getpid() + 1))
        assert not workers.claim("a")
        workers.stop()
    assert workers.processes[0].poll() is None


def test_no_worker_is_needed(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    workers = jit_workers.Workers(["a"], 2)
    assert (workers.processes, workers.claim("a")) == ([], False)


@pytest.mark.parametrize(
    ("cores", "missing", "is_in_pool", "count"),
    [(4, 40, False, 3), (64, 40, False, 7), (1, 40, False, 0), (4, 4, False, 0), (4, 40, True, 0)],
)
def test_workers_start_only_where_they_help(monkeypatch, cores, missing, is_in_pool, count):
    names, counts = [*jit_signatures.read_list()][::-1][:missing], []
    monkeypatch.setattr(jit_workers, "_workers", None)
    monkeypatch.setattr(jit_workers, "thread_count", lambda: cores)
    monkeypatch.setattr(jit_workers.memory, "usable", lambda: 16 << 30)
    monkeypatch.setattr(jit_workers, "_is_cached", lambda name, _: name not in names)
    monkeypatch.setattr(jit_workers.multiprocessing, "parent_process", lambda: is_in_pool)
    idle = SimpleNamespace(claim=lambda _: False)
    monkeypatch.setattr(jit_workers, "Workers", lambda _, count: counts.append(count) or idle)
    for other in ("backends.cpu.cells:unlisted", "render.export.deflate_kernel:find_tokens"):
        assert not jit_workers.await_kernel(f"gpu_gsp.{other}")
    assert counts == []
    for name in names[:2]:
        jit_workers.await_kernel(name)
    assert counts == [count] * (not is_in_pool)


def test_signatures_are_read_as_they_were_written(tmp_path, monkeypatch):
    flags, frozen = np.zeros((2, 2), bool), np.frombuffer(b"1234", np.int16)
    values = 1, 0.5, True, None, flags.T, frozen, (1, 2), (flags, 1), _Rows(flags, frozen, flags)
    signature = tuple(map(numba.typeof, values))
    monkeypatch.setattr(jit_signatures, "LIST", tmp_path / "list")
    jit_signatures.LIST.write_text(jit_signatures.line_for(jit.kernel, signature))
    [encoded] = jit_signatures.read_list()["gpu_gsp.jit:kernel"]
    assert tuple(map(jit_signatures.decode, encoded)) == signature


def test_a_cached_kernel_of_another_signature_is_not_used(monkeypatch):
    cache = jit._QuickCache(jit.kernel)
    cached = SimpleNamespace(signature=numba.void(numba.int64))
    monkeypatch.setattr(cache, "_load_overload", lambda *_: cached)
    assert cache.load_overload((numba.int64,), None) is cached
    assert cache.load_overload((numba.float64,), None) is None


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """Make one of the package's kernels anew, with a cache of its own, and count its compiling."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run():
        monkeypatch.setattr(_copy.py_func, "__qualname__", "copy")  # `kernel` adds to it.
        kernel, copy = jit.kernel(_copy.py_func), np.empty(2)
        kernel(np.array([1.0, 2]), copy)
        assert copy.tolist() == [1, 2]
        return sum(kernel.stats.cache_misses.values())

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("content", [b"", b"\x80\x05 damaged"])
def test_a_damaged_cache_is_mended(compile_anew, tmp_path, suffix, content):
    assert compile_anew() == 1
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(content)
    assert [compile_anew(), compile_anew()] == [1, 0]


def test_a_cache_on_a_full_disk_is_done_without(compile_anew, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", fail)
    assert [compile_anew(), compile_anew()] == [1, 1]
