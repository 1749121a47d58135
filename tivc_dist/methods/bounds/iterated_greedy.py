"""A partition into few cliques, by iterated greedy colouring of the complement (Culberson and Luo, 1996).

Each round takes the vertices clique by clique, and puts each into the first new clique that it fits. That
never needs more cliques than before. It recovers the clauses or variables of an encoded formula.
"""

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import kernel
from tivc_dist.graph.csr import Csr, neighbours, vertex_count

_PATIENCE = 100
"""After so many rounds without a gain, and as many as the last gain took, it starts afresh."""


class IteratedGreedy:
    def __init__(self, csr: Csr, stream: int) -> None:
        self.csr, self.count = csr, vertex_count(csr)
        self.clique = self._latest = np.arange(self.count, dtype=np.int32)
        """Of the best partition, the number of each vertex's clique, below `count`."""
        self._random = np.random.PCG64(stream % 2**64).random_raw
        self._rounds = self._gained_at = 0

    def advance(self) -> int:
        """Does a round, with the cliques shuffled, or the largest or the smallest first. Returns its work."""
        n, self._rounds = len(self.clique), self._rounds + 1
        if self._rounds > 2 * self._gained_at + _PATIENCE:
            self._latest, self._rounds, self._gained_at = np.arange(n, dtype=np.int32), 1, 0
        sizes = np.bincount(self._latest)
        rank = np.argsort(np.lexsort((self._random(len(sizes)), sizes * (self._rounds % 3 - 1))))
        order = np.argsort(rank[self._latest], kind="stable")
        self._latest = np.full(n, n, np.int32)
        count = _first_fit(self.csr, order, self._latest, np.zeros((2, n + 1), np.int32))
        if count < len(sizes):
            self._gained_at = self._rounds
        if count < self.count:
            self.clique, self.count = self._latest, count
        return 30_000 + 100 * n + 4 * len(self.csr.indices)


def cliques_of(clique: Array) -> list[Array]:
    """Returns the members of each clique, given the clique of each vertex."""
    return np.split(np.argsort(clique, kind="stable"), np.cumsum(np.bincount(clique))[:-1])


@kernel
def _first_fit(csr: Csr, order: Array, clique: Array, counts: Array) -> int:
    """Puts each vertex into the first clique that it fits.

    A vertex that has no clique yet has the number `len(order)`. Returns how many cliques there are.
    """
    size, adjacent, count = counts[0], counts[1], 0
    for v in order:
        chosen = count
        for u in neighbours(csr, v):
            adjacent[clique[u]] += 1
            if adjacent[clique[u]] == size[clique[u]]:
                chosen = min(chosen, clique[u])
        for u in neighbours(csr, v):
            adjacent[clique[u]] = 0
        clique[v], count = chosen, max(count, chosen + 1)
        size[chosen] += 1
    return count
