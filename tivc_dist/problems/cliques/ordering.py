"""The degeneracy order (Matula and Beck, 1983), which comes from removing a vertex of least degree each time.

Every clique lies among the later neighbours of its first vertex, and in a sparse graph those are few.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters, frozen, gathered, slices
from tivc_dist.base.intrinsics import prefetch
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import (
    Csr,
    Weights,
    bare,
    degree,
    find_slot,
    make_csr,
    neighbours,
    vertex_count,
    weight,
)

_WORK_PER_ENTRY = 4  # each one is a read at a random place
_AHEAD = 8  # so many places further on in the queue, a vertex's neighbours are fetched early


class Ordering(NamedTuple):
    csr: Csr
    order: Array
    later: Array
    """For each place in the order, how many neighbours of its vertex come later."""
    degree: Array
    """It counts a vertex's neighbours that are left. For the k-th vertex that has been removed, it is -k."""
    rest: Array
    """The vertices that were left when the present level began."""
    now: Counters


class Oriented(NamedTuple):
    """The end of the order, numbered backwards from its last vertex."""

    csr: Csr
    """Each vertex lists only its later neighbours, which have lower numbers. The lists are not sorted."""
    names: Array
    bounds: Array
    """No clique that has a vertex as its first weighs more."""


def degeneracy_order(csr: Csr) -> Work[Ordering]:
    n = vertex_count(csr)
    order, later, degrees, rest = (zeros(n, np.int32) for _ in range(4))
    ordering = Ordering(bare(csr), order, later, degrees, rest, counters("work level head tail left", left=n))
    for part in slices(n):
        degrees[part] = csr.indptr[1:][part] - csr.indptr[part]
        rest[part] = np.arange(part.start, part.stop)
    yield from in_slices(_remove_vertices, ordering, weight=_WORK_PER_ENTRY)
    return ordering


@kernel
def _remove_vertices(o: Ordering) -> bool:
    """Goes on with the order.

    A vertex joins the queue once its degree has fallen to the level, so no priority queue is needed.
    """
    now = o.now
    while now.work > 0 and now.head < len(o.order):
        if now.head == now.tail:
            _raise_level(o)
        prefetch(o.csr.indptr, o.order[min(now.head + 2 * _AHEAD, now.tail - 1)])
        prefetch(o.csr.indices, o.csr.indptr[o.order[min(now.head + _AHEAD, now.tail - 1)]])
        v, level, tail = o.order[now.head], now.level, now.tail
        o.later[now.head] = o.degree[v]
        now.head += 1
        o.degree[v] = -now.head
        for u in neighbours(o.csr, v):
            left = o.degree[u]
            o.degree[u] = left - (left > 0)
            if left == level + 1:
                o.order[tail], tail = u, tail + 1
        now.tail, now.work = tail, now.work - 4 - degree(o.csr, v)
    return now.head == len(o.order)


@inline
def _raise_level(o: Ordering) -> None:
    """Goes on to the next level.

    The new level is the least degree that is left, and the vertices of that degree start the queue.
    """
    now, left, least = o.now, 0, len(o.order)
    for i in range(now.left):
        if o.degree[o.rest[i]] >= 0:
            o.rest[left], left, least = o.rest[i], left + 1, min(least, o.degree[o.rest[i]])
    now.work, now.left, now.level = now.work - now.left // 2, left, least
    for i in range(left):
        if o.degree[o.rest[i]] == least:
            o.order[now.tail] = o.rest[i]
            now.tail += 1


class _Orienting(NamedTuple):
    ordering: Ordering
    indptr: Array
    indices: Array
    bounds: Array
    colour: Array
    seen_by: Array
    """For each colour, one more than the last vertex that had it among its later neighbours."""
    heaviest: Array
    """The greatest weight of that colour among those neighbours."""
    now: Counters


def oriented(ordering: Ordering, weights: Weights, first: int) -> Work[Oriented]:
    """Returns the graph on the vertices from the place `first` of the order on."""
    later, names = ordering.later[first:], ordering.order[first:][::-1]
    own = None if weights is None else frozen(gathered(weights, names), np.int64)
    seen_by, heaviest = np.zeros((2, later.max() + 2), np.int64)
    o = _Orienting(
        ordering=ordering,
        indptr=zeros(len(names) + 1, np.int64),
        indices=zeros(later.sum(), np.int32),
        bounds=zeros(len(names), np.int64),
        colour=zeros(len(names), np.int32),
        seen_by=seen_by,
        heaviest=heaviest,
        now=counters("work done"),
    )
    yield from in_slices(_orient, o, own, weight=_WORK_PER_ENTRY)
    return Oriented(make_csr(o.indptr, o.indices, own), names, o.bounds)


@kernel
def _orient(o: _Orienting, weights: Weights) -> bool:
    """Lists each vertex's later neighbours.

    This also colours the graph greedily. A clique has at most one vertex of each colour, which bounds it.
    """
    now, csr, n = o.now, o.ordering.csr, len(o.ordering.order)
    while now.work > 0 and now.done < len(o.bounds):
        i, filled, bound = now.done, o.indptr[now.done], weight(weights, now.done)
        v = o.ordering.order[n - 1 - i]
        for u in neighbours(csr, v):
            j = n + o.ordering.degree[u]
            if j < i:
                o.indices[filled], filled, c = j, filled + 1, o.colour[j]
                counted = o.heaviest[c] if o.seen_by[c] == i + 1 else 0
                o.seen_by[c], o.heaviest[c] = i + 1, max(counted, weight(weights, j))
                bound += o.heaviest[c] - counted
        while o.seen_by[o.colour[i]] == i + 1:
            o.colour[i] += 1
        o.indptr[i + 1], o.bounds[i] = filled, bound
        now.done, now.work = i + 1, now.work - 4 - degree(csr, v)
    return now.done == len(o.bounds)


def greedy_clique(csr: Csr, candidates: Array) -> Array:
    """Takes each of the candidates in turn, if it is adjacent to all that were taken before it."""
    clique = np.array(candidates, np.int32)
    return clique[: _keep_adjacent(bare(csr), clique)]


@kernel
def _keep_adjacent(csr: Csr, vertices: Array) -> int:
    size = 0
    for v in vertices:
        joined = 0
        while joined < size and find_slot(csr, v, vertices[size - 1 - joined]) >= 0:
            joined += 1
        if joined == size:
            vertices[size], size = v, size + 1
    return size
