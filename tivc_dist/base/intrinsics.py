"""Machine operations that numba does not offer."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tivc_dist.base.numba_internals import cgutils, populate_array


@intrinsic
def prefetch(_: Any, array: types.Type, index: types.Type) -> Any:
    """Start loading `array[index]` into the cache. Any index is harmless."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, args: Sequence[ir.Value]) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, types.int64), generate


@intrinsic
def span(_: Any, array: types.Type, start: types.Type, stop: types.Type) -> Any:
    """Returns `array[start:stop]`, without the clamping that makes a slice cost more than a short loop."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, args: Sequence[ir.Value]) -> Any:
        whole = context.make_array(array)(context, builder, args[0])
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, args[2], builder.add(whole.nitems, args[2].type(1)))
            cgutils.do_boundscheck(context, builder, args[1], builder.add(args[2], args[2].type(1)))
        part = context.make_array(array)(context, builder)
        populate_array(
            part,
            data=builder.gep(whole.data, [args[1]]),
            shape=[builder.sub(args[2], args[1])],
            strides=whole.strides,
            itemsize=whole.itemsize,
            meminfo=None,
        )
        return part._getvalue()

    return array(array, types.int64, types.int64), generate


@intrinsic
def popcount(_: Any, word: types.Type) -> Any:
    """Returns the number of set bits."""
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: types.Type) -> Any:
    """Returns the index of the lowest set bit, or 64."""
    return types.int64(types.int64), lambda context, builder, _, args: builder.cttz(
        args[0], cgutils.false_bit
    )


@intrinsic
def select(_: Any, condition: types.Type, chosen: types.Type, otherwise: types.Type) -> Any:
    """Returns `chosen if condition else otherwise`, never compiled to a branch that would be mispredicted."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, args: Sequence[ir.Value]) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), generate
