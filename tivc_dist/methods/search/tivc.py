"""TIVC (Zhang, Wang, Liu and Zhu, Sensors 23(18), 7831, 2023): two vertices out and two in at each step."""

from dataclasses import dataclass

from tivc_dist.base.jit import kernel
from tivc_dist.base.params import param
from tivc_dist.methods.search.choose import (
    MAX_SAMPLES,
    VERTEX,
    better_end,
    bms,
    eabms,
    random_edge,
    random_vertex,
)
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.lookahead import expect_bms, expect_random
from tivc_dist.methods.search.moves import add, next_step, remove
from tivc_dist.methods.search.starts import SearchParams
from tivc_dist.methods.search.state import Walk


@dataclass(frozen=True)
class TivcParams(SearchParams):
    bms_samples: int = param(50, 1, MAX_SAMPLES, "k: cover vertices drawn for a removal")
    edge_samples: int = param(24, 1, MAX_SAMPLES, "a: uncovered edges drawn to find an old one")


@kernel
def _steps(s: Walk, k: int, a: int) -> None:
    while next_step(s):
        expect_bms(s, k)
        remove(s, bms(s, k))
        if s.now.in_cover:
            expect_random(s)
            remove(s, random_vertex(s, VERTEX))
        add(s, better_end(s, eabms(s, a)))
        if s.now.uncovered and s.now.in_cover < s.now.best - 1:
            add(s, better_end(s, random_edge(s)))


class Tivc(LocalSearch[TivcParams]):
    """TIVC (Zhang et al. 2023), as in the paper"""

    params_type = TivcParams

    def run(self) -> None:
        _steps(self.state, self.params.bms_samples, self.params.edge_samples)
