"""Choose a backend, and carry on with the CPU if a GPU that "auto" chose runs out of memory."""

import threading
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import DeviceFullError, NoCudaError, NoGpuError, gpu_of, has_nvidia_gpu
from gpu_gsp.data.partitioned.array import PartitionedArray
from gpu_gsp.errors import BadValueError, warn_once
from gpu_gsp.layout.trial import require_sound

Built = TypeVar("Built")
Result = TypeVar("Result")


def choose_backend(name: str, device: int | None, columns: Iterable[Column] = ()) -> Backend:
    """Open the backend that a user names. "auto" is a GPU that passes its check, or the CPU.

    A note says why the CPU computes, unless the machine has no NVIDIA GPU at all.
    """
    columns = list(columns)
    if any(isinstance(column.values, PartitionedArray) for column in columns):
        if name == "cuda":
            raise BadValueError(
                "Partitions are counted on the CPUs of their workers, so backend cannot be 'cuda'."
            )
        from gpu_gsp.partitioned.backend import PartitionedBackend

        return PartitionedBackend()
    if name == "cpu":
        return get_backend("cpu")
    if device is None:
        gpus = (gpu_of(column.values) for column in columns)
        device = next((gpu for gpu in gpus if gpu is not None), None)
    try:
        require_sound(get_backend("cuda", device))
        backend = get_backend("cuda", device, hands_over=name == "auto")
    except (NoCudaError, DeviceFullError) as error:
        if name == "cuda":
            raise
        is_absent = isinstance(error, NoGpuError) and not has_nvidia_gpu()
        return get_backend("cpu") if is_absent else _cpu_because(error)
    return backend


def _cpu_because(error: Exception) -> Backend:
    warn_once(f"Computing on the CPU, which gives the same layout. {error}", type(error))
    return get_backend("cpu")


class Job(Generic[Built]):
    """Something that was built on a backend, and can be built again on the CPU.

    Much of a plot is computed only when asked for, so a GPU can fill up long after the layout.
    All work on the backend's arrays therefore goes through `use`.
    """

    def __init__(self, build: Callable[[Backend], Built], backend: Backend, may_move: bool) -> None:
        self.backend = backend
        self._build, self._may_move = build, may_move
        self._built: Built | None = None
        self._lock = threading.Lock()

    def use(self, work: Callable[[Built], Result]) -> Result:
        """Call `work` on what was built, with its backend active."""
        try:
            with self._lock:
                backend = self.backend
                if self._built is None:
                    with backend.active():
                        self._built = self._build(backend)
                built = self._built
            with backend.active():
                return work(built)
        except DeviceFullError as error:
            if not self._may_move or backend.device is None:  # Then the data itself is on a GPU.
                raise
            with self._lock:
                self.backend, self._built = _cpu_because(error), None
        return self.use(work)
