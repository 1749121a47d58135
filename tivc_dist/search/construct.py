"""First covers, and a first lower bound. Each takes one pass over the edges."""

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import kernel
from tivc_dist.graph.csr import Csr, degree, find_slot, max_degree, neighbours, vertex_count


def edge_greedy(csr: Csr, start: Mask | None = None) -> Mask:
    """EdgeGreedyVC. From `start`, it repairs and prunes that set."""
    cover = np.zeros(vertex_count(csr), np.bool_) if start is None else start.copy()
    _cover_edges(csr, cover)
    prune(csr, cover)
    return cover


@kernel
def _cover_edges(csr: Csr, cover: Mask) -> None:
    for v in range(len(cover)):
        for u in neighbours(csr, v):
            if cover[v]:
                break
            if not cover[u]:
                cover[u if degree(csr, u) > degree(csr, v) else v] = True


@kernel
def prune(csr: Csr, cover: Mask) -> None:
    """Remove vertices of loss 0, one at a time."""
    for v in range(len(cover)):
        if cover[v]:
            needed = False
            for u in neighbours(csr, v):
                needed |= not cover[u]
            cover[v] = needed


def clique_bound(csr: Csr) -> int:
    """A cover misses at most one vertex of each clique in a partition into cliques."""
    return int(np.count_nonzero(clique_followers(csr)))


def clique_followers(csr: Csr) -> Mask:
    """Marks all but the first vertex of each clique in a greedy partition."""
    used, follower = np.zeros((2, vertex_count(csr)), np.bool_)
    _partition(csr, used, follower, np.empty(max_degree(csr), np.int32))
    return follower


@kernel
def _partition(csr: Csr, used: Mask, follower: Mask, clique: Array) -> None:
    for largest in (1, len(used)):  # leaves go first, or hubs would strand them
        for v in range(len(used)):
            if used[v] or degree(csr, v) > largest:
                continue
            used[v] = True
            size = 0
            for u in neighbours(csr, v):
                joined = 0
                while not used[u] and joined < size and find_slot(csr, u, clique[joined]) >= 0:
                    joined += 1
                if not used[u] and joined == size:
                    used[u] = follower[u] = True
                    clique[size] = u
                    size += 1
