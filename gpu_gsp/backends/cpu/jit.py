"""The two ways in which functions of this folder are compiled.

Neither may allocate: the caller passes every array in. That frees the inner loops from reference
counting, and shortens compilation.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Numba renews a cached kernel when its own file changes, but not when a helper in another file
# does. Its cache files are named after the function, so the name carries a hash of the folder.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_FINGERPRINT = hashlib.sha256(_SOURCES).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL, and is cached on disk."""
    function.__qualname__ += f"_{_FINGERPRINT}"
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **OPTIONS)(function))
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return cast(Function, numba.njit(nogil=True, **OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)
    return cast(Function, inlined(function))
