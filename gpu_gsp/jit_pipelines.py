"""Numba's compiler, without the passes that our functions do not need.

Numba optimises each function and makes machine code of it, and then does both again inside each
caller. Helpers are only ever inlined, so they stay LLVM IR until a kernel is optimised as a whole.
"""

import contextlib
import inspect
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.types.functions import BaseFunction
from numba.core.untyped_passes import InlineClosureLikes

_WRAPPER = "_ZN7cpython"  # How the name starts of the function that unpacks Python's arguments.
_HAS_NEW_PASSES = numba.version_info.short >= (0, 62)  # LLVM's new pass manager.

_call_types: dict[Any, Any] = {}


@contextlib.contextmanager
def _remembering_operators() -> Iterator[None]:
    """Type each operator once for some operands. Numba tries all its templates at every use.

    Its lock is held, so no other code is compiled meanwhile.
    """
    resolve = BaseFunction.get_call_type

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or getattr(function.typing_key, "__module__", "") != "_operator":
            return resolve(function, context, arguments, keywords)
        if (key := (function, *arguments)) not in _call_types:
            _call_types[key] = resolve(function, context, arguments, keywords)
        return _call_types[key]

    BaseFunction.get_call_type = remembered
    try:
        yield
    finally:
        BaseFunction.get_call_type = resolve


class _KernelLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        for wrapper in (it for it in module.functions if it.name.startswith(_WRAPPER)):
            wrapper.attributes.add("noinline")
            wrapper.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Leave out declarations, for each of which Numba would build a pipeline."""
        if _HAS_NEW_PASSES:
            module.data_layout = self._codegen._data_layout
            defined = [it for it in module.functions if not it.is_declaration]
            module = SimpleNamespace(functions=defined)
        super()._optimize_functions(module)

    def _optimize_final_module(self) -> None:
        """Leave out the first round, which serves to prune reference counts."""
        if _HAS_NEW_PASSES:
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)
        else:
            super()._optimize_final_module()


class _HelperLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LeanCompiler(Compiler):
    def define_pipelines(self) -> Any:
        """Leave out the search for array expressions, and that for closures if there are none."""
        has_closures = any(map(inspect.iscode, self.state.func_id.code.co_consts))
        idle = (NopythonRewrites,) if has_closures else (NopythonRewrites, InlineClosureLikes)
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [it for it in pipeline.passes if it[0] not in idle]
            pipeline.finalize()
        return pipelines


class KernelCompiler(_LeanCompiler):
    """Optimises a function once, together with its helpers."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a Python function."""
        state = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        with _remembering_operators():
            return super().compile_extra(function)


class HelperCompiler(_LeanCompiler):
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
