"""Copy a CuPy array into an OpenGL buffer without leaving the GPU."""

import contextlib
from collections.abc import Iterator
from typing import Any

from gpu_gsp.data.device import module_of, wait_for
from gpu_gsp.errors import gist

_DEFAULT_STREAM = 0


class InteropError(Exception):
    """CUDA cannot reach this OpenGL context, as when another GPU or the CPU draws."""

    @property
    def notice(self) -> str:
        """What to tell the user, once the work has gone through the host instead."""
        return f"Pictures pass through the host, as CUDA cannot reach OpenGL: {self}."


def copy_to_buffer(array: Any, buffer: Any) -> None:
    """Fill a moderngl buffer from an array of its size, on the thread of its context.

    Any work that is still to be done on the array must be on the default stream.
    """
    try:
        from cuda.bindings import driver
    except ImportError as error:
        raise InteropError("the package cuda-bindings is not installed") from error

    with array.device:
        source = module_of(array).ascontiguousarray(array)
        # Waiting for the whole GPU would break a graph that another thread is capturing.
        wait_for(source)  # This also gives the thread its CUDA context.
        with _mapped(driver, buffer) as address:
            _call(driver.cuMemcpyDtoD, address, source.data.ptr, source.nbytes)
        _call(driver.cuStreamSynchronize, _DEFAULT_STREAM)  # `source` may be freed now.


@contextlib.contextmanager
def _mapped(driver: Any, buffer: Any) -> Iterator[Any]:
    """Yield the buffer's address for CUDA. OpenGL sees what was written once it is unmapped."""
    write_only = driver.CUgraphicsRegisterFlags.CU_GRAPHICS_REGISTER_FLAGS_WRITE_DISCARD
    with contextlib.ExitStack() as cleanup:
        (resource,) = _call(driver.cuGraphicsGLRegisterBuffer, buffer.glo, int(write_only))
        cleanup.callback(_call, driver.cuGraphicsUnregisterResource, resource)
        _call(driver.cuGraphicsMapResources, 1, resource, _DEFAULT_STREAM)
        cleanup.callback(_call, driver.cuGraphicsUnmapResources, 1, resource, _DEFAULT_STREAM)
        address, _size = _call(driver.cuGraphicsResourceGetMappedPointer, resource)
        yield address


def _call(function: Any, *arguments: Any) -> list[Any]:
    """Call a CUDA driver function and return its results. Raise `InteropError` if it fails."""
    try:
        status, *results = function(*arguments)
    except RuntimeError as error:  # The driver lacks the function.
        raise InteropError(gist(error)) from error
    if status:
        raise InteropError(f"{function.__name__} gave {status.name}")
    return list(results)
