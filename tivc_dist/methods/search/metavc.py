"""MetaVC (Luo, Hoos, Cai, Lin, Zhang and Zhang, IJCAI 2019), in its configuration for real-world graphs."""

from dataclasses import dataclass

from tivc_dist.base.jit import helper, inline, kernel
from tivc_dist.base.params import param
from tivc_dist.base.randomness import scaled, word
from tivc_dist.methods.search.choose import (
    COIN,
    MAX_SAMPLES,
    RARE,
    SAMPLES,
    TIE,
    VERTEX,
    better_end,
    draw,
    flip,
    only_allowed_end,
    random_edge,
    random_vertex,
    rank_outside,
)
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.moves import add, free_vertex, next_step, remove
from tivc_dist.methods.search.starts import SearchParams
from tivc_dist.methods.search.state import Walk


@dataclass(frozen=True)
class MetavcParams(SearchParams):
    bms_samples: int = param(633, 1, MAX_SAMPLES, "cover vertices drawn for a removal")
    noise: float = param(1.6e-5, 0, 1, "probability of removing a random vertex instead")
    rebuild_rate: float = param(3.9e-5, 0, 1, "probability that a step is a reconstruction")
    rebuild_size: int = param(84, 1, MAX_SAMPLES, "vertices that a reconstruction replaces")


@kernel
def _steps(s: Walk, k: int, noise: float, rebuild_rate: float, rebuild_size: int) -> None:
    while next_step(s):
        if flip(s, RARE, rebuild_rate):
            _reconstruct(s, min(rebuild_size, s.now.in_cover))
        else:
            remove(s, random_vertex(s, VERTEX) if flip(s, COIN, noise) else _bms_random_ties(s, k))
            add(s, _checked_end(s, random_edge(s)))


@inline
def _bms_random_ties(s: Walk, samples: int) -> int:
    """Does BMS with random ties.

    The first drawn of the least loss is a random one, so drawing ends at the least loss in all of C.
    """
    floor = 0 if free_vertex(s) >= 0 else s.unit
    chosen, least, first = 0, 2**63 - 1, draw(s.now.step, SAMPLES)
    for i in range(samples):
        place = scaled(word(s.stream, first + (i >> 1)) >> (32 * (i & 1)), s.now.in_cover)
        if s.key[place] < least:
            chosen, least = place, s.key[place] & -s.unit
            if least == floor:
                break
    s.now.work -= i
    return s.vertex[chosen]


@inline
def _checked_end(s: Walk, row: int) -> int:
    allowed = only_allowed_end(s, row)
    if allowed >= 0:
        return allowed
    u, v = s.uncovered[row, 0], s.uncovered[row, 1]
    if s.key[s.position[u]] ^ s.key[s.position[v]] < s.unit:  # equal gains
        return u if flip(s, TIE, 0.5) else v
    return better_end(s, row)


@helper
def _reconstruct(s: Walk, count: int) -> None:
    for i in range(count):
        remove(s, random_vertex(s, VERTEX + i))
    for _ in range(count):
        if s.now.uncovered:
            chosen = better_end(s, 0)
            for row in range(1, s.now.uncovered):
                if rank_outside(s, better_end(s, row)) > rank_outside(s, chosen):
                    chosen = better_end(s, row)
            add(s, chosen)


class Metavc(LocalSearch[MetavcParams]):
    """MetaVC (Luo et al. 2019), a baseline of the paper"""

    params_type = MetavcParams

    def removals(self) -> int:
        return self.params.rebuild_size + 1

    def run(self) -> None:
        p = self.params
        _steps(self.state, p.bms_samples, p.noise, p.rebuild_rate, p.rebuild_size)
