"""FastVC (Cai, IJCAI 2015)."""

from dataclasses import dataclass

from tivc_dist.base.jit import kernel
from tivc_dist.base.params import param
from tivc_dist.methods.search.choose import MAX_SAMPLES, better_end, bms, random_edge
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.lookahead import expect_bms
from tivc_dist.methods.search.moves import add, next_step, remove
from tivc_dist.methods.search.starts import SearchParams
from tivc_dist.methods.search.state import Walk


@dataclass(frozen=True)
class FastvcParams(SearchParams):
    bms_samples: int = param(50, 1, MAX_SAMPLES, "cover vertices drawn for a removal")


@kernel
def _steps(s: Walk, k: int) -> None:
    while next_step(s):
        expect_bms(s, k)
        remove(s, bms(s, k))
        add(s, better_end(s, random_edge(s)))


class Fastvc(LocalSearch[FastvcParams]):
    """FastVC (Cai 2015), a baseline of the paper"""

    params_type = FastvcParams

    def run(self) -> None:
        _steps(self.state, self.params.bms_samples)
