"""`Vector`: a Numba number that holds one double for each of several orbits.

Arithmetic on it compiles straight to LLVM's vector instructions, so a kernel is vectorised on any
processor, whatever the model. No entry affects another, and nothing is reassociated: an orbit
comes out the same, bit for bit, in whichever column, chunk or thread it runs.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from symbif.algebra.elementary import ELEMENTARY

# Several hardware vectors at once, so that one can work while another waits for a result.
WIDTH = 16

_REALS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)

_BIAS, _MANTISSA = 1023, 52
_ROUNDER = 1.5 * 2.0**_MANTISSA
_SMALLEST_NORMAL = 2.0**-1022
_LOG2_HIGH, _LOG2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Chebyshev's fit to (exp(r) - 1 - r)/r² for |r| ≤ log(2)/2, the highest power first.
_EXP_SERIES = (
    2.510038549551032e-08, 2.7620088445409746e-07, 2.7557268459997064e-06, 2.4801521295954376e-05,
    0.00019841269863053618, 0.0013888888917213717, 0.008333333333330062, 0.04166666666662413,
    0.16666666666666669, 0.5000000000000001,
)  # fmt: skip

Builder: TypeAlias = ir.IRBuilder
Value: TypeAlias = ir.Value
_Intrinsic: TypeAlias = tuple[Signature, Callable[..., Value]]


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name=name)


VECTOR, MASK = _Vector("Vector"), _Vector("Mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: object, vector: _Vector) -> None:
        super().__init__(manager, vector, _REALS if vector == VECTOR else _FLAGS)


def _real(value: float) -> Value:
    return ir.Constant(_REALS, [float(value)] * WIDTH)


def _whole(value: int) -> Value:
    return ir.Constant(_BITS, [value] * WIDTH)


def _call(builder: Builder, name: str, *arguments: Value) -> Value:
    shape = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _llvm(builder: Builder, name: str, *arguments: Value) -> Value:
    return _call(builder, f"llvm.{name}.v{WIDTH}f64", *arguments)


def _spread(builder: Builder, value: Value) -> Value:
    """Copy a scalar into every entry; vectors pass through."""
    if isinstance(value.type, ir.VectorType):
        return value
    if isinstance(value.type, ir.IntType):
        value = builder.sitofp(value, ir.DoubleType())
    first = builder.insert_element(ir.Constant(_REALS, None), value, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, first, zeros)


def _lowering(emit: Callable[..., Value]) -> Callable[..., Value]:
    return lambda context, builder, signature, arguments: emit(
        builder, *(_spread(builder, argument) for argument in arguments)
    )


def _operator(function: Callable[..., object], emit: Callable[..., Value]) -> None:
    type_callable(function)(lambda context: lambda a, b: VECTOR if VECTOR in (a, b) else None)
    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *pair)(_lowering(emit))


# No `contract` flag: LLVM would fuse one product of a sum and not the other, on some processors
# only, and so push an orbit off an invariant diagonal.
_operator(operator.add, Builder.fadd)
_operator(operator.sub, Builder.fsub)
_operator(operator.mul, Builder.fmul)
_operator(operator.truediv, Builder.fdiv)


def _unary(emit: Callable[..., Value], result: types.Type = VECTOR) -> Callable[..., Value]:
    return intrinsic(lambda typing, a: (result(a), _lowering(emit)))


def _binary(emit: Callable[..., Value], result: types.Type = VECTOR) -> Callable[..., Value]:
    return intrinsic(lambda typing, a, b: (result(a, b), _lowering(emit)))


def _entry_by_entry(name: str) -> Callable[..., Value]:
    def emit(builder: Builder, *arguments: Value) -> Value:
        slots = [cgutils.alloca_once_value(builder, argument) for argument in arguments]
        arrays = [builder.bitcast(slot, ir.DoubleType().as_pointer()) for slot in slots]
        with cgutils.for_range(builder, ir.IntType(64)(WIDTH)) as loop:
            addresses = [builder.gep(array, [loop.index]) for array in arrays]
            builder.store(_call(builder, name, *map(builder.load, addresses)), addresses[0])
        return builder.load(slots[0])

    return emit


def _exp(builder: Builder, x: Value) -> Value:
    """exp(x) = 2ᵏ exp(r) with |r| ≤ log(2)/2, by Cody and Waite's reduction and a polynomial."""
    # Unlike `fmuladd`, `fma` rounds alike on every processor.
    # Adding the rounder leaves k in the low bits, with no conversion to an integer.
    rounded = _llvm(builder, "fma", x, _real(1 / math.log(2)), _real(_ROUNDER))
    k, r = builder.fsub(rounded, _real(_ROUNDER)), x
    for part in (_LOG2_HIGH, _LOG2_LOW):
        r = _llvm(builder, "fma", k, _real(-part), r)
    series = _real(_EXP_SERIES[0])
    for coefficient in (*_EXP_SERIES[1:], 1, 1):
        series = _llvm(builder, "fma", series, r, _real(coefficient))
    shift = builder.shl(builder.bitcast(rounded, _BITS), _whole(_MANTISSA))
    usual = builder.bitcast(builder.add(builder.bitcast(series, _BITS), shift), _REALS)
    result = cgutils.alloca_once_value(builder, usual)
    ordinary = builder.fcmp_ordered("<", _llvm(builder, "fabs", x), _real(707))
    # Near overflow and underflow, and for NaN, the C library answers.
    with builder.if_then(_flags_differ(builder, ordinary, -1), likely=False):
        builder.store(builder.select(ordinary, usual, _entry_by_entry("exp")(builder, x)), result)
    return builder.load(result)


