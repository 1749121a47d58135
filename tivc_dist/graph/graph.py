"""The graph that every other layer works on."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tivc_dist.base.amounts import Unit, amount
from tivc_dist.base.arrays import Array, frozen
from tivc_dist.base.console import count
from tivc_dist.base.memory import ones, zeros
from tivc_dist.base.places import Place
from tivc_dist.graph.csr import Csr, bare, csr_arrays, list_edges, make_csr, vertex_count
from tivc_dist.graph.edge_values import EdgeValues
from tivc_dist.graph.labels import Labels
from tivc_dist.graph.weights import VertexWeights

if TYPE_CHECKING:
    from tivc_dist.maps.streets.lines import Streets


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
    streets: "Streets | None" = None
    families: Mapping[str, str] = field(default_factory=dict)
    """The family of each sample by its name, where a kinship table has them."""
    match_distance: float | None = None
    """How far a place may be from the vertex that it stands for, if the user has said."""
    edge_values: EdgeValues | None = None
    loaded_for: str | None = None
    """The `problem` that `load` was given. A store does not keep it."""
    stored_sets: Mapping[str, Array] = field(default_factory=dict)
    """The sets that a sweep has put into the store for its workers. Only `Problem.of` heeds these two."""
    inputs: tuple[tuple[str, Place], ...] = ()
    """The files that it was read from, each with the name of its flag. No output may replace them."""
    dialect: Mapping[str, str] = field(default_factory=dict)
    """The encoding, separator and decimal mark that the user has given. All its tables share them."""

    @property
    def unit(self) -> Unit:
        """What a solver's cost of 1 is worth."""
        return self.weights.unit if self.weights else 1

    @cached_property
    def total_weight(self) -> int:
        """The weight of all vertices, in units."""
        return int(self.weights.values.sum()) if self.weights else self.vertices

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
        weights = state["weights"] and replace(
            state["weights"], values=frozen(state["weights"].values, np.int64)
        )
        self.__dict__.update(state, _csr=make_csr(*state["_csr"]), weights=weights)

    @cached_property
    def csr(self) -> Csr:
        """The adjacency arrays. A store is verified here, so opening it costs nothing."""
        if self.backing:
            self.backing.verify()
        return self._csr

    def counted_loops(self, rule: str | None = None) -> Array:
        """Returns the vertices whose loops count as edges under this rule, or else the format's."""
        return self.loops if (rule or self.origin.self_loops) == "cover" else self.loops[:0]

    @property
    def costs(self) -> Array:
        """Each vertex's weight in whole units."""
        return self.weights.values if self.weights else ones(self.vertices, np.int64)

    def edges_and_loops(self) -> Array:
        ends = zeros(2 * (self.edges + self.self_loops), np.int32).reshape(-1, 2)
        list_edges(bare(self.csr), ends)
        ends[self.edges :] = self.loops[:, None]
        return ends

    @cached_property
    def hashes(self) -> dict[str, str]:
        """The hashes of the adjacency arrays, and of a store's other arrays."""
        if self.backing:
            return self.backing.hashes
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
            **({"total_weight": amount(self.total_weight, self.unit)} if self.weights else {}),
            "notes": [*self.origin.notes, *self.origin.weight_notes],
        }


def hash_array(array: Array) -> str:
    return hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data).hexdigest()
