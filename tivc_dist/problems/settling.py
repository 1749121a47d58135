"""From a user's question to the graph that a solver sees, and back.

That graph lacks the vertices that are settled: those with loops, the required ones, the forbidden ones, those
that these decide, and those that weigh nothing. It has weights only if they differ.
"""

import numpy as np

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Array, Mask, frozen, gathered, inverse, marked
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import copied, ones, zeros
from tivc_dist.graph.complement import complement_graph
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
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE
from tivc_dist.proof.steps import renamed


class CoverProblem:
    """The vertex cover problem that answers a user's problem. For a clique, this builds the complement."""

    def __init__(self, problem: Problem) -> None:
        graph, self._question = problem.graph, problem.question
        if problem.question == CLIQUE:
            graph = complement_graph(graph, ". Only auto without a certificate finds its cliques")
        inside, outside = problem.settled()[:: problem.question.sign]
        self._graph, self.csr, self.forced = graph, graph.csr, 0
        """`forced` is the cost of the vertices that are settled."""
        self._open: Mask | None = None
        weights = graph.weights.values if graph.weights else None
        if len(inside) or len(outside) or (weights is not None and not weights.all()):
            self._settle(inside, outside, weights)
        if weights is not None and self._open is not None:
            weights = gathered(weights, marked(self._open))
        self.csr = with_costs(self.csr, weights)
        self.edges_hash = (
            graph.hashes["indptr"] + graph.hashes["indices"] if graph.backing and self._open is None else ""
        )
        """It is empty unless the edges of `csr` are those of a store."""

    def _settle(self, inside: Array, outside: Array, weights: Weights) -> None:
        """Takes out the vertices that are known to be inside the cover or outside it."""
        graph = self._graph
        taken = self._taken = zeros(graph.vertices, np.bool_)
        taken[inside] = True
        _take_neighbours(graph.csr, frozen(outside, np.int32), taken)
        self.forced = cost(graph.csr._replace(weights=weights), taken)
        self._open = inverse(taken)
        self._open[outside] = False
        self._free = graph.loops[:0] if weights is None else marked(self._open & (weights == 0))
        taken[self._free], self._open[self._free] = True, False
        self.csr = induced(graph.csr, self._open)

    def restrict(self, answer: Mask) -> Mask:
        """Turns a set in the user's terms into a cover of `csr`."""
        cover = inverse(answer) if self._question.maximises else answer
        return cover if self._open is None else gathered(cover, marked(self._open))

    def extend(self, cover: Mask) -> Mask:
        """Turns a cover of `csr` into the user's set. A vertex without weight covers only if it must."""
        whole = cover
        if self._open is not None:
            whole = copied(self._taken)
            whole[self._open] = cover
            if len(self._free):
                prune_in_order(self._graph.csr, self._free, whole)
        return inverse(whole) if self._question.maximises else whole

    def extend_proof(self, proof: list[Array] | None) -> list[Array] | None:
        """Turns a proof into the user's terms.

        Only the numbers of the vertices change, because a checker deletes the settled ones by itself.
        """
        if proof is None or self._open is None:
            return proof
        names = marked(self._open)
        return [renamed(steps, names) for steps in proof]


class CliqueProblem:
    """The vertices that can join the required ones in a clique, for a solver that builds no complement."""

    def __init__(self, problem: Problem) -> None:
        graph, required = problem.graph, problem.required
        weights = graph.weights.values if graph.weights else None
        self._required, self.csr = required, with_costs(graph.csr, weights)
        self._open: Mask | None = None
        if len(required) or len(problem.forbidden) or (weights is not None and not weights.all()):
            self._open = ones(graph.vertices) if weights is None else weights > 0
            self._open[problem.forbidden] = False
            for v in required:
                around = self.csr.indices[self.csr.indptr[v] : self.csr.indptr[v + 1]]
                kept, self._open = around[self._open[around]], zeros(graph.vertices, np.bool_)
                self._open[kept] = True
            self.csr = induced(self.csr, self._open)
        self._rest = graph.total_weight - (len(required) if weights is None else int(weights[required].sum()))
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
        whole = zeros(len(self._open), np.bool_)
        whole[self._open], whole[self._required] = chosen, True
        return whole


def with_costs(csr: Csr, costs: Weights) -> Csr:
    """Returns the graph with these weights. Weights of at most 1 are none, which gives faster searches."""
    return csr if costs is None or costs.max(initial=1) <= 1 else make_csr(csr.indptr, csr.indices, costs)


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
