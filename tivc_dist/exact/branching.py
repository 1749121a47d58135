"""Branch and reduce on bit sets, for components that are small but too dense for tables.

It looks for an independent set larger than the known one. A level takes a vertex of degree 0 or 1
without branching. Otherwise it covers its candidates with cliques, of which a set holds one vertex
each, and branches only on the vertices of the cliques that could lead past the known size.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.intrinsics import lowest_bit, popcount
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.work import QUANTUM
from tivc_dist.graph.csr import Csr, edge_array, vertex_count

MAX_BRANCHED = 512


class _Tree(NamedTuple):
    adjacent: Array
    candidates: Array
    branches: Array
    """Rows (vertex, the most that a set gains with it and the vertices before it), by level."""
    pending: Array
    path: Array
    best: Mask
    scratch: Array
    now: Counters


class Branching:
    def __init__(self, csr: Csr) -> None:
        n = vertex_count(csr)
        self._rank = np.argsort(np.argsort(np.diff(csr.indptr), kind="stable"))
        matrix = np.zeros((n + 1, -(-n // 64) * 64), np.bool_)
        u, v = self._rank[edge_array(csr)].T
        matrix[u, v] = matrix[v, u] = matrix[n, :n] = True
        rows = np.packbits(matrix, axis=1, bitorder="little").view(np.int64)
        candidates, scratch = np.tile(rows[n], (n + 2, 1)), np.empty_like(rows[:2])
        branches, pending, path = (
            np.empty((n + 1, n, 2), np.int16),
            np.full(n + 2, -1),
            np.empty(n + 1, np.int64),
        )
        now = counters("depth known found work")
        self._tree = _Tree(rows, candidates, branches, pending, path, np.zeros(n, np.bool_), scratch, now)

    def advance(self, cover_size: int) -> int:
        """Search for a quantum, and return the work done."""
        now = self._tree.now
        now.known, now.work = max(now.known, len(self._rank) - cover_size), QUANTUM
        _search(self._tree)
        return QUANTUM - int(now.work)

    @property
    def bound(self) -> int:
        """Says nothing until the whole tree is searched."""
        return len(self._rank) - int(self._tree.now.known) if self._tree.now.depth < 0 else 0

    def cover(self) -> Mask | None:
        return ~self._tree.best[self._rank] if self._tree.now.found else None


@inline
def _first(bits: Array) -> int:
    for i in range(len(bits)):
        if bits[i]:
            return i * 64 + lowest_bit(bits[i])
    return -1


@inline
def _clear(bits: Array, v: int) -> None:
    bits[v >> 6] &= ~(1 << (v & 63))


@inline
def _list_branches(t: _Tree, depth: int) -> int:
    candidates, left, clique = t.candidates[depth], t.scratch[0], t.scratch[1]
    words, needed = len(left), t.now.known - depth
    for i in range(words):
        left[i] = candidates[i]
    count = cliques = 0
    while _first(left) >= 0:
        cliques += 1
        for i in range(words):
            clique[i] = left[i]
        v = _first(clique)
        while v >= 0:
            _clear(left, v)
            degree = 0
            for i in range(words):
                clique[i] &= t.adjacent[v, i]
                degree += popcount(candidates[i] & t.adjacent[v, i])
            t.now.work -= 3 + 2 * words
            if degree <= 1:
                t.branches[depth, 0, 0], t.branches[depth, 0, 1] = v, len(t.best)
                return 1
            t.branches[depth, count, 0], t.branches[depth, count, 1] = v, cliques
            count += cliques > needed
            v = _first(clique)
    return count


@kernel
def _search(t: _Tree) -> None:
    now = t.now
    while now.depth >= 0 and now.work > 0:
        depth = now.depth
        now.work -= 20
        if depth > now.known:
            now.known, now.found = depth, 1
            t.best[:] = False
            for level in range(depth):
                t.best[t.path[level]] = True
        if t.pending[depth] < 0:
            t.pending[depth] = _list_branches(t, depth)
        t.pending[depth] -= 1
        if t.pending[depth] < 0 or depth + t.branches[depth, t.pending[depth], 1] <= now.known:
            now.depth -= 1
            continue
        v = t.path[depth] = t.branches[depth, t.pending[depth], 0]
        _clear(t.candidates[depth], v)
        for i in range(t.candidates.shape[1]):
            t.candidates[depth + 1, i] = t.candidates[depth, i] & ~t.adjacent[v, i]
        t.pending[depth + 1] = -1
        now.depth += 1
