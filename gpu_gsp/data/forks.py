"""Keep a forked process from hanging in Polars.

A fork does not copy threads. If the parent has started Polars's thread pool, the child waits for it
forever.
"""

import functools
import os
import sys
import threading

from gpu_gsp.errors import GSPError

_PROBE_SECONDS = 5  # How long to wait for the probe, which normally takes milliseconds.


def _was_forked_before_import() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    is_worker = multiprocessing and multiprocessing.parent_process() is not None
    return bool(multiprocessing and is_worker and multiprocessing.get_start_method(True) == "fork")


_has_inherited_polars = "polars" in sys.modules and _was_forked_before_import()


def may_hang() -> bool:
    """Tell whether this process was forked from one that had imported Polars."""
    return _has_inherited_polars


def require_polars() -> None:
    """Raise an error if work with Polars would hang."""
    if _has_inherited_polars and not _probe().wait(_PROBE_SECONDS):
        raise GSPError(
            "Polars, which reads tables, hangs in this process: it was forked from one that had "
            "used Polars. Start processes with the 'spawn' method, as in "
            "multiprocessing.get_context('spawn').Pool()."
        )


@functools.cache
def _probe() -> threading.Event:
    """Run a tiny Polars query on a daemon thread, and return an event that is set when it ends.

    Polars does not tell whether it has been used, so trying is the only way to find out.
    """
    done = threading.Event()

    def work() -> None:
        import polars as pl

        pl.scan_csv(b"a\nb\n").collect().to_series().unique().sort()
        done.set()

    threading.Thread(target=work, name="gpu-gsp-probe", daemon=True).start()
    return done


def _after_fork() -> None:
    global _has_inherited_polars
    _has_inherited_polars = "polars" in sys.modules
    _probe.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
