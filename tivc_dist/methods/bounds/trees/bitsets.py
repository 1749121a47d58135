"""Sets of vertices as arrays of 64-bit words, for kernels."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tivc_dist.base.arrays import Array
from tivc_dist.base.intrinsics import lowest_bit, popcount
from tivc_dist.base.jit import inline
from tivc_dist.base.numba_internals import cgutils

LANES = 16
"""`meetings` looks at so many sets at once."""


@inline
def word_count(vertices: int) -> int:
    return (vertices + 63) >> 6


@inline
def last(bits: Array) -> int:
    """Returns the highest vertex, or -1."""
    for i in range(len(bits) - 1, -1, -1):
        if bits[i]:
            return i * 64 + highest_bit(bits[i])
    return -1


@inline
def fill(bits: Array, count: int) -> None:
    """Makes it the set of the first `count` vertices."""
    for i in range(len(bits)):
        bits[i] = -1 if count >= 64 * (i + 1) else (1 << max(count - 64 * i, 0)) - 1


@inline
def discard(bits: Array, v: int) -> None:
    bits[v >> 6] &= ~(1 << (v & 63))


@inline
def include(bits: Array, v: int) -> None:
    bits[v >> 6] |= 1 << (v & 63)


@inline
def assign(bits: Array, source: Array) -> None:
    for i in range(len(bits)):
        bits[i] = source[i]


@inline
def common_count(bits: Array, other: Array) -> int:
    count = 0
    for i in range(len(bits)):
        count += popcount(bits[i] & other[i])
    return count


@inline
def list_common(bits: Array, other: Array, members: Array) -> int:
    """Writes the vertices of both sets to `members`, and returns how many there are."""
    count = 0
    for i in range(len(bits)):
        word = bits[i] & other[i]
        while word:
            members[count] = i * 64 + lowest_bit(word)
            word, count = word & (word - 1), count + 1
    return count


@intrinsic
def highest_bit(_: Any, word: types.Type) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.sub(
        args[0].type(63), builder.ctlz(args[0], cgutils.false_bit)
    )


@intrinsic
def meetings(_: Any, table: types.Type, column: types.Type, bits: types.Type, flip: types.Type) -> Any:
    """Tells which of `LANES` sets have no vertex of `bits`, and which have exactly one, as two masks.

    The sets are the columns of the table from `column` on. With a `flip` of -1 in place of 0, the complement
    of `bits` is taken. This is written in vectors, which LLVM fits to whatever the processor has.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: Sequence[ir.Value]) -> Any:
        sets = context.make_array(table)(context, builder, args[0])
        words = context.make_array(bits)(context, builder, args[2])
        word = ir.IntType(64)
        vector, width = ir.VectorType(word, LANES), builder.extract_value(sets.shape, 1)
        nothing = vector([0] * LANES)
        once, twice = cgutils.alloca_once_value(builder, nothing), cgutils.alloca_once_value(builder, nothing)
        with cgutils.for_range(builder, words.nitems) as loop:
            single = builder.xor(builder.load(builder.gep(words.data, [loop.index])), args[3])
            spread = builder.insert_element(nothing, single, word(0))
            spread = builder.shuffle_vector(
                spread, nothing, ir.VectorType(ir.IntType(32), LANES)([0] * LANES)
            )
            place = builder.gep(sets.data, [builder.add(builder.mul(loop.index, width), args[1])])
            met = builder.and_(spread, builder.load(builder.bitcast(place, vector.as_pointer()), align=8))
            builder.store(builder.or_(builder.load(twice), builder.and_(builder.load(once), met)), twice)
            builder.store(builder.or_(builder.load(once), met), once)
        seen = builder.load(once)
        several = builder.or_(builder.load(twice), builder.and_(seen, builder.sub(seen, vector([1] * LANES))))
        none, few = (
            builder.zext(builder.bitcast(builder.icmp_unsigned("==", each, nothing), ir.IntType(LANES)), word)
            for each in (seen, several)
        )
        return context.make_tuple(builder, signature.return_type, [none, builder.xor(few, none)])

    return types.UniTuple(types.int64, 2)(table, types.int64, bits, types.int64), generate
