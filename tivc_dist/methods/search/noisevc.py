"""NoiseVC (Ma, Fan, Su, Li and Sattar, 2016): FastVC that removes the best vertex of all, or a random one.

The places of the cover are grouped in buckets of eight, and the buckets likewise, up to one root. Each bucket
holds the least key below it, so the least loss and, among equals, the oldest vertex are always at hand.
Buckets by loss would have to be searched for the oldest, since a vertex keeps its age when its loss changes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import helper, inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.params import param
from tivc_dist.graph.csr import neighbours
from tivc_dist.methods.search.choose import COIN, VERTEX, better_end, flip, random_edge, random_vertex
from tivc_dist.methods.search.driver import LocalSearch
from tivc_dist.methods.search.moves import add, begin_step, record, remove
from tivc_dist.methods.search.starts import SearchParams
from tivc_dist.methods.search.state import TICK, Walk

_WIDTH = 8  # keys in a cache line
_EMPTY = 2**63 - 1


@dataclass(frozen=True)
class NoisevcParams(SearchParams):
    greedy: float = param(0.4, 0, 1, "probability of removing the vertex of least loss, and not a random one")


class Buckets(NamedTuple):
    least: Array
    """A heap: the entries below i start at `_WIDTH * i + 1`."""
    first_leaf: int


@kernel
def _steps(s: Walk, buckets: Buckets, greedy: float) -> None:
    while True:
        while s.now.uncovered == 0 and s.now.in_cover:
            record(s)
            _move(s, buckets, _least_loss(s, buckets))
        if not begin_step(s):
            break
        _move(s, buckets, _least_loss(s, buckets) if flip(s, COIN, greedy) else random_vertex(s, VERTEX))
        _move(s, buckets, better_end(s, random_edge(s)))


@inline
def _least_loss(s: Walk, buckets: Buckets) -> int:
    least, i = buckets.least, 0
    while i < buckets.first_leaf:
        i = _WIDTH * i + 1
        while least[i] != least[0]:
            i += 1
    return s.vertex[i - buckets.first_leaf]


@helper
def _move(s: Walk, buckets: Buckets, v: int) -> None:
    """Moves a vertex out of the cover, or into it."""
    place = s.position[v]
    if place < s.now.in_cover:
        remove(s, v)
    else:
        add(s, v)
    _refresh(s, buckets, place)
    _refresh(s, buckets, s.position[v])
    for u in neighbours(s.csr, v):
        if s.position[u] < s.now.in_cover:
            _refresh(s, buckets, s.position[u])
    s.now.work -= 4 * _WIDTH


@inline
def _refresh(s: Walk, buckets: Buckets, place: int) -> None:
    least, i = buckets.least, buckets.first_leaf + place
    key = s.key[place] & -TICK if place < s.now.in_cover else _EMPTY
    while i < len(least) and least[i] != key:
        before, least[i] = least[i], key
        if i == 0:
            break
        i = (i - 1) // _WIDTH
        if least[i] == before:
            for j in range(_WIDTH):
                key = min(key, least[_WIDTH * i + 1 + j])
        else:
            key = min(key, least[i])


@kernel
def _fill(s: Walk, buckets: Buckets) -> None:
    for place in range(s.now.in_cover):
        _refresh(s, buckets, place)


class Noisevc(LocalSearch[NoisevcParams]):
    """NoiseVC (Ma et al. 2016), which the paper names"""

    params_type = NoisevcParams

    @cached_property
    def buckets(self) -> Buckets:
        """The cover never grows beyond its first size."""
        size, first_leaf, leaves = int(self.state.now.in_cover), 0, 1
        while leaves < size:
            first_leaf, leaves = first_leaf + leaves, leaves * _WIDTH
        buckets = Buckets(zeros(first_leaf + size + _WIDTH, np.int64), first_leaf)
        buckets.least.fill(_EMPTY)
        _fill(self.state, buckets)
        return buckets

    def run(self) -> None:
        _steps(self.state, self.buckets, self.params.greedy)
