"""Vectors of 64 unsigned 16-bit lanes, for kernels. LLVM maps them to the processor's registers."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from tivc_dist.base.numba_internals import cgutils

LANES = 64
_SHORT = ir.IntType(16)
_VECTOR, _WIDE, _FLAGS = (ir.VectorType(ir.IntType(bits), LANES) for bits in (16, 32, 1))


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("lanes")


def _everywhere(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    first = builder.insert_element(_VECTOR(None), builder.trunc(value, _SHORT), ir.IntType(32)(0))
    return builder.shuffle_vector(first, _VECTOR(None), _WIDE(None))


@intrinsic
def zero_lanes(_: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


@intrinsic
def add_where(_: Any, lanes: types.Type, bits: types.Type, value: types.Type) -> Any:
    """Add `value` to the lanes whose bit is set. They saturate."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, args: Sequence[ir.Value]) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.uadd.sat.v{LANES}i16")
        added = builder.select(builder.bitcast(args[1], _FLAGS), _everywhere(builder, args[2]), _VECTOR(None))
        return builder.call(add, [args[0], added])

    return _LANES(_LANES, types.int64, types.int64), generate


@intrinsic
def scaled_lanes(_: Any, array: types.Type, start: types.Type, factor: types.Type) -> Any:
    """Returns `array[start:start + 64] * factor >> 16`."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, args: Sequence[ir.Value]) -> Any:
        whole = context.make_array(array)(context, builder, args[0])
        if context.enable_boundscheck:
            cgutils.do_boundscheck(
                context, builder, builder.add(args[1], args[1].type(LANES - 1)), whole.nitems
            )
        address = builder.bitcast(builder.gep(whole.data, [args[1]]), _VECTOR.as_pointer())
        both = builder.load(address, align=2), _everywhere(builder, args[2])
        product = builder.mul(*(builder.zext(lanes, _WIDE) for lanes in both))
        return builder.trunc(builder.lshr(product, _WIDE([16] * LANES)), _VECTOR)

    return _LANES(array, types.int64, types.int64), generate


@intrinsic
def lanes_below(_: Any, lanes: types.Type, limits: types.Type) -> Any:
    """Returns a bit for each lane that is below its limit."""

    def generate(context: Any, builder: ir.IRBuilder, _: Any, args: Sequence[ir.Value]) -> Any:
        return builder.bitcast(builder.icmp_unsigned("<", *args), ir.IntType(LANES))

    return types.int64(_LANES, _LANES), generate
