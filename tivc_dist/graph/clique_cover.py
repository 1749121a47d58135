"""Covering all edges by maximal cliques, greedily. They make a far stronger model than edges do."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.graph.csr import Csr, bare, degree, find_slot, max_degree, neighbours

_BATCH = 1 << 14  # cliques in one call of the kernel


class _Covering(NamedTuple):
    csr: Csr
    covered: Mask
    """For each end of an edge."""
    start: Array
    members: Array
    now: Counters


def covering_cliques(csr: Csr) -> Iterator[list[int]]:
    """Yields cliques until every edge is in one."""
    room = 4 * _BATCH + max_degree(bare(csr)) + 2
    start, members = np.zeros(_BATCH + 1, np.int64), np.empty(room, np.int32)
    covering = _Covering(
        bare(csr), zeros(len(csr.indices), np.bool_), start, members, counters("vertex slot")
    )
    while count := _next_cliques(covering):
        listed = members[: start[count]].tolist()
        yield from (listed[first:last] for first, last in pairwise(start[: count + 1].tolist()))


@inline
def _grow(c: _Covering, first: int, v: int, u: int) -> int:
    """Writes a maximal clique with the edge from `first` on, and returns its end. Candidates follow it."""
    v, u = (v, u) if degree(c.csr, v) <= degree(c.csr, u) else (u, v)
    c.members[first], c.members[first + 1], size, end = v, u, first + 2, first + 2
    for w in neighbours(c.csr, v):
        c.members[end] = w
        end += find_slot(c.csr, u, w) >= 0
    while size < end:
        for i in range(size, end):
            if not c.covered[find_slot(c.csr, v, c.members[i])]:
                c.members[size], c.members[i] = c.members[i], c.members[size]
                break
        size, candidates, end = size + 1, span(c.members, size + 1, end), size + 1
        for w in candidates:
            c.members[end] = w
            end += find_slot(c.csr, c.members[size - 1], w) >= 0
    return size


@kernel
def _next_cliques(c: _Covering) -> int:
    count, now = 0, c.now
    while now.slot < len(c.covered) and count < _BATCH and c.start[count] < 4 * _BATCH:
        while c.csr.indptr[now.vertex + 1] <= now.slot:
            now.vertex += 1
        if not c.covered[now.slot]:
            c.start[count + 1] = _grow(c, c.start[count], now.vertex, c.csr.indices[now.slot])
            clique, count = span(c.members, c.start[count], c.start[count + 1]), count + 1
            for v in clique:
                for u in clique:
                    if u != v:
                        c.covered[find_slot(c.csr, v, u)] = True
        now.slot += 1
    return count
