"""Sixteen int32 values in one SIMD value, for use inside kernels.

LLVM's loop vectoriser handles neither an early exit nor a running argmin, and the search for a
free cell needs both. This module gives kernels an explicit vector instead. LLVM lowers it to
whatever the machine has: one AVX-512 register, two of AVX2, or four of SSE or NEON.

`+ - * & << >>` work lane by lane, and `< <= == !=` give flags for `where` and `any_lane`.
The right operand may be a plain integer. `>>` shifts zeros in. `widen` gives lanes of int64.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

Lanes = Any  # How kernels annotate these values, which exist only in compiled code.

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)
_WIDE_VECTOR = ir.VectorType(ir.IntType(64), LANES)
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
_wide = _VectorType(64)
_flags = _VectorType(1)


def _as_vector(builder: Any, value: Any, vector: Any = _VECTOR) -> Any:
    """Repeat an integer in every lane; leave a vector as it is."""
    if value.type == vector:
        return value
    element = builder.trunc(value, vector.element)
    first = builder.insert_element(vector(ir.Undefined), element, _INT32(0))
    return builder.shuffle_vector(first, first, _VECTOR([0] * LANES))


def _call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}")
    return builder.call(function, args)


def _unary(operand: Any, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def typer(_typing: Any, value: Any) -> Any:
        return result(operand), lambda _c, builder, _s, args: emit(builder, args[0])

    return intrinsic(typer)


def _binary(emit: Callable[[Any, Any, Any], Any], result: Any = None) -> Any:
    def typer(_typing: Any, left: Any, right: Any) -> Any:
        def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return emit(builder, args[0], _as_vector(builder, args[1], args[0].type))

        return (result or left)(left, left if right == left else types.int64), build

    return intrinsic(typer)


def _bind(python_operator: Any, operation: Any) -> None:
    @overload(python_operator, strict=False)
    def select(left: Any, right: Any) -> Any:
        return (
            (lambda left, right: operation(left, right)) if isinstance(left, _VectorType) else None
        )


def _comparison(symbol: str) -> Any:
    return _binary(lambda builder, left, right: builder.icmp_signed(symbol, left, right), _flags)


_bind(operator.add, _binary(ir.IRBuilder.add))
_bind(operator.sub, _binary(ir.IRBuilder.sub))
_bind(operator.mul, _binary(ir.IRBuilder.mul))
_bind(operator.and_, _binary(ir.IRBuilder.and_))
_bind(operator.lshift, _binary(ir.IRBuilder.shl))
_bind(operator.rshift, _binary(ir.IRBuilder.lshr))
_bind(operator.lt, _comparison("<"))
_bind(operator.le, _comparison("<="))
_bind(operator.eq, _comparison("=="))
_bind(operator.ne, _comparison("!="))


def _suffix(vector: Any) -> str:
    return f"v{LANES}{vector.type.element}"


every_lane = _unary(types.int64, _lanes, _as_vector)
count_from = _unary(
    types.int64, _lanes, lambda b, start: b.add(_as_vector(b, start), _VECTOR(list(range(LANES))))
)
minimum = _binary(lambda b, x, y: _call_llvm(b, f"smin.{_suffix(x)}", x.type, x, y))
maximum = _binary(lambda b, x, y: _call_llvm(b, f"smax.{_suffix(x)}", x.type, x, y))
absolute = _unary(_lanes, _lanes, lambda b, x: _call_llvm(b, f"abs.{_suffix(x)}", x.type, x, _NO))
widen = _unary(_lanes, _wide, lambda b, x: b.sext(x, _WIDE_VECTOR))
any_lane = _unary(
    _flags, types.boolean, lambda b, x: _call_llvm(b, f"vector.reduce.or.v{LANES}i1", _NO.type, x)
)
leading_zeros = _unary(
    _lanes, _lanes, lambda b, x: _call_llvm(b, f"ctlz.{_suffix(x)}", _VECTOR, x, _NO)
)
trailing_zeros = _unary(
    _lanes, _lanes, lambda b, x: _call_llvm(b, f"cttz.{_suffix(x)}", _VECTOR, x, _NO)
)


@intrinsic
def smallest(_typing: Any, vector: Any) -> Any:
    """Return the least of the lanes."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        name = f"vector.reduce.smin.{_suffix(args[0])}"
        return _call_llvm(builder, name, args[0].type.element, args[0])

    return (types.int64 if vector == _wide else types.int32)(vector), build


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
def store(_typing: Any, array: Any, start: Any, values: Any) -> Any:
    """Write `array[start : start + LANES]` in a flat int32 array, unchecked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.bitcast(_address(context, builder, signature, args), _VECTOR.as_pointer())
        builder.store(args[2], pointer, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, _lanes), build


def _picking(lanes: Iterable[int]) -> Any:
    """Make a function that picks those lanes from two vectors in a row."""
    picked = _VECTOR(list(lanes))
    return _binary(lambda builder, first, second: builder.shuffle_vector(first, second, picked))


even_lanes, odd_lanes = (_picking(range(first, 2 * LANES, 2)) for first in (0, 1))
zip_low, zip_high = (
    _picking(first + lane // 2 + lane % 2 * LANES for lane in range(LANES))
    for first in (0, LANES // 2)
)


@intrinsic
def lower_atomically(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Do `array[index] = min(array[index], value)` in a flat int32 array that threads share."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args)
        builder.atomic_rmw("min", pointer, builder.trunc(args[2], _INT32), "monotonic")
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64), build


@intrinsic
def product_exceeds(_typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Flag the lanes in which `a * b > c * d` in float32, for vectors `a` and `c`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        floats = ir.VectorType(ir.FloatType(), LANES)
        a, b, c, d = (builder.sitofp(_as_vector(builder, arg), floats) for arg in args)
        return builder.fcmp_ordered(">", builder.fmul(a, b), builder.fmul(c, d))

    return _flags(_lanes, types.int64, _lanes, types.int64), build


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element of a contiguous array into the cache. Any flat index is safe."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        for_reading, keep_close, is_data = _INT32(0), _INT32(3), _INT32(1)
        _call_llvm(builder, "prefetch.p0", ir.VoidType(), pointer, for_reading, keep_close, is_data)
        return context.get_dummy_value()

    return types.none(array, types.int64), build
