"""The decorators `kernel` and `helper`, with which Numba compiles our functions.

Compiled functions may not allocate: the caller passes every array in. That frees the inner loops
from reference counting, and shortens compilation.
"""

import contextlib
import functools
import hashlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# The lean compilers override private parts of Numba, so later versions than this get its own.
_NEWEST_LEAN = 0, 68
_FOR_KERNELS, _FOR_HELPERS = dict[str, Any](), dict[str, Any]()
if numba.version_info.short <= _NEWEST_LEAN:
    from gpu_gsp.jit_pipelines import HelperCompiler, KernelCompiler

    _FOR_KERNELS["pipeline_class"], _FOR_HELPERS["pipeline_class"] = KernelCompiler, HelperCompiler

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (gpu_gsp[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """Return a module's source, and the files of the package that it imports at its top level."""
    source, imported = path.read_bytes(), set()
    for module, names in _IMPORT.findall(source):
        base = _ROOT.joinpath(*module.decode().split("."))
        if not base.is_dir():
            imported.add(base.with_suffix(".py"))
            continue
        for name in re.findall(r"\w+", names.decode()):
            submodule = base / f"{name}.py"
            imported.add(submodule if submodule.exists() else base / "__init__.py")
    return source, imported


@functools.cache
def fingerprint(path: Path) -> str:
    """Hash a module of the package, and all that it imports from the package, at any depth.

    Numba renews a cached kernel when its own file changes, but not when a helper or a constant in
    another file does. Its cache files are named after the function, so that name carries this hash.
    """
    found, waiting = set(), {path}
    while waiting:
        found |= waiting
        waiting = {other for file in waiting for other in _read(file)[1]} - found
    return hashlib.sha256(b"".join(_read(file)[0] for file in sorted(found))).hexdigest()[:8]


class _QuickCache(FunctionCache):
    """Loads a kernel without first importing all of Numba's compiler, which takes half a second.

    A cache that is damaged or cannot be written only costs the time to compile.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        if loaded := self._load(signature, context):
            return loaded
        from gpu_gsp import jit_signatures, jit_workers

        is_tried = jit_workers.await_kernel(jit_signatures.name_of(self._py_func))
        return self._load(signature, context) if is_tried else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            try:
                super().save_overload(signature, compiled)
            except OSError:
                raise
            except Exception:  # The index is damaged, so start a new one.
                self.flush()
                super().save_overload(signature, compiled)

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            loaded = self._load_overload(signature, context)
        except Exception:  # Another version of Numba may need the usual way.
            loaded = None
            with contextlib.suppress(Exception):
                loaded = super().load_overload(signature, context)
        # If two processes save a kernel at once, or one is killed, its index can name a wrong file.
        return loaded if loaded and loaded.signature.args == tuple(signature) else None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL, and is cached on disk."""
    function.__qualname__ += f"_{fingerprint(Path(inspect.getfile(function)))}"
    function.__qualname__ += "_checked" * bool(numba.config.BOUNDSCHECK)  # Numba ignores that.
    compiled = numba.njit(nogil=True, **_FOR_KERNELS, **OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # If no cache folder is writable.
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into its callers."""
    inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **_FOR_HELPERS, **OPTIONS)
    return cast(Function, inlined(function))