def _binade(builder: Builder, x: Value) -> Value:
    return builder.sub(builder.lshr(builder.bitcast(x, _BITS), _whole(_MANTISSA)), _whole(_BIAS))


def _unit_scale(builder: Builder, x: Value) -> Value:
    biased = builder.sub(_whole(_BIAS), _binade(builder, x))
    return builder.bitcast(builder.shl(biased, _whole(_MANTISSA)), _REALS)


def _flush(builder: Builder, x: Value) -> Value:
    subnormal = builder.fcmp_ordered("<", _llvm(builder, "fabs", x), _real(_SMALLEST_NORMAL))
    return builder.select(subnormal, _real(0), x)


def _flags_differ(builder: Builder, mask: Value, pattern: int) -> Value:
    word = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, word), word(pattern))


spread = _unary(lambda builder, x: x)
exp = _unary(_exp)
sqrt = _unary(lambda builder, x: _llvm(builder, "sqrt", x))
fabs = _unary(lambda builder, x: _llvm(builder, "fabs", x))
power = _binary(_entry_by_entry("pow"))
# Each function of the registry that has no vector form above goes to the C library.
for _entry in ELEMENTARY.values():
    globals().setdefault(_entry.name, _unary(_entry_by_entry(_entry.name)))

# Subnormal numbers are a hundred times slower, and a dying population would stay among them.
flush = _unary(_flush)
# For a positive normal x: floor(log2(x)), and 2 to minus that power.
binade = _unary(lambda builder, x: builder.sitofp(_binade(builder, x), _REALS))
unit_scale = _unary(_unit_scale)

less = _binary(lambda builder, a, b: builder.fcmp_ordered("<", a, b), MASK)
both = _binary(Builder.and_, MASK)
any_true = _unary(lambda builder, mask: _flags_differ(builder, mask, 0), types.boolean)
any_false = _unary(lambda builder, mask: _flags_differ(builder, mask, -1), types.boolean)


@intrinsic
def fused(typing: object, a: types.Type, b: types.Type, c: types.Type) -> _Intrinsic:
    """Return a*b + c, rounded once."""
    return VECTOR(a, b, c), _lowering(lambda builder, *terms: _llvm(builder, "fma", *terms))


@intrinsic
def where(
    typing: object, mask: types.Type, chosen: types.Type, otherwise: types.Type
) -> _Intrinsic:
    """Choose entry by entry."""
    return VECTOR(mask, chosen, otherwise), _lowering(Builder.select)


def _address(
    context: BaseContext, builder: Builder, signature: Signature, arguments: Sequence[Value]
) -> Value:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, signature.args[0], table, arguments[1:3])
    return builder.bitcast(first, _REALS.as_pointer())


@intrinsic
def load(typing: object, table: types.Type, row: types.Type, column: types.Type) -> _Intrinsic:
    """Return table[row, column : column + WIDTH]."""

    def emit(
        context: BaseContext, builder: Builder, signature: Signature, arguments: Sequence[Value]
    ) -> Value:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return VECTOR(table, types.intp, types.intp), emit


@intrinsic
def store(
    typing: object, table: types.Type, row: types.Type, column: types.Type, value: types.Type
) -> _Intrinsic:
    """Set table[row, column : column + WIDTH]."""

    def emit(
        context: BaseContext, builder: Builder, signature: Signature, arguments: Sequence[Value]
    ) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return types.void(table, types.intp, types.intp, VECTOR), emit
