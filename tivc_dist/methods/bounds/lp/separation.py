"""What the searches for violated rows share: the point that they cut off, and the graph of its support."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import zeros
from tivc_dist.graph.csr import Csr, bare, make_csr, neighbours

LEAST_VALUE = 0.01
"""A vertex with a lower value counts as zero, and is not in the support."""


class Solution(NamedTuple):
    csr: Csr
    support: Csr
    """The edges between vertices of the support. It has the vertices of `csr`."""
    value: Array
    """The fractional independent set, from 0 to 1."""
    preference: Array
    """The value before it was clipped. It tells how near a vertex of value 0 is to joining."""
    stream: int


def new_point(csr: Csr, preference: Array, stream: int) -> Solution:
    value = np.clip(preference, 0, 1, out=zeros(len(preference), np.float32))
    indptr = zeros(len(value) + 1, np.int64)
    indices = zeros(len(csr.indices) + 1, np.int32)  # pages past the end are never touched
    _copy_support(bare(csr), value, indptr, indices)
    return Solution(bare(csr), make_csr(indptr, indices[: indptr[-1]]), value, preference, stream)


@kernel
def _copy_support(csr: Csr, value: Array, indptr: Array, indices: Array) -> None:
    filled = 0
    for v in range(len(value)):
        if value[v] > LEAST_VALUE:
            for u in neighbours(csr, v):
                indices[filled] = u
                filled += value[u] > LEAST_VALUE
        indptr[v + 1] = filled
