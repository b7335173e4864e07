"""Eight floats that kernels handle as one, with the processor's vector instructions.

The compiler vectorises plain loops only when they are long, and never a search for where a minimum lies. LLVM maps
these onto whatever vectors the machine has. Lanes must not hold NaN.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from .jit import kernel

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_INTEGER = ir.IntType(32)
_FRACTION_BITS, _ROOT_HALF_BITS = 52, 0x3FE6A09E667F3BCD


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def padded(length: int) -> int:
    """The least multiple of `LANES` that holds `length`."""
    return -(-length // LANES) * LANES


def _operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a kernel's function from one that writes its LLVM. An array arrives as the address of its data."""

    def define(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            (kinds,), (given,) = signature.args, values
            arguments = [
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(kinds, cgutils.unpack_tuple(builder, given), strict=True)
            ]
            if context.enable_boundscheck and isinstance(kinds[0], types.Array):
                # Lanes may end in the array's slack, but must start inside it.
                array = context.make_array(kinds[0])(context, builder, builder.extract_value(given, 0))
                start = context.cast(builder, arguments[1], kinds[1], types.intp)
                cgutils.do_boundscheck(context, builder, start, array.nitems)
            return write(builder, *arguments) or context.get_dummy_value()

        @intrinsic
        def operation(typing_context: Any, *arguments: Any) -> Any:
            return result(types.StarArgTuple.from_types([types.unliteral(each) for each in arguments])), generate

        return operation

    return define


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


@_operation(_LANES)
def load(builder: Any, data: Any, start: Any) -> Any:
    """`array[start:start + LANES]`, unchecked."""
    return builder.load(_address(builder, data, start), align=8)


@_operation(types.none)
def store(builder: Any, data: Any, start: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, start), align=8)


@_operation(_LANES)
def spread(builder: Any, number: Any) -> Any:
    """A float in every lane."""
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INTEGER(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INTEGER, LANES), None))


@_operation(_LANES)
def where_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@_operation(_LANES)
def lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


@_operation(_LANES)
def greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


@_operation(types.float64)
def least(builder: Any, lanes: Any) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [_VECTOR])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fmin.v{LANES}f64")
    return builder.call(reduce, [lanes], fastmath=("nnan", "nsz"))


@_operation(types.float64)
def total(builder: Any, lanes: Any) -> Any:
    """The sum, taken in the same order on every machine."""
    parts = [builder.extract_element(lanes, _INTEGER(lane)) for lane in range(LANES)]
    while len(parts) > 1:
        parts = [builder.fadd(parts[lane], parts[lane + len(parts) // 2]) for lane in range(len(parts) // 2)]
    return parts[0]


@_operation(types.uint64)
def bits_at_most(builder: Any, left: Any, right: Any) -> Any:
    """A set bit for each lane in which left ≤ right, the first lane lowest."""
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<=", left, right), ir.IntType(LANES)), ir.IntType(64))


@_operation(types.uint64)
def bits_less(builder: Any, left: Any, right: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(LANES)), ir.IntType(64))


@_operation(types.int64)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The position of the lowest set bit of a 64-bit word."""
    return builder.cttz(word, ir.IntType(1)(0))


@_operation(types.int64)
def pick(builder: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    """One of two integers of at least 0, with no branch: for conditions that the processor cannot predict."""
    chosen = builder.select(condition, builder.zext(then, ir.IntType(64)), builder.zext(otherwise, ir.IntType(64)))
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _words(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _exponent_words(builder: Any, lanes: Any) -> Any:
    return builder.ashr(builder.sub(builder.bitcast(lanes, _WORDS), _words(_ROOT_HALF_BITS)), _words(_FRACTION_BITS))


@_operation(_LANES)
def _exponent(builder: Any, lanes: Any) -> Any:
    """The whole k for which lanes / 2^k lies from √½ to √2."""
    return builder.sitofp(builder.trunc(_exponent_words(builder, lanes), ir.VectorType(_INTEGER, LANES)), _VECTOR)


@_operation(_LANES)
def _mantissa(builder: Any, lanes: Any) -> Any:
    """That quotient."""
    exponents = builder.shl(_exponent_words(builder, lanes), _words(_FRACTION_BITS))
    return builder.bitcast(builder.sub(builder.bitcast(lanes, _WORDS), exponents), _VECTOR)


@kernel
def logarithm(lanes: Any) -> Any:
    """Of normal floats above 0, to a few units in the last place: ln m = 2 (s + s³/3 + ...), s = (m − 1) / (m + 1)."""
    mantissa = _mantissa(lanes)
    ratio = (mantissa - spread(1.0)) / (mantissa + spread(1.0))
    square = ratio * ratio
    # Alternate terms are summed apart, so that neither sum waits for the other.
    fourth, even, odd = square * square, spread(2 / 17), spread(2 / 19)
    for power in (13, 9, 5, 1):
        even, odd = even * fourth + spread(2 / power), odd * fourth + spread(2 / (power + 2))
    return _exponent(lanes) * spread(math.log(2.0)) + ratio * (even + odd * square)


_INSTRUCTIONS = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul", operator.truediv: "fdiv"}


def _arithmetic(symbol: Any, instruction: str) -> None:
    apply = _operation(_LANES)(lambda builder, left, right: getattr(builder, instruction)(left, right))

    @overload(symbol, jit_options={"forceinline": True, "_nrt": False})
    def _(left: Any, right: Any) -> Any:
        def both(left: Any, right: Any) -> Any:
            return apply(left, right)

        return both if left == right == _LANES else None


for _symbol, _instruction in _INSTRUCTIONS.items():
    _arithmetic(_symbol, _instruction)
