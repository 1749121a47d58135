"""From a user's question to the graph that a solver sees, and back.

That graph lacks the vertices that are settled: those with loops, the required ones, the forbidden ones, those
that these decide, and those that weigh nothing. It has weights only if they differ.
"""

import dataclasses

import numpy as np

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Array, Mask, frozen, gathered, inverse, marked
from tivc_dist.base.errors import InputError
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import copied, ones, zeros
from tivc_dist.graph.csr import (
    Csr,
    Weights,
    bare,
    cost,
    induced,
    make_csr,
    neighbours,
    total_weight,
    vertex_count,
)
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.graph.weights import VertexWeights
from tivc_dist.methods.search.construct import prune_in_order
from tivc_dist.model.questions import CLIQUE, COVER
from tivc_dist.proof.steps import renamed

MAX_COMPLEMENT_VERTICES = 20_000  # its edges then take up to 1.6 GB


class Problem:
    """The vertex cover problem that answers a graph's question. For a clique, this builds the complement."""

    def __init__(self, graph: Graph, self_loops: str | None) -> None:
        loops, self._question = graph.forced(self_loops), graph.question
        if graph.question == CLIQUE:
            graph = complement_graph(graph, ". Only auto without a certificate finds its cliques")
        if graph.question.maximises:
            graph = dataclasses.replace(graph, required=graph.forbidden, forbidden=graph.required)
        self._graph, self.csr, self.forced = graph, graph.csr, 0
        """`forced` is the cost of the vertices that are settled."""
        self._open: Mask | None = None
        weights = graph.weights.values if graph.weights else None
        if len(loops) and len(looped := np.intersect1d(loops, graph.forbidden)):
            name = graph.labels.names(looped[:1])[0]
            role = "forbidden" if self._question == COVER else "required"
            raise InputError(f"vertex {name} is {role} and has a loop, so no {self._question.noun} exists")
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

    def restrict(self, answer: Mask) -> Mask:
        """Turns a set in the user's terms into a cover of `csr`."""
        cover = inverse(answer) if self._question.maximises else answer
        return cover if self._open is None else gathered(cover, marked(self._open))

    def extend(self, cover: Mask) -> Mask:
        """Turns a cover of `csr` into the user's set. The cover has a vertex without weight only if
        it must.
        """
        whole = cover
        if self._open is not None:
            whole = copied(self._taken)
            whole[self._open] = cover
            if len(self._free):
                prune_in_order(self._graph.csr, self._free, whole)
        return inverse(whole) if self._question.maximises else whole

    def extend_proof(self, proof: list[Array] | None) -> list[Array] | None:
        """Only the numbers of the vertices change, because a checker deletes the settled ones by itself."""
        if proof is None or self._open is None:
            return proof
        names = marked(self._open)
        return [renamed(steps, names) for steps in proof]


class CliqueProblem:
    """The vertices that can join the required ones in a clique, for a solver that builds no complement."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self.csr, weights = graph, graph.csr, graph.weights.values if graph.weights else None
        self._open: Mask | None = None
        if weights is not None and weights.max(initial=1) > 1:
            self.csr = make_csr(self.csr.indptr, self.csr.indices, weights)
        if len(graph.required) or len(graph.forbidden) or (weights is not None and not weights.all()):
            self._open = ones(graph.vertices) if weights is None else weights > 0
            self._open[graph.forbidden] = False
            for v in graph.required:
                around = self.csr.indices[self.csr.indptr[v] : self.csr.indptr[v + 1]]
                kept, self._open = around[self._open[around]], zeros(graph.vertices, np.bool_)
                self._open[kept] = True
            self.csr = induced(self.csr, self._open)
        required = len(graph.required) if weights is None else int(weights[graph.required].sum())
        self._rest = graph.scale.total - required
        self.forced = self._rest - total_weight(self.csr)
        """The weight of the vertices that no clique can have."""

    def cover_cost(self, weight: int) -> int:
        """Returns the weight of all that is left out by the required vertices and a clique of this weight."""
        return self._rest - weight

    def restrict(self, chosen: Mask) -> Mask:
        return chosen if self._open is None else gathered(chosen, marked(self._open))

    def extend(self, chosen: Mask) -> Mask:
        if self._open is None:
            return chosen
        whole = zeros(self._graph.vertices, np.bool_)
        whole[self._open], whole[self._graph.required] = chosen, True
        return whole


@kernel
def _take_neighbours(csr: Csr, vertices: Array, taken: Mask) -> None:
    for v in vertices:
        for u in neighbours(csr, v):
            taken[u] = True


def numbered_graph(csr: Csr, name: str, unit: Amount | None = None) -> Graph:
    """Makes a graph for another solver, with vertices from 1.

    With a `unit` it has weights, even if they are all equal.
    """
    n = vertex_count(csr)
    values = np.ones(n, np.int64) if unit and csr.weights is None else csr.weights
    return Graph(
        bare(csr), RangeLabels(1, n), name=name, weights=VertexWeights(values, unit) if unit else None
    )


def complement_graph(graph: Graph, advice: str = "") -> Graph:
    """Its independent sets are the cliques of `graph`. Weights stay, and loops play no part."""
    if graph.vertices > MAX_COMPLEMENT_VERTICES:
        sizes = f"{MAX_COMPLEMENT_VERTICES:,} vertices, and {graph.name} has {graph.vertices:,}"
        raise InputError(f"a complement has at most {sizes}{advice}")
    csr, name = complement_of(graph.csr), f"{graph.name} complement"
    return dataclasses.replace(
        graph, _csr=csr, loops=graph.loops[:0], backing=None, streets=None, edge_values=None, name=name
    )


def complement_of(csr: Csr) -> Csr:
    """Returns the complement graph. It is enough that each edge is listed at one of its ends."""
    n = vertex_count(csr)
    adjacent = zeros(n * (n + 7 >> 3), np.uint8).reshape(n, n + 7 >> 3)
    indptr, indices = (
        zeros(n + 1, np.int64),
        zeros(n * (n - 1) - _mark_edges(bare(csr), adjacent) + 1, np.int32),
    )
    _list_unmarked(adjacent, indptr, indices)
    return make_csr(indptr, indices[:-1], csr.weights)


@kernel
def _mark_edges(csr: Csr, adjacent: Array) -> int:
    """Sets a bit for each edge in both directions. Returns how many bits that are."""
    bits = 0
    for v in range(len(adjacent)):
        for u in neighbours(csr, v):
            bits += 2 - 2 * (adjacent[v, u >> 3] >> (u & 7) & 1)
            adjacent[v, u >> 3] |= 1 << (u & 7)
            adjacent[u, v >> 3] |= 1 << (v & 7)
    return bits


@kernel
def _list_unmarked(adjacent: Array, indptr: Array, indices: Array) -> None:
    """Each vertex is written first, and kept only if it is due, so `indices` needs one entry to spare."""
    filled = 0
    for v in range(len(adjacent)):
        for u in range(len(adjacent)):
            indices[filled] = u
            filled += (u != v) & ((adjacent[v, u >> 3] >> (u & 7) & 1) == 0)
        indptr[v + 1] = filled
