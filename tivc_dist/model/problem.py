"""What is asked about a graph."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import Amount, spelt, spelt_unit
from tivc_dist.base.arrays import Array, Mask, inverse, marked
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import NoSuchAttribute
from tivc_dist.base.memory import ones, zeros
from tivc_dist.graph.edge_values import EdgeValues
from tivc_dist.graph.graph import Graph, hash_array
from tivc_dist.model.questions import CLIQUE, COVER, WATCHED, Question, Scale, question_named

_NONE = np.empty(0, np.int32)


class Dispute(NamedTuple):
    """Where the sets differ that are to be merged."""

    vertices: Mask
    sets: int
    digest: str
    """A hash of the sets."""


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """A graph with its question. `io/problems.py` builds and checks one from a user's options.

    The weights and the values of the edges are the graph's. All sets are of the kind that is sought.
    """

    graph: Graph
    question: Question = COVER
    self_loops: str | None = None
    """The user's rule for loops. Without one, the graph's format decides."""
    budget: Amount | None = None
    """What the sites that are not required may cost together. With it, not every edge need be watched."""
    required: Array = field(default_factory=lambda: _NONE)
    forbidden: Array = field(default_factory=lambda: _NONE)
    initial: Mask | None = None
    """The search starts from this set, which need not be valid."""
    previous: Mask | None = None
    """Among the best sets, one is sought that keeps most of this."""
    lost: tuple[str, ...] = ()
    """Describes each member of the previous set that the graph no longer has."""
    site_names: Mapping[int, str] = field(default_factory=dict)
    """What the user's lists of places call the vertices that they were matched to."""
    dispute: Dispute | None = None
    """With it, only these vertices may differ from `initial`."""

    @classmethod
    def of(
        cls, graph: Graph, problem: str | None = None, self_loops: str | None = None, budget: Any = None
    ) -> "Problem":
        """Returns the problem with the question that the graph was loaded for, and the sets of its store.

        A vertex of infinite weight is forbidden.
        """
        sets: dict[str, Any] = dict(graph.stored_sets)
        for name in sets.keys() & {"initial", "previous"}:
            sets[name] = zeros(graph.vertices, np.bool_)
            sets[name][graph.stored_sets[name]] = True
        if graph.weights and graph.weights.infinite is not None:
            sets["forbidden"] = np.union1d(sets.get("forbidden", _NONE), marked(graph.weights.infinite))
        return cls(graph, question_named(problem or graph.loaded_for), self_loops, budget, **sets)

    def as_stored(self) -> Graph:
        """Returns the graph from whose store `of` makes this problem again."""
        starts = {"initial": self.initial, "previous": self.previous}
        sets = self._constraints | {name: marked(mask) for name, mask in starts.items() if mask is not None}
        return replace(self.graph, stored_sets=sets)

    @property
    def name(self) -> str:
        return self.graph.name

    @cached_property
    def loops(self) -> Array:
        """The vertices whose loops count as edges. A clique ignores loops."""
        return _NONE if self.question == CLIQUE else self.graph.counted_loops(self.self_loops)

    @property
    def is_valued(self) -> bool:
        """Whether the user has asked how much a cover's sites watch, and not only whether they watch all."""
        return self.question == COVER and (self.budget is not None or self.graph.edge_values is not None)

    @cached_property
    def values(self) -> EdgeValues:
        """What the edges and the loops that count are worth, which by default is 1 each."""
        graph = self.graph
        values = graph.edge_values or EdgeValues(ends := graph.edges_and_loops(), ones(len(ends), np.int64))
        if len(self.loops) == graph.self_loops:
            return values
        return values.of_rows(values.ends[:, 0] != values.ends[:, 1])

    @cached_property
    def scale(self) -> Scale:
        """Tells what a solver's costs mean: the weight of the set, or under a budget what is watched."""
        if self.budget is None:
            return Scale(self.question, self.graph.unit, self.graph.total_weight)
        return Scale(WATCHED, self.values.unit, int(self.values.values.sum()))

    def settled(self) -> tuple[Array, Array]:
        """Returns the vertices that the set must have and those that it must not, loops included."""
        if not len(self.loops):
            return self.required, self.forbidden
        if self.question.maximises:
            return self.required, np.union1d(self.forbidden, self.loops)
        return np.union1d(self.required, self.loops), self.forbidden

    def explain_loops(self) -> None:
        """Says what loops do to the answer, and how to change it."""
        loops = self.graph.self_loops
        where = "in the cover" if self.question == COVER else "outside the set"
        if len(self.loops):
            vertices = count(loops, "vertex", "vertices")
            note(f"{self.name}: self-loops put {vertices} {where}. --self-loops ignore drops them")
        elif loops and self.self_loops is None and self.question != CLIQUE:
            entries = count(loops, "diagonal entry", "diagonal entries")
            note(f"{self.name}: ignored {entries}. --self-loops cover puts their vertices {where}")

    @property
    def _constraints(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in ("required", "forbidden") if len(getattr(self, name))}

    @cached_property
    def graph_hash(self) -> str:
        """A hash of all that decides which sets are best: the edges, the loops that count, and the terms."""
        graph = self.graph
        terms = ({"vertex_weights": graph.weights.values} if graph.weights else {}) | self._constraints
        parts = [graph.hashes["indptr"], graph.hashes["indices"], hash_array(self.loops)]
        parts += [f"{name} {hash_array(array)}" for name, array in terms.items()]
        parts += [spelt_unit(graph.unit)] if graph.weights else []
        parts += [self.question.name] if self.question != COVER else []
        if self.budget is not None:
            values = self.values
            parts += [spelt(self.budget), spelt(values.unit), *map(hash_array, (values.ends, values.values))]
        return hashlib.sha256("".join(parts).encode()).hexdigest()[:32]

    @property
    def aim(self) -> str:
        """Names the sets that are merged or kept, and is empty if there are none."""
        if self.dispute:
            return self.dispute.digest
        return "" if self.previous is None else f"keeping {hash_array(self.previous)}"

    @property
    def start(self) -> str:
        """Names all sets that the run is given. Beside `graph_hash`, it tells problems apart."""
        initial = "" if self.initial is None or self.dispute else hash_array(self.initial)
        return f"{self.aim} {initial}".strip()

    def names(self, chosen: Mask, wanted: Question) -> list[Any]:
        """Returns the names of an answer's set, or of the rest. A clique has no such other side."""
        if wanted != self.question and CLIQUE in (wanted, self.question):
            raise NoSuchAttribute(f"this is {self.question.with_article}, so read .{self.question.key}")
        return self.graph.labels.names(np.flatnonzero(chosen if wanted == self.question else inverse(chosen)))
