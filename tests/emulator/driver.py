"""A stand-in for `cuda.bindings.driver`, which writes into real OpenGL buffers."""

import ctypes
import enum
from types import SimpleNamespace

import moderngl
import numpy as np

Status = enum.IntEnum("Status", {"CUDA_SUCCESS": 0, "CUDA_ERROR_OPERATING_SYSTEM": 304})


# The names are NVIDIA's.
# ruff: noqa: N802, N803
class Driver:
    CUgraphicsRegisterFlags = SimpleNamespace(CU_GRAPHICS_REGISTER_FLAGS_WRITE_DISCARD=2)

    def __init__(self, works=True):
        self.works, self.registered, self.bytes_copied = works, set(), 0
        self.registrations, self._mapped, self._written = 0, None, None

    def cuGraphicsGLRegisterBuffer(self, buffer, Flags):
        if not self.works:
            return Status.CUDA_ERROR_OPERATING_SYSTEM, None
        self.registered.add(buffer)
        self.registrations += 1
        return Status.CUDA_SUCCESS, buffer

    def cuGraphicsMapResources(self, count, resources, hStream):
        assert (count, resources in self.registered, self._mapped) == (1, True, None)
        self._mapped = np.empty(2**26, np.uint8)
        return (Status.CUDA_SUCCESS,)

    def cuGraphicsResourceGetMappedPointer(self, resource):
        return Status.CUDA_SUCCESS, self._mapped.ctypes.data, self._mapped.nbytes

    def cuMemcpyDtoD(self, dstDevice, srcDevice, ByteCount):
        assert ByteCount <= self._mapped.nbytes
        ctypes.memmove(dstDevice, srcDevice, ByteCount)
        self._written, self.bytes_copied = ByteCount, self.bytes_copied + ByteCount
        return (Status.CUDA_SUCCESS,)

    def cuGraphicsUnmapResources(self, count, resources, hStream):
        buffer = moderngl.get_context().external_buffer(resources, self._written)
        buffer.write(self._mapped[: self._written])
        self._mapped = None
        return (Status.CUDA_SUCCESS,)

    def cuStreamSynchronize(self, hStream):
        return (Status.CUDA_SUCCESS,)

    def cuGraphicsUnregisterResource(self, resource):
        assert self._mapped is None
        self.registered.remove(resource)
        return (Status.CUDA_SUCCESS,)
