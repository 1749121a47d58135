"""First covers, in one pass over the edges: EdgeGreedyVC (Cai, Lin and Luo, 2017). They are minimal."""

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import copied, zeros
from tivc_dist.graph.csr import Csr, Weights, degree, neighbours, vertex_count


def edge_greedy(csr: Csr, start: Mask | None = None) -> Mask:
    """Returns the cover of EdgeGreedyVC. From `start`, it repairs and prunes that set.

    An edge gets the end that covers more edges for its weight.
    """
    cover = zeros(vertex_count(csr), np.bool_) if start is None else copied(start)
    _cover_edges(csr, cover)
    prune(csr, cover)
    return cover


@inline
def _covers_more(csr: Csr, weights: Weights, u: int, v: int) -> bool:
    if weights is None:
        return degree(csr, u) > degree(csr, v)
    return degree(csr, u) / weights[u] > degree(csr, v) / weights[v]


@kernel
def _cover_edges(csr: Csr, cover: Mask) -> None:
    for v in range(len(cover)):
        for u in neighbours(csr, v):
            if cover[v]:
                break
            if not cover[u]:
                cover[u if _covers_more(csr, csr.weights, u, v) else v] = True


@kernel
def prune(csr: Csr, cover: Mask) -> None:
    """Remove vertices of loss 0, one at a time."""
    for v in range(len(cover)):
        if cover[v]:
            needed = False
            for u in neighbours(csr, v):
                needed |= not cover[u]
            cover[v] = needed


@kernel
def prune_in_order(csr: Csr, order: Array, cover: Mask) -> None:
    """Drops the redundant ones among these vertices, which are all in the cover."""
    for v in order:
        needed = False
        for u in neighbours(csr, v):
            needed |= not cover[u]
        cover[v] = needed
