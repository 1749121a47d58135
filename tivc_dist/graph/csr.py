"""The adjacency arrays that kernels read, and what can be derived from them."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen, gathered, marked, ranks
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel, pasted
from tivc_dist.base.memory import zeros
from tivc_dist.base.randomness import word

MAX_VERTICES = 2**31 - 2  # a vertex plus one fits 32 bits
Weights: TypeAlias = Any
"""None, or an int64 above zero for each vertex. With them, each size and bound in a solver is a weight."""


class Csr(NamedTuple):
    """A simple undirected graph. Each vertex lists its neighbours in ascending order."""

    indptr: Array
    indices: Array
    weights: Weights = None


def make_csr(indptr: Array, indices: Array, weights: Weights = None) -> Csr:
    return Csr(
        frozen(indptr, np.int64),
        frozen(indices, np.int32),
        None if weights is None else frozen(weights, np.int64),
    )


def bare(csr: Csr) -> Csr:
    """Drops the weights. A kernel that has no use for them is then compiled only once."""
    return csr if csr.weights is None else Csr(csr.indptr, csr.indices)


def csr_arrays(csr: Csr) -> dict[str, Array]:
    """Returns the keywords of `make_csr`."""
    return {name: array for name, array in csr._asdict().items() if array is not None}


def weights_of(csr: Csr, members: Array) -> Weights:
    return None if csr.weights is None else gathered(csr.weights, members)


@inline
def weight(weights: Weights, v: int) -> int:
    """Returns a vertex's weight, or 1. numba drops the branch that the type of `weights` rules out."""
    if weights is None:
        return 1
    return weights[v]


def cost(csr: Csr, chosen: Mask, members: Array | None = None) -> int:
    """Returns the weight of a set, or its size. With `members`, the mask is over those."""
    if csr.weights is None:
        return int(np.count_nonzero(chosen))
    return _total(
        frozen(csr.weights if members is None else gathered(csr.weights, members), np.int64),
        frozen(chosen, np.bool_),
    )


@kernel
def _total(weights: Array, chosen: Mask) -> int:
    total = 0
    for v in range(len(chosen)):
        total += weights[v] * chosen[v]
    return total


def total_weight(csr: Csr) -> int:
    return vertex_count(csr) if csr.weights is None else int(csr.weights.sum())


def cheapest(csr: Csr, *covers: Mask) -> Mask:
    """Returns the cheapest cover. Ties go to the first."""
    return min(covers, key=lambda cover: cost(csr, cover))


def vertex_count(csr: Csr) -> int:
    return len(csr.indptr) - 1


@pasted
def neighbours(csr: Csr, v: int) -> Array:
    return span(csr.indices, csr.indptr[v], csr.indptr[v + 1])


@inline
def degree(csr: Csr, v: int) -> int:
    return csr.indptr[v + 1] - csr.indptr[v]


@inline
def find_slot(csr: Csr, v: int, u: int) -> int:
    """Returns where `u` stands in `indices` among the neighbours of `v`, or -1."""
    low, high = csr.indptr[v], csr.indptr[v + 1]
    while low < high:
        middle = (low + high) >> 1
        if csr.indices[middle] < u:
            low = middle + 1
        else:
            high = middle
    return low if low < csr.indptr[v + 1] and csr.indices[low] == u else -1


@kernel
def max_degree(csr: Csr) -> int:
    largest = 0
    for v in range(len(csr.indptr) - 1):
        largest = max(largest, degree(csr, v))
    return largest


_DEFECTS = (
    "",
    "the offsets do not ascend from 0 to the number of neighbours",
    "a neighbour is out of range, repeated, out of order or a loop",
    "an edge is listed in one direction only",
)


def structural_defect(csr: Csr) -> str:
    """Says why kernels, which check no bounds, must not read these arrays. It is empty if they may."""
    return _DEFECTS[_find_defect(csr)]


@kernel
def _find_defect(csr: Csr) -> int:
    n = len(csr.indptr) - 1
    if n < 0 or csr.indptr[0] != 0 or csr.indptr[n] != len(csr.indices):
        return 1
    balance = 0  # an edge's two listings cancel
    for v in range(n):
        if not csr.indptr[v] <= csr.indptr[v + 1] <= len(csr.indices):
            return 1
        previous = -1
        for u in neighbours(csr, v):
            if u <= previous or u >= n or u == v:
                return 2
            previous = u
            balance ^= word(min(u, v) << 32 | max(u, v), 1)
    return 3 if balance else 0


def induced(csr: Csr, keep: Mask) -> Csr:
    """Returns the subgraph on the kept vertices, which stay in their order."""
    indptr = zeros(np.count_nonzero(keep) + 1, np.int64)
    indices = zeros(len(csr.indices), np.int32)  # pages past the end are never touched
    _copy_induced(bare(csr), keep, ranks(keep), indptr, indices)
    return make_csr(
        indptr, indices[: indptr[-1]], None if csr.weights is None else weights_of(csr, marked(keep))
    )


@kernel
def _copy_induced(csr: Csr, keep: Mask, renumbered: Array, indptr: Array, indices: Array) -> None:
    filled = 0
    for v in range(len(keep)):
        if keep[v]:
            for u in neighbours(csr, v):
                if keep[u]:
                    indices[filled] = renumbered[u]
                    filled += 1
            indptr[renumbered[v] + 1] = filled


def edge_array(csr: Csr, first: int = 0, last: int | None = None) -> Array:
    """Returns each edge once, as a row (u, v) with u < v and u in range(first, last)."""
    offsets = csr.indptr[first : None if last is None else last + 1]
    tails = np.repeat(np.arange(first, first + len(offsets) - 1, dtype=np.int32), np.diff(offsets))
    heads = csr.indices[offsets[0] : offsets[-1]]
    forward = tails < heads
    return np.column_stack([tails[forward], heads[forward]])


@kernel
def list_edges(csr: Csr, rows: Array) -> None:
    """Fills in the rows of `edge_array` for a whole graph, without any temporary array."""
    filled = 0
    for v in range(len(csr.indptr) - 1):
        for u in neighbours(csr, v):
            if v < u:
                rows[filled, 0], rows[filled, 1], filled = v, u, filled + 1
