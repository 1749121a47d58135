"""The table of solvers. A new solver is one file and one entry here."""

from typing import Any, NamedTuple

from tivc_dist.base.errors import unknown
from tivc_dist.search.eavc import Eavc
from tivc_dist.search.fastvc import Fastvc
from tivc_dist.search.metavc import Metavc
from tivc_dist.search.numvc import Numvc
from tivc_dist.search.tivc import Tivc


class Solver(NamedTuple):
    search: Any
    """A class with the interface of `tivc_dist.solving.engine.Search`."""
    reduces: bool = False
    bytes_per_vertex: int = 40
    bytes_per_edge: int = 0


SOLVERS = {
    "tivc": Solver(Tivc),
    "fastvc": Solver(Fastvc),
    "eavc": Solver(Eavc),
    "metavc": Solver(Metavc),
    "numvc": Solver(Numvc, bytes_per_edge=32),
}


def solver_named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        raise unknown("solver", str(name), SOLVERS)
    return SOLVERS[name]
