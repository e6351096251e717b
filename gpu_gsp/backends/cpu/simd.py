"""Sixteen numbers in one SIMD value, for use inside kernels.

LLVM's loop vectoriser handles neither an early exit nor a running argmin, and gives up on loops
over many arrays. This module gives kernels an explicit vector instead. LLVM lowers it to whatever
the machine has: one AVX-512 register, two of AVX2, or four of SSE or NEON.

Lanes are int32 unless they are converted. `+ - * / & | << >>` work lane by lane, and
`< <= == !=` give flags for `where` and `any_lane`. The right operand may be a plain number, which
takes the type of the lanes. `>>` shifts zeros in. Floats are rounded as in scalar code.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
LOOK_AHEAD = 24  # Records between a prefetch and its use, in loops that do little for each.

Lanes = Any  # How kernels annotate these values, which exist only in compiled code.

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)
_NO = ir.Constant(ir.IntType(1), 0)


class _VectorType(types.Type):
    """The Numba type of a vector with 16 lanes of one scalar type."""

    def __init__(self, scalar: Any) -> None:
        self.scalar, self.is_float = scalar, isinstance(scalar, types.Float)
        super().__init__(name=f"{scalar}x{LANES}")

    @property
    def llvm(self) -> Any:
        if self.is_float:
            return ir.VectorType(ir.FloatType() if self == _floats else ir.DoubleType(), LANES)
        return ir.VectorType(ir.IntType(getattr(self.scalar, "bitwidth", 1)), LANES)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


_lanes, _wide, _floats, _doubles, _flags = map(
    _VectorType, (types.int32, types.int64, types.float32, types.float64, types.boolean)
)


def _repeat(builder: Any, element: Any) -> Any:
    """Emit a vector that has `element` in every lane (a broadcast)."""
    vector = ir.VectorType(element.type, LANES)
    first = builder.insert_element(vector(ir.Undefined), element, _INT32(0))
    return builder.shuffle_vector(first, first, _VECTOR([0] * LANES))


def _call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Emit a call of the LLVM intrinsic `llvm.<name>`, which returns the type `result`."""
    signature = ir.FunctionType(result, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}")
    return builder.call(function, args)


def _suffix(vector: Any) -> str:
    """Return a vector's type as the names of LLVM intrinsics spell it, such as `v16i32`."""
    return f"v{LANES}{vector.type.element.intrinsic_name}"


def _unary(emit: Callable[[Any, Any], Any], result: Any = None, operand: Any = None) -> Any:
    """Make a kernel function of one argument, whose code `emit(builder, argument)` generates.

    `result` and `operand` are Numba types. Both default to the type of the argument.
    """

    def typer(_typing: Any, value: Any) -> Any:
        signature = (result or value)(operand or value)
        return signature, lambda _c, builder, _s, args: emit(builder, args[0])

    return intrinsic(typer)


