"""The graph that every other layer works on."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.arrays import Array, frozen
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import unknown
from tivc_dist.base.memory import ones, zeros
from tivc_dist.base.places import Place
from tivc_dist.graph.csr import Csr, bare, csr_arrays, list_edges, make_csr, vertex_count
from tivc_dist.graph.edge_values import EdgeValues
from tivc_dist.graph.labels import Labels
from tivc_dist.graph.weights import VertexWeights
from tivc_dist.maps.streets.lines import Streets
from tivc_dist.model.questions import CLIQUE, COVER, Question, Scale

LOOP_RULES = ("cover", "ignore")


@dataclass(frozen=True)
class Origin:
    """How a graph was read. A store keeps it, so a cached graph says what a fresh one says."""

    format: str = "memory"
    notes: tuple[str, ...] = ()
    self_loops: str = "cover"
    """What loops mean unless the user chooses. A matrix's diagonal is ignored."""
    geographic: bool = False
    """Whether the coordinates are longitude and latitude."""
    evidence: str = ""
    """What told the format."""
    crs: str = ""
    """The coordinate reference system as PROJ reads it, if the file states one other than WGS 84."""
    weight_notes: tuple[str, ...] = ()
    """These notes are on its own weights, and so do not hold once others take their place."""
    nameless: bool = False
    """Whether the vertices are only the rows of a matrix, which a list can name."""
    unused: tuple[str, ...] = ()
    """The options that were given, and that its reader had no use for."""


@dataclass(frozen=True)
class Backing:
    """The store behind a mapped graph."""

    path: Path
    hashes: dict[str, str]
    verify: Callable[[], None]


