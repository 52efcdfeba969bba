"""A 256-bit set for kernels, as a portable LLVM vector, and a few machine operations."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, 4)


class _BitsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Bits256")


_BITS = _BitsType()


@register_model(_BitsType)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _define(operation: Callable[..., Any], instruction: str, arity: int) -> None:
    @type_callable(operation)
    def _type(_context: Any) -> Any:
        if arity == 1:
            return lambda a: _BITS if a == _BITS else None
        return lambda a, b: _BITS if a == b == _BITS else None

    @lower_builtin(operation, *[_BitsType] * arity)
    def _lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args)


_define(operator.and_, "and_", 2)
_define(operator.or_, "or_", 2)
_define(operator.xor, "xor", 2)
_define(operator.invert, "not_", 1)


def _address(context: Any, builder: Any, array_type: Any, array: Any, byte: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    start = builder.bitcast(data, ir.IntType(8).as_pointer())
    return builder.bitcast(builder.gep(start, [byte]), _VECTOR.as_pointer())


def _splat(builder: Any, word: Any) -> Any:
    lane = builder.insert_element(ir.Constant(_VECTOR, None), word, _WORD(0))
    return builder.shuffle_vector(lane, lane, ir.Constant(ir.VectorType(ir.IntType(32), 4), None))


@intrinsic
def repeat(_typing: Any, word: Any) -> Any:
    """A set with every word equal to `word`: 0 is empty, -1 is full."""
    return _BITS(types.int64), lambda _c, builder, _s, args: _splat(builder, args[0])


@intrinsic
def load(_typing: Any, words: Any, index: Any) -> Any:
    """The set that starts at a flat word index of a contiguous array."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        byte = builder.shl(args[1], _WORD(3))
        return builder.load(_address(context, builder, words, args[0], byte), align=8)

    return _BITS(words, types.int64), generate


@intrinsic
def store(_typing: Any, words: Any, index: Any, bits: Any) -> Any:
    """Write a set at a flat word index of a contiguous array."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        byte = builder.shl(args[1], _WORD(3))
        builder.store(args[2], _address(context, builder, words, args[0], byte), align=8)
        return context.get_dummy_value()

    return types.none(words, types.int64, _BITS), generate


@intrinsic
def window(_typing: Any, words: Any, bit: Any) -> Any:
    """The 256 bits from any bit offset. Reads one word further; needs a little-endian CPU."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        byte, shift = builder.lshr(args[1], _WORD(3)), builder.and_(args[1], _WORD(7))
        low, high = (
            builder.load(_address(context, builder, words, args[0], offset), align=1)
            for offset in (byte, builder.add(byte, _WORD(1)))
        )
        return builder.or_(
            builder.lshr(low, _splat(builder, shift)),
            builder.shl(high, _splat(builder, builder.sub(_WORD(8), shift))),
        )

    return _BITS(words, types.int64), generate


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


@intrinsic
def count(_typing: Any, bits: Any) -> Any:
    """The number of members."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        lanes = _call(builder, "llvm.ctpop.v4i64", _VECTOR, args[0])
        return _call(builder, "llvm.vector.reduce.add.v4i64", _WORD, lanes)

    return types.int64(_BITS), generate


@intrinsic
def lowest(_typing: Any, word: Any) -> Any:
    """The index of the lowest set bit of a word; 64 if there is none."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@intrinsic
def raised(_typing: Any, flag: Any) -> Any:
    """Read a one-byte flag that another thread sets. A plain read could be optimised away."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        value = builder.load_atomic(data, "monotonic", 1, typ=ir.IntType(8))
        return builder.icmp_unsigned("!=", value, ir.IntType(8)(0))

    return types.boolean(flag), generate
