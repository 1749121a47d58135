"""Array types, the mutable scalars of kernel state, and array operations that keep to the memory limit."""

import functools
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tivc_dist.base.memory import zeros

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
"""One flag a vertex. A cover is a mask."""
Counters: TypeAlias = Any
"""A numpy record. numba passes it by reference, so kernels change its named fields in place."""
_BLOCK = 1 << 20  # entries, so that a temporary array has a few megabytes


def counters(names: str, **initial: int) -> Counters:
    """Returns a record of int64 fields, which are zero unless they are given."""
    record = np.zeros(1, _record_type(names))[0]
    for name, value in initial.items():
        record[name] = value
    return record


@functools.cache
def _record_type(names: str) -> np.dtype[Any]:
    if hidden := [name for name in names.split() if hasattr(np.record, name)]:
        raise ValueError(f"outside a kernel, numpy's own attribute would be read for the counters {hidden}")
    return np.dtype((np.record, [(name, np.int64) for name in names.split()]))


def frozen(array: Array, dtype: type) -> Array:
    """Returns a plain read-only view.

    A writable array would make each kernel compile once more, so graphs are never writable.
    """
    view: Array = np.ascontiguousarray(array, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


def enlarged(array: Array, used: int, length: int) -> Array:
    """Returns a longer array that starts with the first `used` rows of this one."""
    longer = zeros(length * math.prod(array.shape[1:]), array.dtype).reshape(length, *array.shape[1:])
    longer[:used] = array[:used]
    return longer


def slices(length: int) -> Iterator[slice]:
    """Cuts a range into slices, so that the temporary arrays of an expression over a
    whole graph stay small.
    """
    return (slice(start, min(start + _BLOCK, length)) for start in range(0, length, _BLOCK))


def marked(mask: Mask, dtype: type = np.int32) -> Array:
    """Returns the places that are true."""
    places, filled = zeros(np.count_nonzero(mask), dtype), 0
    for part in slices(len(mask)):
        found = np.flatnonzero(mask[part])
        places[filled : filled + len(found)] = found + part.start
        filled += len(found)
    return places


def ranks(mask: Mask) -> Array:
    """Returns for each true place how many come before it."""
    rank, before = zeros(len(mask), np.int32), -1
    for part in slices(len(mask)):
        rank[part] = np.cumsum(mask[part], dtype=np.int32) + np.int32(before)
        before = rank[part.stop - 1]
    return rank


def gathered(array: Array, places: Array) -> Array:
    """Returns `array[places]`."""
    values = zeros(len(places), array.dtype)
    for part in slices(len(places)):
        values[part] = array[places[part]]
    return values


def scatter(array: Array, places: Array, values: Array) -> None:
    """Does `array[places] = values`."""
    for part in slices(len(places)):
        array[places[part]] = values[part]


def sums_by(label: Array, values: Array, count: int = 0) -> Array:
    """Does `np.bincount` in integers, which is exact beyond 2^53."""
    sums = np.zeros(max(count, label.max(initial=-1) + 1), np.int64)
    np.add.at(sums, label, values.astype(np.int64, copy=False))
    return sums


def without(mask: Mask, other: Mask) -> Mask:
    """Returns `mask & ~other`."""
    return np.greater(mask, other, out=zeros(len(mask), np.bool_))


def inverse(mask: Mask) -> Mask:
    return np.logical_not(mask, out=zeros(len(mask), np.bool_))


def pack(mask: Mask) -> bytes:
    return np.packbits(mask, bitorder="little").tobytes()


def unpack(bits: bytes, length: int) -> Mask:
    mask, packed = zeros(length, np.bool_), np.frombuffer(bits, np.uint8)
    for part in slices(length):
        mask[part] = np.unpackbits(packed[part.start // 8 :], count=part.stop - part.start, bitorder="little")
    return mask
