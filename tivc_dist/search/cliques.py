"""A first lower bound: a cover misses at most one vertex of each clique in a partition into cliques."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work, completed, in_slices
from tivc_dist.graph.csr import Csr, degree, find_slot, max_degree, neighbours, vertex_count

_COUNTED_DEGREE = 16


class Cliques(NamedTuple):
    csr: Csr
    used: Mask
    follower: Mask
    """All but the first vertex of each clique. Their number is a bound at any moment."""
    clique: Array
    now: Counters

    def grow(self) -> Work[None]:
        return in_slices(_partition, self, weight=5)


def new_cliques(csr: Csr) -> Cliques:
    used, follower = (zeros(vertex_count(csr), np.bool_) for _ in range(2))
    return Cliques(csr, used, follower, np.empty(max_degree(csr), np.int32), counters("cursor work"))


def clique_followers(csr: Csr) -> Mask:
    cliques = new_cliques(csr)
    completed(cliques.grow())
    return cliques.follower


def clique_bound(csr: Csr) -> int:
    return int(np.count_nonzero(clique_followers(csr)))


@kernel
def _partition(c: Cliques) -> bool:
    """Two passes. Leaves go first, or hubs would strand them."""
    n, cursor = len(c.used), c.now.cursor
    while cursor < 2 * n and c.now.work > 0:
        v = cursor if cursor < n else cursor - n
        if not c.used[v] and (cursor >= n or degree(c.csr, v) == 1):
            _grow_clique(c, v)
        cursor += 1
    c.now.cursor = cursor
    return cursor == 2 * n


@inline
def _grow_clique(c: Cliques, v: int) -> None:
    c.used[v] = True
    partner = _loneliest_neighbour(c, v)
    if partner < 0:
        return
    c.used[partner] = c.follower[partner] = True
    c.clique[0], size = partner, 1
    for u in neighbours(c.csr, v):
        joined = 0
        while not c.used[u] and joined < size and find_slot(c.csr, u, c.clique[joined]) >= 0:
            joined += 1
        if not c.used[u] and joined == size:
            c.used[u] = c.follower[u] = True
            c.clique[size] = u
            size += 1
        c.now.work -= 2 + 4 * joined


@inline
def _loneliest_neighbour(c: Cliques, v: int) -> int:
    """The unused one with the fewest unused neighbours, which is the likeliest to be stranded. Or -1."""
    chosen, fewest = -1, len(c.used)
    for u in neighbours(c.csr, v):
        if not c.used[u]:
            unused = degree(c.csr, u)
            if unused <= _COUNTED_DEGREE:
                for w in neighbours(c.csr, u):
                    unused -= c.used[w]
                c.now.work -= degree(c.csr, u)
            if unused < fewest:
                chosen, fewest = int(u), unused
    return chosen
