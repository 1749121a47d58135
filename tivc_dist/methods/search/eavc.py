"""EAVC (Quan and Guo 2021): FastVC with noise, which covers old edges first."""

from dataclasses import dataclass

from tivc_dist.base.jit import kernel
from tivc_dist.base.params import param
from tivc_dist.methods.search.choose import (
    COIN,
    MAX_SAMPLES,
    VERTEX,
    better_end,
    bms,
    eabms,
    flip,
    random_vertex,
)
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.lookahead import expect_bms
from tivc_dist.methods.search.moves import add, next_step, remove
from tivc_dist.methods.search.starts import SearchParams
from tivc_dist.methods.search.state import Walk


@dataclass(frozen=True)
class EavcParams(SearchParams):
    bms_samples: int = param(50, 1, MAX_SAMPLES, "cover vertices drawn for a removal")
    edge_samples: int = param(24, 1, MAX_SAMPLES, "uncovered edges drawn to find an old one")
    noise: float = param(0.1, 0, 1, "probability of removing a random vertex instead")


@kernel
def _steps(s: Walk, k: int, a: int, noise: float) -> None:
    while next_step(s):
        expect_bms(s, k)
        remove(s, random_vertex(s, VERTEX) if flip(s, COIN, noise) else bms(s, k))
        add(s, better_end(s, eabms(s, a)))


class Eavc(LocalSearch[EavcParams]):
    """EAVC (Quan and Guo 2021), a baseline of the paper"""

    params_type = EavcParams

    def run(self) -> None:
        _steps(self.state, self.params.bms_samples, self.params.edge_samples, self.params.noise)
