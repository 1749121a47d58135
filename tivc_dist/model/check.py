"""Checking an answer. No solver shares this code, so none can share a fault with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.arrays import Array, Mask, frozen, marked
from tivc_dist.base.console import count
from tivc_dist.base.errors import CoverError, StoreError
from tivc_dist.base.jit import kernel
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.graph import Graph
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE, COVER

_EXAMPLES = 10  # uncovered edges that are named: enough to show a pattern
_RANGE = 1 << 23  # vertices, whose edges are checked in a tenth of a second


class Checked(NamedTuple):
    """What the edges of a range of vertices have shown."""

    missed: int
    examples: Array
    ends: int
    balance: int
    """Over all ranges this is zero, modulo 2^64, if every edge is listed at both of its ends."""


Spread = Callable[[Csr, Array, list[tuple[int, int]]], Iterable[Checked]]
"""It has `check_range` called for each range of vertices, on threads or on workers."""


@dataclass(frozen=True)
class Verdict:
    """Whether a set of vertices is a cover, or whichever set was asked for. It is true if so."""

    size: int
    """The number of vertices in the set."""
    uncovered: int
    """The number of edges that a cover misses, that an independent set has, or that a clique lacks."""
    examples: list[tuple[Any, Any]]
    """Up to ten of those edges, by name."""
    cost: Amount = 0
    """The weight of the set, which is its size in a graph without weights."""
    missing: list[Any] = field(default_factory=list)
    """The required vertices that it lacks."""
    forbidden: list[Any] = field(default_factory=list)
    """The forbidden vertices that it has."""
    streets: dict[str, int] = field(default_factory=dict)
    """On a map, the number of uncovered segments of each street that has any, the most first."""
    lower_bound: Amount | None = None
    """The bound that a certificate has proved for covers, if one was given."""
    upper_bound: Amount | None = None
    """The bound that a certificate has proved for independent sets or cliques, if one was given."""
    watched: Amount | None = None
    """The value of the edges that the set watches, if there is a budget or the edges have values."""
    total_value: Amount | None = None
    """The value of all edges. Lengths are in metres."""
    over_budget: Amount | None = None
    """Under a budget, by how much the sites that are not required exceed it. That is 0 if they do not."""

    @property
    def optimal(self) -> bool:
        """Whether it is valid, and a certificate has proved that no set is better."""
        return self.valid and self.cost in (self.lower_bound, self.upper_bound)

    @property
    def valid(self) -> bool:
        """Whether it keeps to the constraints, and to the budget. Without one, no edge may be at fault."""
        fault = self.uncovered if self.over_budget is None else self.over_budget
        return not (fault or self.missing or self.forbidden)

    @property
    def _value(self) -> Amount:
        """What the set is judged by."""
        return self.cost if self.over_budget is None else self.watched or 0

    def __bool__(self) -> bool:
        return self.valid


def check_set(problem: Problem, chosen: Mask, spread: Spread | None = None) -> Verdict:
    """Checks the set that the problem asks for."""
    graph, question, forced = problem.graph, problem.question, problem.loops
    if chosen.shape != (graph.vertices,):
        raise CoverError(f"{question.with_article} of {len(chosen):,} vertices does not belong to {graph!r}")
    missed, examples = faulty_edges(problem, chosen, spread)
    open_loops = forced[chosen[forced] == question.maximises]
    names = []
    if len(examples) or len(open_loops):
        names = graph.labels.names(np.append(examples, np.repeat(open_loops, 2))[: 2 * _EXAMPLES])
    pairs = list(zip(names[::2], names[1::2], strict=True))
    size = int(np.count_nonzero(chosen))
    cost = amount(int(graph.weights.values.sum(where=chosen)), graph.unit) if graph.weights else size
    broken = problem.required[~chosen[problem.required]], problem.forbidden[chosen[problem.forbidden]]
    missing, forbidden = (graph.labels.names(vertices) if len(vertices) else [] for vertices in broken)
    streets = {}
    if graph.streets and pairs and question == COVER:
        streets = graph.streets.missed_by(chosen, len(forced) > 0)
    return Verdict(
        size=size,
        uncovered=missed + len(open_loops),
        examples=pairs,
        cost=cost,
        missing=missing,
        forbidden=forbidden,
        streets=streets,
        **(_worth(problem, chosen) if problem.is_valued else {}),
    )


def _worth(problem: Problem, chosen: Mask) -> dict[str, Any]:
    values = problem.values
    over = None if problem.budget is None else amount(max(new_cost(problem, chosen) - problem.budget, 0))
    return {"watched": values.watched_by(chosen), "total_value": values.total, "over_budget": over}


def new_cost(problem: Problem, chosen: Mask) -> Amount:
    """Returns the cost of the chosen vertices that are not required."""
    costs, required = problem.graph.costs, problem.required[chosen[problem.required]]
    return amount(int(costs.sum(where=chosen)) - int(costs[required].sum()), problem.graph.unit)


def faulty_edges(problem: Problem, chosen: Mask, spread: Spread | None = None) -> tuple[int, Array]:
    """Returns how many pairs of vertices keep the set from being an answer, and the first few of them."""
    graph = problem.graph
    missed, found = _uncovered_edges(graph, chosen, problem.question.maximises, spread)
    if problem.question != CLIQUE:
        return missed, found
    members, (indptr, indices, _), within = marked(chosen), graph.csr, missed
    missing, examples = len(members) * (len(members) - 1) // 2 - within, list[tuple[int, int]]()
    for place, v in enumerate(members):
        if len(examples) >= min(missing, _EXAMPLES):
            break
        apart = np.setdiff1d(members[place + 1 :], indices[indptr[v] : indptr[v + 1]], assume_unique=True)
        examples += [(v, u) for u in apart[:_EXAMPLES]]
    return missing, np.array(examples[:_EXAMPLES], np.int64).reshape(-1, 2)


def _uncovered_edges(graph: Graph, chosen: Mask, is_rest: bool, spread: Spread | None) -> tuple[int, Array]:
    """Returns how many edges have no end in the cover, which is the set or the rest, and the first few."""
    csr, bits, n = graph.csr, np.packbits(chosen, bitorder="little"), graph.vertices
    bits = np.invert(bits, out=bits) if is_rest else bits
    ranges = [(first, min(first + _RANGE, n)) for first in range(0, n, _RANGE)]
    parts = list(spread(csr, bits, ranges)) if spread else [check_range(csr, bits, 0, n)]
    if sum(part.ends for part in parts) != len(csr.indices) or sum(part.balance for part in parts) % 2**64:
        raise StoreError(f"the edges of {graph.name} have been damaged. Convert the graph again")
    return sum(part.missed for part in parts), np.concatenate([part.examples for part in parts])[:_EXAMPLES]


def check_range(csr: Csr, cover_bits: Array, first: int, last: int) -> Checked:
    examples = np.empty((_EXAMPLES, 2), np.int64)
    missed, ends, balance = _uncovered(
        csr.indptr, csr.indices, frozen(cover_bits, np.uint8), first, last, examples
    )
    return Checked(missed, examples[:missed], ends, balance)


def require_valid(problem: Problem, chosen: Mask, what: str, spread: Spread | None = None) -> Verdict:
    verdict = check_set(problem, chosen, spread)
    if verdict.over_budget:
        raise CoverError(f"{what} is {spelt(verdict.over_budget, grouped=True)} over the budget")
    if verdict.uncovered and problem.budget is None:
        (u, v), edges = verdict.examples[0], count(verdict.uncovered, "edge")
        raise CoverError(f"{what} {problem.question.fault.format(edges)}, such as {u} - {v}")
    if verdict.missing:
        raise CoverError(f"{what} lacks the required vertex {verdict.missing[0]}")
    if verdict.forbidden:
        raise CoverError(f"{what} has the forbidden vertex {verdict.forbidden[0]}")
    return verdict


@kernel
def _uncovered(
    indptr: Array, indices: Array, bits: Array, first: int, last: int, examples: Array
) -> tuple[int, int, int]:
    """Counts the uncovered edges of a range of vertices.

    A store's hashes may have been checked long ago, so this trusts no index, and notices a changed one.
    """
    missed = ends = balance = 0
    for v in range(first, last):
        if not 0 <= indptr[v] <= indptr[v + 1] <= len(indices):
            break
        is_in = bits[v >> 3] >> (v & 7) & 1
        for slot in range(indptr[v], indptr[v + 1]):
            u = indices[slot] + 0
            if not 0 <= u < len(indptr) - 1:
                break
            ends, balance = ends + 1, balance + u * u - v * v
            if not (is_in | bits[u >> 3] >> (u & 7)) & 1 and v < u:
                if missed < len(examples):
                    examples[missed, 0], examples[missed, 1] = v, u
                missed += 1
    return missed, ends, balance
