"""The graph that a solver sees: without the vertices that self-loops force into the cover."""

import dataclasses

import numpy as np

from tivc_dist.base.arrays import Mask, gathered, inverse, marked
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import ones
from tivc_dist.graph.csr import edge_array, induced, make_csr
from tivc_dist.graph.graph import Graph

MAX_COMPLEMENT_VERTICES = 20_000


class Problem:
    def __init__(self, graph: Graph, self_loops: str | None) -> None:
        forced = graph.forced(self_loops)
        self.forced = len(forced)
        self.csr = graph.csr
        self._open: Mask | None = None
        if self.forced:
            self._open = ones(graph.vertices)
            self._open[forced] = False
            self.csr = induced(graph.csr, self._open)

    def restrict(self, cover: Mask) -> Mask:
        return cover if self._open is None else gathered(cover, marked(self._open))

    def extend(self, cover: Mask) -> Mask:
        if self._open is None:
            return cover
        whole = inverse(self._open)
        whole[self._open] = cover
        return whole


def complement_graph(graph: Graph) -> Graph:
    """Its independent sets are the cliques of `graph`. Loops play no part."""
    n = graph.vertices
    if n > MAX_COMPLEMENT_VERTICES:
        raise InputError(
            f"a complement has at most {MAX_COMPLEMENT_VERTICES:,} vertices, and {graph.name} has {n:,}"
        )
    missing = ~np.eye(n, dtype=np.bool_)
    u, v = edge_array(graph.csr).T
    missing[u, v] = missing[v, u] = False
    indptr = np.concatenate([[0], np.cumsum(missing.sum(axis=1))])
    csr = make_csr(indptr, np.broadcast_to(np.arange(n, dtype=np.int32), (n, n))[missing])
    return dataclasses.replace(
        graph, _csr=csr, loops=graph.loops[:0], backing=None, name=f"{graph.name} complement"
    )
