"""Numba's compiler, without the passes that our functions do not need.

Numba optimises each function and makes machine code of it, and then does both again inside each
caller. Helpers are only ever inlined, so they stay LLVM IR until a kernel is optimised as a whole.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_WRAPPER = "_ZN7cpython"


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Leave out declarations and the wrapper for Python, where each costs a new pipeline."""
        if hasattr(self._codegen, "_pass_builder"):  # From Numba 0.62 on.
            module.data_layout = self._codegen._data_layout
            defined = (it for it in module.functions if not it.is_declaration)
            module = SimpleNamespace(functions=[it for it in defined if _WRAPPER not in it.name])
        super()._optimize_functions(module)


class _HelperLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):
    """Optimises a function once, together with its helpers."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a Python function."""
        state = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class HelperCompiler(Compiler):
    """Stops at LLVM IR, which Numba links into each caller."""

    def compile_extra(self, function: Any) -> Any:
        """Translate a Python function."""
        state = self.state
        state.library = _HelperLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        # Callers find the IR by its entry point, for which any unique built-in method will do.
        result = super().compile_extra(function)._replace(entry_point=object().__sizeof__)
        state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result
