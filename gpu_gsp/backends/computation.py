"""Hold a result on its backend, and compute it again on the CPU if the GPU runs out of memory."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from gpu_gsp.backends.choose import fall_back
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.device import DeviceFullError

Built = TypeVar("Built")
Answer = TypeVar("Answer")


class Computation(Generic[Built]):
    """The result of `build`, which is called at once, with the backend that holds its arrays.

    Much of a plot is computed only when asked for, so a GPU can fill up long after the layout.
    All work on the backend's arrays therefore goes through `use`.

    Parameters
    ----------
    build
        Takes the backend, and an earlier result to reuse work from, or None.
    may_move
        Whether the CPU may take over. It may not if the user has asked for the GPU.
    earlier
        Is passed to the first call of `build` and then dropped, so that a chain of results does
        not keep all earlier ones alive.
    """

    def __init__(
        self,
        build: Callable[[Backend, Built | None], Built],
        backend: Backend,
        may_move: bool,
        earlier: Built | None = None,
    ) -> None:
        self.backend, self._build, self._may_move = backend, build, may_move
        self._built: Built | None = None
        self._earlier, self._lock = earlier, threading.Lock()
        self.use(lambda built: None)

    def use(self, work: Callable[[Built], Answer]) -> Answer:
        """Call `work` on the result, with its backend active, and return what that returns."""
        try:
            with self._lock:
                backend = self.backend
                if self._built is None:
                    earlier, self._earlier = self._earlier, None
                    with backend.active():
                        self._built = self._build(backend, earlier)
                built = self._built
            with backend.active():
                return work(built)
        except DeviceFullError as error:
            if not self._may_move or backend.device is None:  # Then the data itself is on a GPU.
                raise
            with self._lock:
                self.backend, self._built = fall_back(error), None
        return self.use(work)
