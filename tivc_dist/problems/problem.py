"""The graph that a solver sees.

It lacks the vertices that are settled: those with loops, the required ones, the forbidden ones and their
neighbours, and those that cost nothing. It has weights only if they differ.
"""

import dataclasses

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen, gathered, inverse, marked
from tivc_dist.base.errors import InputError
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import copied, zeros
from tivc_dist.graph.csr import (
    Csr,
    Weights,
    bare,
    cost,
    edge_array,
    induced,
    make_csr,
    neighbours,
    vertex_count,
)
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.graph.weights import Amount, VertexWeights
from tivc_dist.methods.search.construct import prune_in_order
from tivc_dist.proof.steps import renamed

MAX_COMPLEMENT_VERTICES = 20_000  # its edges then take up to 1.6 GB


class Problem:
    def __init__(self, graph: Graph, self_loops: str | None) -> None:
        self._graph, self.csr, self.forced = graph, graph.csr, 0
        """`forced` is the cost of the vertices that are settled."""
        self._open: Mask | None = None
        weights, loops = graph.weights.values if graph.weights else None, graph.forced(self_loops)
        if len(looped := np.intersect1d(loops, graph.forbidden)):
            name = graph.labels.names(looped[:1])[0]
            raise InputError(f"vertex {name} is forbidden and has a loop, so no cover exists")
        if (
            len(loops)
            or len(graph.required)
            or len(graph.forbidden)
            or (weights is not None and not weights.all())
        ):
            self._settle(loops, weights)
        if weights is not None and self._open is not None:
            weights = gathered(weights, marked(self._open))
        if weights is not None and weights.max(initial=1) > 1:
            self.csr = make_csr(self.csr.indptr, self.csr.indices, weights)

    def _settle(self, loops: Array, weights: Weights) -> None:
        graph, n = self._graph, self._graph.vertices
        taken = self._taken = zeros(n, np.bool_)
        taken[loops] = taken[graph.required] = True
        _take_neighbours(graph.csr, frozen(graph.forbidden, np.int32), taken)
        self.forced = cost(graph.csr._replace(weights=weights), taken)
        self._open = inverse(taken)
        self._open[graph.forbidden] = False
        self._free = graph.loops[:0] if weights is None else marked(self._open & (weights == 0))
        taken[self._free], self._open[self._free] = True, False
        self.csr = induced(graph.csr, self._open)

    def restrict(self, cover: Mask) -> Mask:
        return cover if self._open is None else gathered(cover, marked(self._open))

    def extend(self, cover: Mask) -> Mask:
        """Of the vertices that cost nothing, only those that are needed stay."""
        if self._open is None:
            return cover
        whole = copied(self._taken)
        whole[self._open] = cover
        if len(self._free):
            prune_in_order(self._graph.csr, self._free, whole)
        return whole

    def extend_proof(self, proof: list[Array] | None) -> list[Array] | None:
        """Only the numbers of the vertices change, because a checker deletes the settled ones by itself."""
        if proof is None or self._open is None:
            return proof
        names = marked(self._open)
        return [renamed(steps, names) for steps in proof]


@kernel
def _take_neighbours(csr: Csr, vertices: Array, taken: Mask) -> None:
    for v in vertices:
        for u in neighbours(csr, v):
            taken[u] = True


def numbered_graph(csr: Csr, name: str, unit: Amount | None = None) -> Graph:
    """For another solver, with vertices from 1. With a `unit` it has weights, even if they are all equal."""
    n = vertex_count(csr)
    values = np.ones(n, np.int64) if unit and csr.weights is None else csr.weights
    return Graph(
        bare(csr), RangeLabels(1, n), name=name, weights=VertexWeights(values, unit) if unit else None
    )


def complement_graph(graph: Graph) -> Graph:
    """Its independent sets are the cliques of `graph`. Weights stay, and loops play no part."""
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
        graph, _csr=csr, loops=graph.loops[:0], backing=None, streets=None, name=f"{graph.name} complement"
    )
