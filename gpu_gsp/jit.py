"""The decorators `kernel` and `helper`, with which Numba compiles our functions.

Compiled functions may not allocate: the caller passes every array in. That frees the inner loops
from reference counting, and shortens compilation.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Numba renews a cached kernel when its own file changes, but not when a helper in another file
# does, or a constant of the protocol. Its cache files are named after the function, so the name
# carries a hash of all those files.
_BACKENDS = Path(__file__).with_name("backends")
_FILES = Path(__file__), _BACKENDS / "protocol.py", *sorted(_BACKENDS.glob("cpu/**/*.py"))
_SOURCES = b"".join(map(Path.read_bytes, _FILES))
_FINGERPRINT = hashlib.sha256(_SOURCES).hexdigest()[:8]


class _QuickCache(FunctionCache):
    """Loads a kernel without first importing all of Numba's compiler, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except Exception:  # Another version of Numba may need the usual way.
            return super().load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL, and is cached on disk."""
    function.__qualname__ += f"_{_FINGERPRINT}"
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # If no cache folder is writable.
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into its callers."""
    inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)
    return cast(Function, inlined(function))
