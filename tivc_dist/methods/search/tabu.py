"""Tabu search for small graphs with weights, by the push move.

The move is from "PUSH: A generalized operator for the Maximum Vertex Weight Clique Problem".
A step forces in the vertex that gains most, or loses least, and its neighbours may not return for some steps.
An episode ends once it has stalled. The next starts from nothing, or from the best set with a few random
vertices forced in.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.randomness import below
from tivc_dist.base.work import one_quantum
from tivc_dist.graph.csr import Csr, degree, neighbours, vertex_count

_NEVER, _LOWEST = 2**62, -(2**62)  # beyond every step and every gain
_LEAST_PATIENCE, _DOUBLINGS = 12, 7
"""An episode may stall for so many steps, doubled a random number of times."""
_MOST_NOISE, _NOISE_DOUBLINGS = 25, 5
"""One step in so many forces a random vertex in. Each episode doubles that a random number of times."""
_LEAST_TENURE, _TENURES = 1, 8  # steps, drawn at random so that the search does not cycle
_MOST_KICKS = 8  # random vertices forced into the best set at a restart


class _Search(NamedTuple):
    csr: Csr
    stream: int
    gain: Array
    """A vertex's weight, less that of its neighbours in the set."""
    barred: Array
    """The last step in which a vertex may not join. `_NEVER` marks a member."""
    best: Mask
    now: Counters


class TabuSearch:
    def __init__(self, csr: Csr, stream: int) -> None:
        assert csr.weights is not None
        n, self._total = vertex_count(csr), int(csr.weights.sum())
        now = counters("step held record peak patience until noise draws work")
        self._search = _Search(
            csr, stream, csr.weights.copy(), np.zeros(n, np.int64), np.ones(n, np.bool_), now
        )

    def advance(self) -> int:
        """Search for a quantum, and return the work done."""
        return one_quantum(_steps, self._search)

    def take(self, cover: Mask, cost: int) -> None:
        """Makes a cover that is no worse the best."""
        self._search.best[:], self._search.now.record = cover, self._total - cost

    @property
    def size(self) -> int:
        return self._total - int(self._search.now.record)

    @property
    def cover(self) -> Mask:
        return self._search.best


@inline
def _draw(s: _Search, bound: int) -> int:
    s.now.draws += 1
    return below(s.stream, s.now.draws, bound)


@inline
def _set(s: _Search, v: int, barred: int) -> None:
    change = s.csr.weights[v] if barred == _NEVER else -s.csr.weights[v]
    for u in neighbours(s.csr, v):
        s.gain[u] -= change
    s.barred[v] = barred
    s.now.held += change
    s.now.work -= degree(s.csr, v) // 2 + 10


@inline
def _force(s: _Search, v: int) -> None:
    for u in neighbours(s.csr, v):
        if s.gain[v] == s.csr.weights[v]:
            break
        if s.barred[u] == _NEVER:
            _set(s, u, s.now.step + _LEAST_TENURE + _draw(s, _TENURES))
    _set(s, v, _NEVER)
    s.now.work -= degree(s.csr, v) // 4


@inline
def _best_move(s: _Search) -> int:
    """Returns the vertex that gains most.

    Ties go to the first after a random place. -1 if every vertex is barred.
    """
    n, step, best = len(s.gain), s.now.step, _LOWEST
    for v in range(n):
        best = max(best, s.gain[v] if s.barred[v] < step else _LOWEST)
    s.now.work -= n // 2 + 30
    if best == _LOWEST:
        return -1
    v = _draw(s, n)
    while s.gain[v] != best or s.barred[v] >= step:
        v = v + 1 if v + 1 < n else 0
    return v


@inline
def _restart(s: _Search) -> None:
    afresh = _draw(s, 2) == 0
    for v in range(len(s.gain)):
        member = not (afresh or s.best[v])
        if member != (s.barred[v] == _NEVER):
            _set(s, v, _NEVER * member)
    for _ in range(1 if afresh else 1 + _draw(s, _MOST_KICKS)):
        v = _draw(s, len(s.gain))
        if s.barred[v] != _NEVER:
            _force(s, v)
    s.now.peak, s.now.patience = 0, _LEAST_PATIENCE << _draw(s, _DOUBLINGS)
    s.now.noise = _MOST_NOISE << _draw(s, _NOISE_DOUBLINGS)
    s.now.work -= len(s.gain)


@kernel
def _steps(s: _Search) -> None:
    now = s.now
    while now.work > 0:
        now.step += 1
        if now.step > now.until:
            _restart(s)
        v = _best_move(s) if _draw(s, now.noise) else _draw(s, len(s.gain))
        if v >= 0 and s.barred[v] != _NEVER:
            _force(s, v)
        if now.held > now.peak:
            now.peak, now.until = now.held, now.step + now.patience
        if now.held >= now.record:
            now.record = now.held
            for u in range(len(s.best)):
                s.best[u] = s.barred[u] != _NEVER
            now.work -= len(s.best) // 8
