"""Array types, and the mutable scalars of kernel state."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
"""One flag a vertex. A cover is a mask."""
Counters: TypeAlias = Any
"""A numpy record. numba passes it by reference, so kernels change its named fields in place."""


def counters(names: str, **initial: int) -> Counters:
    """A record of int64 fields, zero unless given."""
    record = np.zeros(1, [(name, np.int64) for name in names.split()]).view(np.recarray)[0]
    for name, value in initial.items():
        record[name] = value
    return record


def frozen(array: Array, dtype: type) -> Array:
    """A read-only plain view. Kernels compile once more for writable arrays, so graphs never are."""
    view: Array = np.ascontiguousarray(array, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


def enlarged(array: Array, used: int, length: int) -> Array:
    """A longer array that starts with the first `used` rows of this one."""
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[:used] = array[:used]
    return longer
