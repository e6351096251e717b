"""Where the heavy steps run."""

from gpu_gsp import checks
from gpu_gsp.backends.protocol import Backend

BACKENDS = ("auto", "cpu")


def get_backend(name: str) -> Backend:
    """Return the backend of that name, or the best one for "auto"."""
    checks.choice("backend", name, BACKENDS)
    from gpu_gsp.backends.cpu import CpuBackend  # Numba takes a while to import.

    return CpuBackend()
