"""The table of solvers. A solver is a list of methods, with the class of its parameters."""

from typing import Any, NamedTuple

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.memory import INTERPRETER_BYTES
from tivc_dist.base.params import Params
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.methods.interface import Method
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.portfolio import PORTFOLIO
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.eavc import Eavc
from tivc_dist.methods.search.fastvc import Fastvc
from tivc_dist.methods.search.metavc import Metavc
from tivc_dist.methods.search.noisevc import Noisevc
from tivc_dist.methods.search.numvc import Numvc
from tivc_dist.methods.search.published import Published
from tivc_dist.methods.search.tivc import Tivc

_TABLE_BYTES = 300_000_000  # the largest tables of bucket elimination, and their plan
TILE_BYTES = 400_000_000
"""A task on a tile needs at most this much, nearly all of it for the tables of a proof."""
FIRST_REVISION = "1"


class Solver(NamedTuple):
    description: str
    methods: tuple[Method, ...]
    params_type: type[Params]
    is_portfolio: bool = False
    """Whether it always reduces, uses every core, and searches a large graph in tiles."""
    takes_weights: bool = False
    bytes_per_vertex: int = 0
    bytes_per_edge: int = 0
    """What it needs beyond the state that all local searches have."""
    revision: str = FIRST_REVISION
    """It is raised whenever the cover under a step limit changes. tests/engine/test_pinned.py says when."""


def _published(search: type[LocalSearch[Any]], **memory: Any) -> Solver:
    method = Published(search.__name__.lower(), search=search)
    return Solver(search.__doc__ or "", (method,), search.params_type, **memory)


SOLVERS = {
    "auto": Solver(
        "Exact reductions, exact solving and a race of searches, with a lower bound (the default)",
        PORTFOLIO,
        AutoParams,
        is_portfolio=True,
        takes_weights=True,
        revision="4",
    ),
    "tivc": _published(Tivc),
    "fastvc": _published(Fastvc),
    "eavc": _published(Eavc),
    "metavc": _published(Metavc),
    "noisevc": _published(Noisevc, bytes_per_vertex=18),
    "numvc": _published(Numvc, bytes_per_edge=32),
}


def solver_named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        if str(name).endswith(".py"):
            raise InputError(f"name the function too, as in {name}:search")
        raise unknown("solver", str(name), SOLVERS)
    return SOLVERS[name]


def run_memory(plain: Solver | None, vertices: int, edges: int) -> int:
    """Estimates a process's private bytes for one search of the whole graph, or without it for `auto`."""
    if plain:
        return INTERPRETER_BYTES + (40 + plain.bytes_per_vertex) * vertices + plain.bytes_per_edge * edges
    return INTERPRETER_BYTES + min(_TABLE_BYTES, 20_000 * vertices) + 70 * vertices + 32 * edges


def whole_bytes(solver: Solver | None, csr: Csr) -> int:
    """Estimates the private bytes of one task on all of a graph, without those of the interpreter."""
    plain = None if solver is None or solver.is_portfolio else solver
    return run_memory(plain, vertex_count(csr), len(csr.indices) // 2) - INTERPRETER_BYTES