@dataclass(frozen=True, repr=False, eq=False)
class Graph:
    """An immutable simple undirected graph. Get one from `tivc_dist.load`.

    `name`, `vertices`, `edges` and `self_loops` are public.
    """

    _csr: Csr
    labels: Labels
    loops: Array = field(default_factory=lambda: np.empty(0, np.int32))
    coordinates: Array | None = None
    origin: Origin = Origin()
    name: str = "graph"
    backing: Backing | None = None
    weights: VertexWeights | None = None
    required: Array = field(default_factory=lambda: np.empty(0, np.int32))
    forbidden: Array = field(default_factory=lambda: np.empty(0, np.int32))
    streets: Streets | None = None
    families: Mapping[str, str] = field(default_factory=dict)
    """The family of each sample by its name, where a kinship table has them."""
    match_distance: float | None = None
    """How far a place may be from the vertex that it stands for, if the user has said."""
    question: Question = COVER
    """Which set is sought. `required` and `forbidden` speak of that set. A store does not keep it,
    nor the fields that follow.
    """
    edge_values: EdgeValues | None = None
    budget: Amount | None = None
    """What the sites that are not required may cost together. With it, not every edge need be watched."""
    inputs: tuple[tuple[str, Place], ...] = ()
    """The files that it was read from, each with the name of its flag. No output may replace them."""
    dialect: Mapping[str, str] = field(default_factory=dict)
    """The encoding, separator and decimal mark that the user has given. All its tables share them."""

    @property
    def unit(self) -> Amount:
        """What a solver's cost of 1 is worth."""
        return self.weights.unit if self.weights else 1

    @cached_property
    def scale(self) -> Scale:
        total = int(self.weights.values.sum()) if self.weights else self.vertices
        return Scale(self.question, self.unit, total)

    def terms(self) -> dict[str, Array]:
        """Returns what sets the problem apart from the plain one on these edges."""
        terms = {"vertex_weights": self.weights.values} if self.weights else {}
        return terms | {
            name: getattr(self, name) for name in ("required", "forbidden") if len(getattr(self, name))
        }

    @property
    def vertices(self) -> int:
        return vertex_count(self._csr)

    @property
    def edges(self) -> int:
        """Distinct edges, without loops."""
        return len(self._csr.indices) // 2

    @property
    def self_loops(self) -> int:
        return len(self.loops)

    def __repr__(self) -> str:
        return (
            f"<Graph {self.name}: {count(self.vertices, 'vertex', 'vertices')}, {count(self.edges, 'edge')}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the arrays, since the store may be gone or out of reach where it is opened."""
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        return state | {"_csr": self.csr, "backing": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Kernels are compiled for read-only arrays, and unpickled ones can be written."""
        weights = state["weights"] and VertexWeights(
            frozen(state["weights"].values, np.int64), state["weights"].unit
        )
        self.__dict__.update(state, _csr=make_csr(*state["_csr"]), weights=weights)

    @cached_property
    def csr(self) -> Csr:
        """The adjacency arrays. A store is verified here, so opening it costs nothing."""
        if self.backing:
            self.backing.verify()
        return self._csr

    def forced(self, self_loops: str | None) -> Array:
        """Returns the vertices that loops put in the cover under this rule. A clique ignores loops."""
        rule = self_loops or self.origin.self_loops
        if rule not in LOOP_RULES:
            raise unknown("self_loops value", str(rule), LOOP_RULES)
        return self.loops if rule == "cover" and self.question != CLIQUE else self.loops[:0]

    @property
    def costs(self) -> Array:
        """Each vertex's weight in whole units."""
        return self.weights.values if self.weights else ones(self.vertices, np.int64)

    @property
    def is_valued(self) -> bool:
        """Whether the user has asked how much a set watches, and not only whether it watches all."""
        return self.budget is not None or self.edge_values is not None

    def edges_and_loops(self) -> Array:
        ends = zeros(2 * (self.edges + self.self_loops), np.int32).reshape(-1, 2)
        list_edges(bare(self.csr), ends)
        ends[self.edges :] = self.loops[:, None]
        return ends

    def values(self, self_loops: str | None) -> EdgeValues:
        """Returns what the edges and the loops that count are worth, which by default is 1 each."""
        ends = None if self.edge_values else self.edges_and_loops()
        values = self.edge_values if ends is None else EdgeValues(ends, ones(len(ends), np.int64))
        assert values is not None
        if len(self.forced(self_loops)) == self.self_loops:
            return values
        return values.of_rows(values.ends[:, 0] != values.ends[:, 1])

    def settled(self, self_loops: str | None) -> tuple[Array, Array]:
        """Returns the vertices that the set must have and those that it must not, with those that
        have loops.
        """
        loops = self.forced(self_loops)
        if self.question.maximises:
            return self.required, np.union1d(self.forbidden, loops)
        return np.union1d(self.required, loops), self.forbidden

    def explain_loops(self, self_loops: str | None) -> None:
        """Say what loops do to the answer, and how to change it."""
        where = "in the cover" if self.question == COVER else "outside the set"
        if len(self.forced(self_loops)):
            vertices = count(self.self_loops, "vertex", "vertices")
            note(f"{self.name}: self-loops put {vertices} {where}. --self-loops ignore drops them")
        elif self.self_loops and self_loops is None and self.question != CLIQUE:
            entries = count(self.self_loops, "diagonal entry", "diagonal entries")
            note(f"{self.name}: ignored {entries}. --self-loops cover puts their vertices {where}")

    def digest(self, self_loops: str | None) -> str:
        """Returns a hash of the problem to solve: the edges, the loops that count, any terms, and the
        question.
        """
        hashes = self.backing.hashes if self.backing else self._hashes
        parts = hashes["indptr"], hashes["indices"], hash_array(self.forced(self_loops))
        terms = [f"{name} {hash_array(array)}" for name, array in self.terms().items()]
        unit = [spelt(self.unit)] if self.weights else []
        asked = [] if self.question == COVER else [self.question.name]
        if self.budget is not None:
            values = self.values(self_loops)
            asked += [
                spelt(self.budget),
                spelt(values.unit),
                hash_array(values.ends),
                hash_array(values.values),
            ]
        return hashlib.sha256("".join([*parts, *terms, *unit, *asked]).encode()).hexdigest()[:32]

    @cached_property
    def _hashes(self) -> dict[str, str]:
        return {name: hash_array(array) for name, array in csr_arrays(self._csr).items()}

    def summary(self) -> dict[str, Any]:
        """Returns what `tivc info` shows."""
        degrees = np.diff(self.csr.indptr)
        return {
            "name": self.name,
            "format": self.origin.format,
            "evidence": self.origin.evidence,
            "vertices": self.vertices,
            "edges": self.edges,
            "self_loops": self.self_loops,
            "isolated": int(np.count_nonzero(degrees == 0)),
            "min_degree": int(degrees.min()) if self.vertices else 0,
            "mean_degree": round(2 * self.edges / max(self.vertices, 1), 3),
            "max_degree": int(degrees.max(initial=0)),
            "coordinates": self.coordinates is not None,
            **({"crs": self.origin.crs} if self.origin.crs else {}),
            **({"total_weight": amount(self.scale.total, self.unit)} if self.weights else {}),
            "notes": [*self.origin.notes, *self.origin.weight_notes],
        }


def hash_array(array: Array) -> str:
    return hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data).hexdigest()