class _Binary(NamedTuple):
    """An operation whose left operand is a vector, and whose right is a vector or a number.

    `of_integers` and `of_floats` emit its code, given `(builder, left, right)`. `result` is its
    Numba type, by default that of the left operand.
    """

    of_integers: Any
    of_floats: Any = None
    result: Any = None

    def signature(self, left: Any, right: Any) -> Any:
        return (self.result or left)(left, left if right == left else left.scalar)

    def build(self, _context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        other = args[1] if right == left else _repeat(builder, args[1])
        return (self.of_floats if left.is_float else self.of_integers)(builder, args[0], other)


def _binary(of_integers: Any, of_floats: Any = None) -> Any:
    """Make a kernel function of two arguments from the emitters of a `_Binary`."""
    operation = _Binary(of_integers, of_floats)
    return intrinsic(lambda _, left, right: (operation.signature(left, right), operation.build))


def _bind(python_operator: Any, operation: _Binary) -> None:
    """Overload a Python operator for vectors. Numba's `overload` would compile for each use."""

    def typer(left: Any, right: Any) -> Any:
        return operation.signature(left, right) if isinstance(left, _VectorType) else None

    type_callable(python_operator)(lambda _context: typer)
    lower_builtin(python_operator, _VectorType, types.Any)(operation.build)


def _comparison(symbol: str) -> _Binary:
    return _Binary(
        lambda builder, left, right: builder.icmp_signed(symbol, left, right),
        lambda builder, left, right: builder.fcmp_ordered(symbol, left, right),
        _flags,
    )


def _extreme(symbol: str) -> Any:
    """Make the lane-wise minimum (for `<`) or maximum (for `>`)."""
    return _binary(
        lambda builder, x, y: builder.select(builder.icmp_signed(symbol, x, y), x, y),
        lambda builder, x, y: builder.select(builder.fcmp_ordered(symbol, x, y), x, y),
    )


def _lane_wise(name: str, *flags: Any) -> Any:
    """Make a kernel function that applies the LLVM intrinsic `name` to every lane."""
    return _unary(lambda b, x: _call_llvm(b, f"{name}.{_suffix(x)}", x.type, x, *flags))


def _picking(lanes: Iterable[int]) -> Any:
    """Make a shuffle: a function that picks the given lanes from two vectors laid end to end."""
    picked = _VECTOR(list(lanes))

    def shuffle(builder: Any, first: Any, second: Any) -> Any:
        return builder.shuffle_vector(first, second, picked)

    return _binary(shuffle, shuffle)


_bind(operator.add, _Binary(ir.IRBuilder.add, ir.IRBuilder.fadd))
_bind(operator.sub, _Binary(ir.IRBuilder.sub, ir.IRBuilder.fsub))
_bind(operator.mul, _Binary(ir.IRBuilder.mul, ir.IRBuilder.fmul))
_bind(operator.truediv, _Binary(None, ir.IRBuilder.fdiv))
_bind(operator.and_, _Binary(ir.IRBuilder.and_))
_bind(operator.or_, _Binary(ir.IRBuilder.or_))
_bind(operator.lshift, _Binary(ir.IRBuilder.shl))
_bind(operator.rshift, _Binary(ir.IRBuilder.lshr))
_bind(operator.lt, _comparison("<"))
_bind(operator.le, _comparison("<="))
_bind(operator.eq, _comparison("=="))
_bind(operator.ne, _comparison("!="))

# `every_lane(n)` is n, n, n, ... and `count_from(n)` is n, n + 1, n + 2, ...
every_lane = _unary(_repeat, _lanes, types.int32)
count_from = _unary(
    lambda b, start: b.add(_repeat(b, start), _VECTOR(list(range(LANES)))), _lanes, types.int32
)
minimum, maximum = _extreme("<"), _extreme(">")
absolute, square_root = _lane_wise("abs", _NO), _lane_wise("sqrt")
leading_zeros, trailing_zeros = _lane_wise("ctlz", _NO), _lane_wise("cttz", _NO)
any_lane = _unary(
    lambda b, x: _call_llvm(b, f"vector.reduce.or.v{LANES}i1", _NO.type, x), types.boolean
)
widen = _unary(lambda b, x: b.sext(x, _wide.llvm), _wide)
as_floats = _unary(lambda b, x: b.sitofp(x, _floats.llvm), _floats)
truncate = _unary(lambda b, x: b.fptosi(x, _VECTOR), _lanes)
# These two split the 32 lanes of two vectors by parity, and the next two interleave them again.
even_lanes, odd_lanes = (_picking(range(first, 2 * LANES, 2)) for first in (0, 1))
zip_low, zip_high = (
    _picking(first + lane // 2 + lane % 2 * LANES for lane in range(LANES))
    for first in (0, LANES // 2)
)
last_in_every_lane = _unary(lambda b, x: b.shuffle_vector(x, x, _VECTOR([LANES - 1] * LANES)))


def _running_sums(builder: Any, values: Any) -> Any:
    """Emit the inclusive prefix sums of the lanes.

    Each of four steps doubles the summed runs, by adding the total of a run's first half to every
    lane of its second.
    """
    for half in (1, 2, 4, 8):
        sources = [lane // half * half - 1 if lane & half else LANES for lane in range(LANES)]
        values = builder.add(
            values, builder.shuffle_vector(values, _VECTOR(None), _VECTOR(sources))
        )
    return values


running_sums = _unary(_running_sums)


@intrinsic
def smallest(_typing: Any, vector: Any) -> Any:
    """Return the least lane of an integer vector."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        name = f"vector.reduce.smin.{_suffix(args[0])}"
        return _call_llvm(builder, name, args[0].type.element, args[0])

    return vector.scalar(vector), build


@intrinsic
def where(_typing: Any, flags: Any, if_set: Any, if_clear: Any) -> Any:
    """Choose between two vectors, lane by lane."""
    return if_set(_flags, if_set, if_set), lambda _c, builder, _s, args: builder.select(*args)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a pointer to the element of the array `args[0]` at the flat index `args[1]`."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [args[1]])


@intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """Read 16 elements of a contiguous array from a flat index on, unchecked.

    Integers of up to 32 bits become int32.
    """
    stored = _VectorType(array.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args)
        pointer = builder.bitcast(pointer, stored.llvm.as_pointer())
        values = builder.load(pointer, align=array.dtype.bitwidth // 8, typ=stored.llvm)
        if stored.is_float:
            return values
        return (builder.sext if array.dtype.signed else builder.zext)(values, _VECTOR)

    return (stored if stored.is_float else _lanes)(array, types.int64), build


@intrinsic
def store(_typing: Any, array: Any, start: Any, values: Any) -> Any:
    """Write 16 lanes to a contiguous array from a flat index on, unchecked.

    Integers are truncated to the array's type.
    """
    stored = _VectorType(array.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args)
        pointer = builder.bitcast(pointer, stored.llvm.as_pointer())
        narrowed = args[2] if stored.is_float else builder.trunc(args[2], stored.llvm)
        builder.store(narrowed, pointer, align=array.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(array, types.int64, stored if stored.is_float else _lanes), build


@intrinsic
def lower_atomically(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index] = min(array[index], value)` in a flat int32 array that threads share."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.atomic_rmw("min", _address(context, builder, signature, args), args[2], "monotonic")
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int32), build


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element of a contiguous array into the cache. Any flat index is safe."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        for_reading, keep_close, is_data = _INT32(0), _INT32(3), _INT32(1)
        _call_llvm(builder, "prefetch.p0", ir.VoidType(), pointer, for_reading, keep_close, is_data)
        return context.get_dummy_value()

    return types.none(array, types.int64), build
