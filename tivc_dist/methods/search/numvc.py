"""NuMVC (Cai, Su, Luo and Sattar, JAIR 46, 2013): edge weighting with forgetting, for small hard graphs."""

from dataclasses import dataclass
from functools import cached_property

from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.params import param
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.methods.search.choose import better_end, only_allowed_end, random_edge
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.moves import begin_step, record
from tivc_dist.methods.search.starts import SearchParams
from tivc_dist.methods.search.state import Walk
from tivc_dist.methods.search.weights import (
    Weights,
    add_weighted,
    make_weights,
    remove_weighted,
    scale_weights,
    weigh_uncovered,
)


@dataclass(frozen=True)
class NumvcParams(SearchParams):
    threshold: float = param(0.5, 0.001, 100, "mean weight at which to forget, as a share of the vertices")
    keep: float = param(0.3, 0, 0.99, "share of each weight that forgetting keeps")


@kernel
def _steps(s: Walk, w: Weights, weight_limit: float, keep: float) -> None:
    while True:
        while s.now.uncovered == 0 and s.now.in_cover:
            record(s)
            remove_weighted(s, w, _least_loss(s, s.now.in_cover))
        if not begin_step(s):
            break
        just_added = s.now.in_cover > 1 and s.vertex[s.now.in_cover - 1] == s.now.added  # it stands last in C
        remove_weighted(s, w, _least_loss(s, s.now.in_cover - just_added))
        row = random_edge(s)
        allowed = only_allowed_end(s, row)
        s.now.added = allowed if allowed >= 0 else better_end(s, row)
        add_weighted(s, w, s.now.added)
        weigh_uncovered(s, w)
        if s.now.weight >= weight_limit:
            scale_weights(s, w, keep)


@inline
def _least_loss(s: Walk, stop: int) -> int:
    """Returns the vertex of least key before position `stop`. Both loops compile to vector instructions."""
    least = 2**63 - 1
    for place in range(stop):
        least = min(least, s.key[place])
    chosen = 0
    for place in range(stop):
        chosen = max(chosen, place if s.key[place] == least else 0)
    s.now.work -= stop >> 3
    return s.vertex[chosen]


class Numvc(LocalSearch[NumvcParams]):
    """NuMVC (Cai et al. 2013), for small hard graphs"""

    params_type = NumvcParams

    def _weight_limit(self, csr: Csr) -> float:
        return self.params.threshold * vertex_count(csr) * (len(csr.indices) // 2)

    def max_score(self, csr: Csr, largest_degree: int) -> int:
        # No score exceeds the total weight. Graphs large enough for the cap make too few steps to reach it.
        return min(int(self._weight_limit(csr)) + 2 * len(csr.indices), 2**36)

    @cached_property
    def weights(self) -> Weights:
        return make_weights(self.state)

    def run(self) -> None:
        _steps(self.state, self.weights, self._weight_limit(self.state.csr), self.params.keep)
