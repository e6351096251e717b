"""Copy a CuPy array into an OpenGL buffer without leaving the GPU."""

import contextlib
from collections.abc import Iterator
from typing import Any

from gpu_gsp.data.device import module_of, wait_for
from gpu_gsp.errors import gist

_DEFAULT_STREAM = 0
_LEAST_BYTES = 32 << 20  # Enough for any texture of a chunk that is drawn offscreen.


class InteropError(Exception):
    """CUDA cannot reach this OpenGL context, as when another GPU or the CPU draws."""

    @property
    def notice(self) -> str:
        """What to tell the user, once the work has gone through the host instead."""
        return f"Pictures pass through the host, as CUDA cannot reach OpenGL: {self}."


class Staging:
    """The OpenGL buffer of one context through which all arrays of a GPU pass.

    Registering a buffer with CUDA is slow, so that is done once, and again only for a larger array
    or another GPU. OpenGL then copies from this buffer. Use it on the thread of its context.
    """

    def __init__(self, context: Any) -> None:
        self._context = context
        self._buffer: Any = None
        self._resource: Any = None
        self._device: Any = None

    def fill(self, array: Any) -> Any:
        """Return a moderngl buffer that starts with the bytes of an array, until the next call.

        Any work that is still to be done on the array must be on the default stream.
        """
        driver, buffer = _load_driver(), self._buffer
        if buffer and (buffer.size < array.nbytes or self._device.id != array.device.id):
            self.release()
        with array.device:
            source = module_of(array).ascontiguousarray(array)
            # Waiting for the whole GPU would break a graph that another thread is capturing.
            wait_for(source)  # This also gives the thread its CUDA context.
            if self._buffer is None:
                self._register(driver, max(_LEAST_BYTES, 1 << (array.nbytes - 1).bit_length()))
                self._device = array.device
            with _mapped(driver, self._resource) as address:
                _call(driver.cuMemcpyDtoD, address, source.data.ptr, source.nbytes)
            _call(driver.cuStreamSynchronize, _DEFAULT_STREAM)  # `source` may be freed now.
        return self._buffer

    def release(self) -> None:
        """Unregister and free the buffer. Call this before its context is destroyed."""
        if self._buffer is not None:
            driver = _load_driver()
            with self._device, contextlib.suppress(InteropError):  # It is freed in any case.
                _call(driver.cuGraphicsUnregisterResource, self._resource)
            self._buffer.release()
            self._buffer = None

    def _register(self, driver: Any, size: int) -> None:
        buffer = self._context.buffer(reserve=size, dynamic=True)
        write_only = int(driver.CUgraphicsRegisterFlags.CU_GRAPHICS_REGISTER_FLAGS_WRITE_DISCARD)
        try:
            (self._resource,) = _call(driver.cuGraphicsGLRegisterBuffer, buffer.glo, write_only)
        except InteropError:
            buffer.release()
            raise
        self._buffer = buffer


def _load_driver() -> Any:
    try:
        from cuda.bindings import driver
    except ImportError as error:
        raise InteropError("the package cuda-bindings is not installed") from error
    return driver


@contextlib.contextmanager
def _mapped(driver: Any, resource: Any) -> Iterator[Any]:
    """Yield a buffer's address for CUDA. OpenGL sees what was written once it is unmapped."""
    _call(driver.cuGraphicsMapResources, 1, resource, _DEFAULT_STREAM)
    try:
        address, _size = _call(driver.cuGraphicsResourceGetMappedPointer, resource)
        yield address
    finally:
        _call(driver.cuGraphicsUnmapResources, 1, resource, _DEFAULT_STREAM)


def _call(function: Any, *arguments: Any) -> list[Any]:
    """Call a CUDA driver function and return its results. Raise `InteropError` if it fails."""
    try:
        status, *results = function(*arguments)
    except RuntimeError as error:  # The driver lacks the function.
        raise InteropError(gist(error)) from error
    if status:
        raise InteropError(f"{function.__name__} gave {status.name}")
    return list(results)
