"""Sixteen int32 values in one SIMD value, for use inside kernels.

LLVM's loop vectoriser handles neither an early exit nor a running argmin, and the search for a
free cell needs both. This module gives kernels an explicit vector instead. LLVM lowers it to
whatever the machine has: one AVX-512 register, two of AVX2, or four of SSE or NEON.

`+ - * & << >>` work lane by lane, and `< <= == !=` give flags for `where` and `any_lane`.
The right operand may be a plain integer. `>>` shifts zeros in.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

Lanes = Any  # How kernels annotate these values, which exist only in compiled code.

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)
_NO = ir.Constant(ir.IntType(1), 0)


class _VectorType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"int{bits}x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.IntType(numba_type.bits), LANES))


_lanes = _VectorType(32)
_flags = _VectorType(1)


def _as_vector(builder: Any, value: Any) -> Any:
    """Repeat an integer in every lane; leave a vector as it is."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), builder.trunc(value, _INT32), _INT32(0))
    return builder.shuffle_vector(first, first, _VECTOR([0] * LANES))


def _call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}")
    return builder.call(function, args)


def _unary(operand: Any, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def typer(_typing: Any, value: Any) -> Any:
        return result(operand), lambda _c, builder, _s, args: emit(builder, args[0])

    return intrinsic(typer)


def _binary(result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typer(_typing: Any, left: Any, right: Any) -> Any:
        def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return emit(builder, args[0], _as_vector(builder, args[1]))

        return result(_lanes, _lanes if right == _lanes else types.int64), build

    return intrinsic(typer)


def _bind(python_operator: Any, operation: Any) -> None:
    @overload(python_operator, strict=False)
    def select(left: Any, right: Any) -> Any:
        return (lambda left, right: operation(left, right)) if left == _lanes else None


def _comparison(symbol: str) -> Any:
    return _binary(_flags, lambda builder, left, right: builder.icmp_signed(symbol, left, right))


_bind(operator.add, _binary(_lanes, ir.IRBuilder.add))
_bind(operator.sub, _binary(_lanes, ir.IRBuilder.sub))
_bind(operator.mul, _binary(_lanes, ir.IRBuilder.mul))
_bind(operator.and_, _binary(_lanes, ir.IRBuilder.and_))
_bind(operator.lshift, _binary(_lanes, ir.IRBuilder.shl))
_bind(operator.rshift, _binary(_lanes, ir.IRBuilder.lshr))
_bind(operator.lt, _comparison("<"))
_bind(operator.le, _comparison("<="))
_bind(operator.eq, _comparison("=="))
_bind(operator.ne, _comparison("!="))

_SUFFIX = f"v{LANES}i32"

every_lane = _unary(types.int64, _lanes, _as_vector)
count_from = _unary(
    types.int64, _lanes, lambda b, start: b.add(_as_vector(b, start), _VECTOR(list(range(LANES))))
)
minimum = _binary(_lanes, lambda b, x, y: _call_llvm(b, f"smin.{_SUFFIX}", _VECTOR, x, y))
smallest = _unary(
    _lanes, types.int32, lambda b, x: _call_llvm(b, f"vector.reduce.smin.{_SUFFIX}", _INT32, x)
)
any_lane = _unary(
    _flags, types.boolean, lambda b, x: _call_llvm(b, f"vector.reduce.or.v{LANES}i1", _NO.type, x)
)
leading_zeros = _unary(
    _lanes, _lanes, lambda b, x: _call_llvm(b, f"ctlz.{_SUFFIX}", _VECTOR, x, _NO)
)
trailing_zeros = _unary(
    _lanes, _lanes, lambda b, x: _call_llvm(b, f"cttz.{_SUFFIX}", _VECTOR, x, _NO)
)


@intrinsic
def where(_typing: Any, flags: Any, if_set: Any, if_clear: Any) -> Any:
    """Choose between two vectors, lane by lane."""
    return _lanes(_flags, _lanes, _lanes), lambda _c, builder, _s, args: builder.select(*args)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [args[1]])


@intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """Read `array[start : start + LANES]` from a flat array of 16 or 32 bits, unchecked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored = ir.VectorType(ir.IntType(array.dtype.bitwidth), LANES)
        pointer = builder.bitcast(_address(context, builder, signature, args), stored.as_pointer())
        values = builder.load(pointer, align=array.dtype.bitwidth // 8, typ=stored)
        widen = builder.sext if array.dtype.signed else builder.zext
        return widen(values, _VECTOR)

    return _lanes(array, types.int64), build


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element of a flat array into the cache. Any index is safe."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        for_reading, keep_close, is_data = _INT32(0), _INT32(3), _INT32(1)
        _call_llvm(builder, "prefetch.p0", ir.VoidType(), pointer, for_reading, keep_close, is_data)
        return context.get_dummy_value()

    return types.none(array, types.int64), build
