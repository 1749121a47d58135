"""The start of the authors' programs, which the parameter `preprocess` gives to each of the paper's solvers.

They apply the degree-1, triangle and domination rules, and then take the best of three constructions (Cai,
Lin and Luo, 2017). This file has the parameter, and the two constructions that the usual start lacks.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.params import Params, param
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, cheapest, degree, max_degree, neighbours, vertex_count
from tivc_dist.methods.search.construct import prune

_WORK_PER_ENTRY = 4


@dataclass(frozen=True, kw_only=True)
class SearchParams(Params):
    preprocess: int = param(
        0, 0, 1, "1 for the authors' start: three rules, then the best of three greedy covers"
    )

    def __post_init__(self) -> None:
        if isinstance(self.preprocess, bool):
            object.__setattr__(self, "preprocess", int(self.preprocess))
        super().__post_init__()

    @property
    def settings(self) -> dict[str, Any]:
        """The usual start is left out, so that the ids of stored runs, which hash this, stay the same."""
        return {name: value for name, value in super().settings.items() if name != "preprocess" or value}


def best_of_three(csr: Csr, by_edges: Mask) -> Work[Mask]:
    """Returns the best of three greedy covers. `by_edges` is the cover of EdgeGreedyVC, which wins a tie."""
    n, largest = vertex_count(csr), max_degree(csr)
    greedy = _Greedy(
        csr=csr,
        cover=zeros(n, np.bool_),
        covered=zeros(n, np.int32),
        first=zeros(largest + 1, np.int32),
        following=zeros(n, np.int32),
        now=counters("work filed level", level=largest),
    )
    yield from in_slices(_take_greatest_gains, greedy, weight=_WORK_PER_ENTRY)
    _take_matched_ends(csr, matched := zeros(n, np.bool_))
    for cover in (greedy.cover, matched):
        prune(csr, cover)
        yield len(csr.indices)
    return cheapest(csr, by_edges, greedy.cover, matched)


class _Greedy(NamedTuple):
    csr: Csr
    cover: Mask
    covered: Array
    """How many of each vertex's edges its neighbours cover."""
    first: Array
    following: Array
    """These two link the vertices by the gain that they had when they were filed. A link is a vertex plus
    one.
    """
    now: Counters


@inline
def _file(g: _Greedy, v: int) -> None:
    gain = degree(g.csr, v) - g.covered[v]
    g.following[v], g.first[gain] = g.first[gain], v + 1


@kernel
def _take_greatest_gains(g: _Greedy) -> bool:
    """Goes on with GreedyVC.

    GreedyVC takes a vertex with the most uncovered edges each time. Gains only fall, so filing can be lazy.
    """
    now = g.now
    while now.work > 0 and now.level:
        now.work -= 4
        if now.filed < len(g.cover):
            _file(g, now.filed)
            now.filed += 1
        elif not g.first[now.level]:
            now.level -= 1
        else:
            v = g.first[now.level] - 1
            g.first[now.level] = g.following[v]
            if degree(g.csr, v) - g.covered[v] < now.level:
                _file(g, v)
                continue
            g.cover[v], now.work = True, now.work - degree(g.csr, v)
            for u in neighbours(g.csr, v):
                g.covered[u] += 1
    return now.level == 0


@kernel
def _take_matched_ends(csr: Csr, cover: Mask) -> None:
    """Takes both ends of each edge of a maximal matching, as MatchVC does."""
    for v in range(len(cover)):
        for u in neighbours(csr, v):
            if not (cover[v] or cover[u]):
                cover[v] = cover[u] = True
