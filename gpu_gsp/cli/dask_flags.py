"""The Dask cluster of --scheduler or --workers."""

import contextlib
import importlib.util
import logging
import signal
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cyclopts import Group, Parameter

from gpu_gsp import checks, memory
from gpu_gsp.cli.console import signal_handler
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.progress import progress_bar

_TIMEOUT = 10  # Seconds to wait for a scheduler.
_MOST_WORKERS = 1_024
# Dask has glibc give freed memory back at once, so each partition pays for fresh pages. With these,
# a worker keeps some for the next. The user's own environment variables take precedence.
_KEEP_FREED = {"MALLOC_TRIM_THRESHOLD_": memory.MOST_KEPT, "MALLOC_MMAP_THRESHOLD_": 32 << 20}
_WORKER_ENVIRONMENT = "distributed.nanny.pre-spawn-environ"


@Parameter(name="*", group=Group("More rows than memory", sort_key=9))
@dataclass(frozen=True, kw_only=True)
class DaskFlags:
    """With either of these, the table stays in its partitions.

    Attributes
    ----------
    scheduler
        The address of a Dask scheduler, whose workers have gpu-gsp and the files.
    workers
        Start so many Dask workers on this machine.
    """

    scheduler: str | None = None
    workers: int | None = None

    @property
    def are_given(self) -> bool:
        """Whether a cluster is asked for."""
        return self.scheduler is not None or self.workers is not None

    @contextlib.contextmanager
    def connected(self) -> Iterator[None]:
        """Connect to the cluster for the block, with a progress bar. Without flags, do nothing."""
        if not self.are_given:
            yield
            return
        if self.scheduler is not None and self.workers is not None:
            raise BadValueError("Give --scheduler or --workers, not both.")
        if (workers := self.workers) is not None:
            workers = checks.whole("--workers", workers, 1, _MOST_WORKERS)
        if importlib.util.find_spec("distributed") is None:
            raise GSPError(
                "Workers need Dask's package distributed, which is not installed. Install gpu-gsp "
                "with its extra [dask]."
            )
        import distributed

        with contextlib.ExitStack() as cleanup:
            where = cleanup.enter_context(local_cluster(workers)) if workers else self.scheduler
            try:
                cleanup.enter_context(distributed.Client(where, timeout=_TIMEOUT))
            except (OSError, ValueError) as error:
                message = f"Cannot reach a Dask scheduler at {self.scheduler}: {error}"
                raise GSPError(message) from error
            cleanup.enter_context(progress_bar())
            yield


NO_DASK_FLAGS = DaskFlags()


def local_cluster(workers: int) -> Any:
    """Return a cluster of single-threaded workers that listen on the loopback address only."""
    import dask
    import distributed

    settings = {_WORKER_ENVIRONMENT: dask.config.get(_WORKER_ENVIRONMENT) | _KEEP_FREED}
    # Workers inherit the ignored SIGINT, and so leave Ctrl-C to the process that closes them.
    with dask.config.set(settings), signal_handler(signal.SIGINT, signal.SIG_IGN):
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
