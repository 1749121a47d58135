"""The table of solvers. A new solver is one file and one entry here."""

from typing import Any, NamedTuple

from tivc_dist.base.errors import unknown
from tivc_dist.base.memory import INTERPRETER_BYTES
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.methods.auto import Auto
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.eavc import Eavc
from tivc_dist.methods.search.fastvc import Fastvc
from tivc_dist.methods.search.metavc import Metavc
from tivc_dist.methods.search.noisevc import Noisevc
from tivc_dist.methods.search.numvc import Numvc
from tivc_dist.methods.search.tivc import Tivc

_TABLE_BYTES = 300_000_000  # the largest tables of bucket elimination, and their plan
TILE_BYTES = 400_000_000
"""The most that a task on a tile needs, nearly all of it for the tables of a proof."""
FIRST_REVISION = "1"


class Solver(NamedTuple):
    search: type[Auto] | type[LocalSearch[Any]]
    reduces: bool = False
    tiled: bool = False
    bytes_per_vertex: int = 0
    bytes_per_edge: int = 0
    """Beyond those of the state that all local searches share."""
    weighted: bool = False
    revision: str = FIRST_REVISION
    """It is raised whenever the cover under a step budget changes. tests/solving/test_pinned.py says when."""


SOLVERS = {
    "auto": Solver(Auto, reduces=True, tiled=True, weighted=True, revision="3"),
    "tivc": Solver(Tivc),
    "fastvc": Solver(Fastvc),
    "eavc": Solver(Eavc),
    "metavc": Solver(Metavc),
    "noisevc": Solver(Noisevc, bytes_per_vertex=18),
    "numvc": Solver(Numvc, bytes_per_edge=32),
}


def solver_named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        raise unknown("solver", str(name), SOLVERS)
    return SOLVERS[name]


def run_memory(plain: Solver | None, vertices: int, edges: int) -> int:
    """An estimate of a process's private bytes: for a search of the whole graph, or else with reductions."""
    if plain:
        return INTERPRETER_BYTES + (40 + plain.bytes_per_vertex) * vertices + plain.bytes_per_edge * edges
    return INTERPRETER_BYTES + min(_TABLE_BYTES, 20_000 * vertices) + 70 * vertices + 32 * edges


def whole_bytes(solver: Solver | None, csr: Csr) -> int:
    """The same for one task on all of a graph, without the interpreter."""
    plain = None if solver is None or solver.reduces else solver
    return run_memory(plain, vertex_count(csr), len(csr.indices) // 2) - INTERPRETER_BYTES
