"""Finding violated cliques. An independent set has at most one vertex of a clique (Padberg, 1973).

A clique is grown greedily within the support. If its values add up to more than 1, it is then made maximal in
the whole graph, so that the row still binds when other vertices enter the support.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.randomness import below, word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, degree, find_slot, max_degree, neighbours
from tivc_dist.methods.bounds.lp.rows import Rows, add_row, has_room
from tivc_dist.methods.bounds.lp.separation import Solution

_VIOLATED = 1.01
_NOISE = 1.5 / 2**16  # a random clique sees each value raised by up to one and a half times itself
_LOPSIDED = 24  # in a list of neighbours that is so many times as long, each candidate is found by bisection
_FEW_NEIGHBOURS = 12  # from a vertex with no more in the support, a clique is grown over every violated edge
_ENOUGH = 2  # a vertex that is in so many new cliques starts no further one in this round
_SAMPLE, _LEAST_YIELD = 4000, 0.06  # vertices, and new rows for each
_LARGE = 50  # such a clique counts even if it is known, or each of its vertices would grow it again


class _Search(NamedTuple):
    point: Solution
    rows: Rows
    clique: Array
    candidates: Array
    """The vertices that are adjacent to all of the clique."""
    spare: Array
    is_candidate: Array
    cliques: Array
    """For each vertex, the number of new cliques that contain it."""
    now: Counters


def add_cliques(point: Solution, rows: Rows, *, hasty: bool = False) -> Work[None]:
    """Adds violated cliques. A hasty search ends early if a sample of the vertices has given few rows."""
    n, room = len(point.value), max_degree(point.csr) + 2
    clique, candidates, spare = (np.empty(room, np.int32) for _ in range(3))
    marks, cliques, now = zeros(n, np.bool_), zeros(n, np.uint8), counters("root draws work sample enough")
    now.sample, now.enough = _SAMPLE if hasty else -1, rows.now.rows + _SAMPLE * _LEAST_YIELD
    search = _Search(point, rows, clique, candidates, spare, marks, cliques, now)
    return in_slices(_from_each_vertex, search, weight=4)


@inline
def _keep_neighbours(s: _Search, graph: Csr, v: int, count: int) -> int:
    """Keeps the candidates that are adjacent to `v`, and returns their number."""
    kept = 0
    if degree(graph, v) > _LOPSIDED * count:
        for u in span(s.candidates, 0, count):
            s.candidates[kept] = u
            kept += find_slot(graph, v, u) >= 0
        s.now.work -= _LOPSIDED * count // 2
        return kept
    for u in span(s.candidates, 0, count):
        s.is_candidate[u] = True
    for u in neighbours(graph, v):
        s.spare[kept] = u
        kept += s.is_candidate[u]
    for u in span(s.candidates, 0, count):
        s.is_candidate[u] = False
    for i in range(kept):
        s.candidates[i] = s.spare[i]
    s.now.work -= degree(graph, v) // 2 + count + 10
    return kept


@helper
def _grow(s: _Search, graph: Csr, size: int, noise: float, needed: float) -> int:
    """Makes the clique maximal, and returns its size. It is 0 if the values cannot add up to `needed`."""
    count, preference, first = 0, s.point.preference, 0
    for i in range(size):
        first = i if degree(graph, s.clique[i]) < degree(graph, s.clique[first]) else first
        needed -= s.point.value[s.clique[i]]
    for u in neighbours(graph, s.clique[first]):
        s.candidates[count] = u
        count += 1
    for i in range(size):
        if i != first and count:
            count = _keep_neighbours(s, graph, s.clique[i], count)
    s.now.draws += 1
    key = word(s.point.stream, s.now.draws)
    while count:
        best, best_score, total = 0, -np.inf, 0.0
        for u in span(s.candidates, 0, count):
            score = preference[u] + s.point.value[u] * noise * ((u + 1) * key >> 40 & 0xFFFF)
            best, best_score = (u, score) if score > best_score else (best, best_score)
            total += s.point.value[u]
        s.now.work -= count + 10
        if total < needed:
            return 0
        s.clique[size], size, needed = best, size + 1, needed - s.point.value[best]
        count = _keep_neighbours(s, graph, best, count)
    return size if needed <= 0 else 0


@helper
def _try(s: _Search, v: int, partner: int, noise: float) -> None:
    """Grows a clique from `v`, and from its neighbour `partner` unless that is `v` itself."""
    s.clique[0], s.clique[1] = v, partner
    size = _grow(s, s.point.support, 1 + (partner != v), noise, _VIOLATED)
    if size and len(s.point.support.indices) < len(s.point.csr.indices):
        size = _grow(s, s.point.csr, size, noise, 0.0)
    if size and (add_row(s.rows, span(s.clique, 0, size), 1) or size >= _LARGE):
        for u in span(s.clique, 0, size):
            s.cliques[u] += s.cliques[u] < _ENOUGH
    s.now.work -= 20


@kernel
def _from_each_vertex(s: _Search) -> bool:
    support, value, n = s.point.support, s.point.value, len(s.point.value)
    first = below(s.point.stream, 0, n)  # if the rows fill up, no vertex is always among the last
    while s.now.root < n and s.now.work > 0:
        if s.now.root == s.now.sample and s.rows.now.rows < s.now.enough:
            return True
        v = first + s.now.root - n * (first + s.now.root >= n)
        s.now.root, s.now.work = s.now.root + 1, s.now.work - 1
        around = neighbours(support, v)
        if len(around) == 0 or not has_room(s.rows, 2):
            continue
        if s.cliques[v] < _ENOUGH:
            _try(s, v, v, 0.0)
        if s.cliques[v] < _ENOUGH and len(around) > 2:
            _try(s, v, around[below(s.point.stream, -v - 1, len(around))], _NOISE)
        if len(around) <= _FEW_NEIGHBOURS:
            for u in around:
                if u > v and value[v] + value[u] > _VIOLATED:
                    _try(s, v, u, 0.0)
    return s.now.root == n
