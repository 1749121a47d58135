"""The clique cover bound: a vertex cover misses at most one vertex of each clique in a partition.

With weights, a clique is worth the weight that its first vertex has left. The others each give up to that
much to the bound, and what they have left goes into further cliques.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import select, span
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work, completed, in_slices
from tivc_dist.graph.csr import (
    Csr,
    Weights,
    bare,
    degree,
    find_slot,
    max_degree,
    neighbours,
    vertex_count,
    weight,
)
from tivc_dist.proof.steps import CLIQUES, Recording, new_recording, put, put_term, put_vertex, rounded

_COUNTED_DEGREE = 16
"""Above it, a vertex is in no danger of being stranded, and its unused neighbours are not counted."""
_LOPSIDED = 32
"""In a row that is so many times as long as the list of candidates, each is looked up by bisection."""
_USED, _FULL = 0, 255


class Cliques(NamedTuple):
    csr: Csr
    options: Array
    """One more than a vertex's unused neighbours, until it is used itself."""
    follower: Array
    """What each vertex has given: without weights, a mask of all but the first of each clique. The sum is a
    bound at any moment.
    """
    candidates: Array
    """The unused vertices that are adjacent to all of the growing clique, in ascending order."""
    terms: Recording
    now: Counters

    def grow(self) -> Work[None]:
        return in_slices(_partition, self, weight=5)

    @property
    def bound(self) -> int:
        followers = self.follower
        return int(np.count_nonzero(followers) if followers.dtype == np.bool_ else followers.sum())

    def reason(self) -> Array:
        return rounded(self.terms.steps)


def new_cliques(csr: Csr, *, recording: bool = False) -> Cliques:
    n = vertex_count(csr)
    followers = n if csr.weights is None else len(csr.indices) // 2
    return Cliques(
        csr=csr,
        options=zeros(n, np.uint8),
        follower=zeros(n, np.bool_ if csr.weights is None else np.int64),
        candidates=np.empty(max_degree(bare(csr)) + 1, np.int32),
        terms=new_recording(4 * n + followers if recording else 0),
        now=counters("cursor waiting worth work"),
    )


def clique_partition(csr: Csr, *, recording: bool = False) -> Cliques:
    cliques = new_cliques(csr, recording=recording)
    completed(cliques.grow())
    return cliques


@kernel
def _partition(c: Cliques) -> bool:
    """Partitions the graph in three passes: one to count, one for the leaves, which hubs would strand, and
    one for the rest.
    """
    n, cursor, waiting = len(c.options), c.now.cursor, c.now.waiting
    while (waiting or cursor < 3 * n) and c.now.work > 0:
        if waiting:
            waiting = _follow(c, c.candidates[0], span(c.candidates, 1, waiting))
            continue
        v = cursor - n * ((cursor >= n) + (cursor >= 2 * n))
        if cursor < n:
            c.options[v] = min(degree(c.csr, v) + 1, _FULL)
        elif c.options[v] != _USED and (cursor >= 2 * n or degree(c.csr, v) == 1):
            _use(c, v)
            c.now.worth = weight(c.csr.weights, v) - c.follower[v]
            partner = _loneliest_neighbour(c, v)
            if partner >= 0:
                put_term(c.terms, CLIQUES, c.now.worth)
                put_vertex(c.terms, v)
                waiting = _follow(c, partner, neighbours(c.csr, v))
        cursor += 1
        c.now.work -= cursor & 1
    c.now.cursor, c.now.waiting = cursor, waiting
    return cursor == 3 * n and not waiting


@inline
def _use(c: Cliques, v: int) -> None:
    c.options[v] = _USED
    for u in neighbours(c.csr, v):
        c.options[u] -= (c.options[u] > 1) & (c.options[u] <= _COUNTED_DEGREE + 1)
    c.now.work -= degree(c.csr, v)


@inline
def _gives_all(c: Cliques, weights: Weights, v: int) -> bool:
    if weights is None:
        c.follower[v] = True
        return True
    c.follower[v] = min(c.follower[v] + c.now.worth, weights[v])
    return c.follower[v] == weights[v]


@inline
def _follow(c: Cliques, v: int, others: Array) -> int:
    """Add a vertex to the clique. Returns how many of `others` are its unused neighbours: the candidates."""
    put(c.terms, v)
    if _gives_all(c, c.csr.weights, v):
        _use(c, v)
    row, i, j, kept = neighbours(c.csr, v), 0, 0, 0
    if len(row) > _LOPSIDED * len(others):
        # A heavy hub joins many cliques, and walking its row for each would take quadratic time.
        for u in others:
            c.candidates[kept] = u
            kept += c.options[u] != _USED and find_slot(c.csr, v, u) >= 0
        c.now.work -= len(others) * _LOPSIDED // 2
        return kept
    while i < len(others) and j < len(row):
        u, w = others[i], row[j]
        c.candidates[kept] = u
        kept += (u == w) & (c.options[u] != _USED)
        i, j = i + (u <= w), j + (w <= u)
    c.now.work -= (i + j) >> 1
    return kept


@inline
def _loneliest_neighbour(c: Cliques, v: int) -> int:
    """Returns the unused neighbour with the fewest unused neighbours, which is the likeliest to be stranded,
    or -1.
    """
    chosen, fewest = -1, _FULL + 1
    for u in neighbours(c.csr, v):
        better = (c.options[u] != _USED) & (c.options[u] < fewest)
        chosen, fewest = select(better, u, chosen), select(better, c.options[u], fewest)
    return chosen
