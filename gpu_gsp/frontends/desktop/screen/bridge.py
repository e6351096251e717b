"""The way from a backend's arrays to the window's OpenGL context."""

from collections.abc import Callable
from typing import Any, TypeVar

from gpu_gsp.data.device import gpu_of, to_host
from gpu_gsp.render.gl.interop import InteropError, Staging

Result = TypeVar("Result")


class Bridge:
    """Sends GPU arrays through CUDA-GL interop, or through the host once that has failed.

    `warn` is then told why.
    """

    def __init__(self, context: Any, warn: Callable[[str], None]) -> None:
        self._context, self._warn, self._reaches_cuda = context, warn, True
        self.staging = Staging(context)

    def send(self, directly: Callable[[], Result], through_host: Callable[[], Result]) -> Result:
        """Call the first function, or the second if interop does not work."""
        if self._reaches_cuda:
            try:
                return directly()
            except InteropError as error:
                self._reaches_cuda = False
                self._warn(error.notice)
        return through_host()

    def buffer(self, array: Any) -> Any:
        """Return a new moderngl buffer with the contents of an array."""
        buffer = self._context.buffer(reserve=array.nbytes)
        if gpu_of(array) is None:
            buffer.write(array)
        else:
            self.send(
                lambda: self._context.copy_buffer(buffer, self.staging.fill(array), array.nbytes),
                lambda: buffer.write(to_host(array)),
            )
        return buffer
