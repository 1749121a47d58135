"""Simulated annealing of one independent set, with the tightness of Andrade, Resende and Werneck (2012).

A vertex's tightness is the number of its neighbours in the set. A sweep swaps in the vertices of tightness 1,
and a few of tightness 2, and a vertex whose tightness falls to 0 joins at once. Without swaps of the second
kind this is a plateau search, in which the set never shrinks. It needs no locality.

A vertex has one byte, so that millions fit the cache. That of a member is odd, and holds the sweep in which
it joined. Any other is twice the tightness. Both wrap around, so a move first counts the neighbours.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.intrinsics import prefetch, select
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.randomness import below, word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, degree, neighbours, vertex_count
from tivc_dist.methods.search.metropolis import WeightedChain

_BLOCK = 1024  # vertices between two looks at the work that is left
_WEIGHT = 2  # nanoseconds for each unit of work that the kernel counts
_AHEAD = 8
"""So many candidates before its turn, a vertex's neighbours are prefetched."""
_TENURE = 12
"""A member is safe for a random number of sweeps below this, so that swaps travel and are not undone."""
_LONG_ROW, _WRAPPING = 16, 128
"""Between these degrees a tightness is exact, and leaving a row early is worth a mispredicted branch."""
_STAGES, _COOLING = 64, 0.963
"""From stage to stage the probability of an uphill move falls, in all to a tenth."""
_COLD_STAGES = 3  # the last ones make no uphill moves, and repair what those broke


class _Chain(NamedTuple):
    csr: Csr
    stream: int
    state: Array
    listed: Array
    now: Counters


class Chain:
    def __init__(self, csr: Csr, stream: int) -> None:
        state, listed = zeros(vertex_count(csr), np.uint8), np.zeros(_BLOCK + _AHEAD, np.int32)
        self._chain = _Chain(csr, stream, state, listed, counters("cursor sweep draws members left work"))

    def enter(self, cover: Mask) -> Work[None]:
        """Start from the vertices outside `cover`."""
        now = self._chain.now
        self._chain.state[:] = now.cursor = now.sweep = now.members = 0
        yield from in_slices(_enter, self._chain, cover, weight=_WEIGHT)
        now.cursor, now.sweep = 0, _TENURE

    def run(self, work: int, uphill: float) -> Work[None]:
        """Anneals for so much work.

        `uphill` is the first probability that, in one sweep, a vertex forces two members out.
        """
        self._chain.now.left = work // _WEIGHT
        return in_slices(_sweeps, self._chain, work // _WEIGHT, uphill, weight=_WEIGHT)

    @property
    def size(self) -> int:
        return len(self._chain.state) - int(self._chain.now.members)

    def cover(self) -> Mask:
        cover = zeros(len(self._chain.state), np.bool_)
        _read(self._chain.state, cover)
        return cover


def new_chain(csr: Csr, stream: int) -> Chain | WeightedChain:
    return Chain(csr, stream) if csr.weights is None else WeightedChain(csr, stream)


@kernel
def _enter(c: _Chain, cover: Mask) -> bool:
    v = c.now.cursor
    while v < len(cover) and c.now.work > 0:
        if not cover[v]:
            _join(c, v)
        c.now.work -= 5
        v += 1
    c.now.cursor = v
    return v == len(cover)


@kernel
def _read(state: Array, cover: Mask) -> None:
    for v in range(len(cover)):
        cover[v] = state[v] & 1 == 0


@inline
def _join(c: _Chain, v: int) -> None:
    for u in neighbours(c.csr, v):
        c.state[u] += 2
    c.state[v] = 2 * c.now.sweep + 1
    c.now.members += 1
    c.now.work -= degree(c.csr, v) + 10


@inline
def _members_around(c: _Chain, v: int) -> tuple[int, int, int]:
    """Returns how many neighbours are in the set, the last of them, and the one before it."""
    count = last = other = 0
    for u in neighbours(c.csr, v):
        member = c.state[u] & 1 == 1
        count, last, other = count + member, select(member, u, last), select(member, last, other)
    c.now.work -= degree(c.csr, v) + 10
    return count, last, other


@inline
def _first_member(c: _Chain, v: int) -> int:
    slot = c.csr.indptr[v]
    while c.state[c.csr.indices[slot]] & 1 == 0:
        slot += 1
    c.now.work -= slot - c.csr.indptr[v] + 10
    return int(c.csr.indices[slot])


@inline
def _release(c: _Chain, u: int) -> None:
    """Loosen the neighbours of a vertex that has left."""
    for w in neighbours(c.csr, u):
        c.state[w] -= 2
        if c.state[w] == 0 and _members_around(c, w)[0] == 0:
            _join(c, w)
    c.now.members -= 1
    c.now.work -= degree(c.csr, u) + 10


@inline
def _try(c: _Chain, v: int, allowed: int) -> None:
    if c.state[v] & 1 or c.state[v] > 2 * allowed:
        return
    if c.state[v] == 2 and _LONG_ROW < degree(c.csr, v) < _WRAPPING:
        count, last, other = 1, _first_member(c, v), 0
    else:
        count, last, other = _members_around(c, v)
    age = (c.now.sweep - (c.state[last] >> 1)) & 127
    c.now.draws += 1
    if count > allowed or (count == 1 and age <= below(c.stream, c.now.draws, _TENURE)):
        return
    if count:
        c.state[last] = c.state[other if count == 2 else last] = 0
    _join(c, v)
    if count:
        _release(c, last)
    if count == 2:
        _release(c, other)
    c.state[v] = 2 * c.now.sweep + 1


@inline
def _sweep_block(c: _Chain, first: int, last: int, uphill: float) -> None:
    """Sweeps a block of vertices. Listing the candidates first saves branches, and tells what to prefetch."""
    count = 0
    for v in range(first, last):
        c.listed[count] = v
        count += c.state[v] & 0xFD == 0
    for i in range(count):
        prefetch(c.csr.indices, c.csr.indptr[c.listed[i + _AHEAD]])
        _try(c, c.listed[i], 1)
    c.now.draws += 1
    tries = int(uphill * (last - first) + (word(c.stream, c.now.draws) & 0xFFFF) / 0x10000)
    for _ in range(tries):
        c.now.draws += 1
        _try(c, first + below(c.stream, c.now.draws, last - first), 2)
    c.now.work -= (last - first) // 2 + 5 * tries + 20


@kernel
def _sweeps(c: _Chain, work: int, uphill: float) -> bool:
    now, n, stage = c.now, len(c.state), 0
    while now.left > 0 and now.work > 0:
        while stage < _STAGES * (work - now.left) // work:
            stage += 1
            uphill *= _COOLING * (stage < _STAGES - _COLD_STAGES)
        before, end = now.work, min(now.cursor + _BLOCK, n)
        _sweep_block(c, now.cursor, end, uphill)
        now.cursor, now.sweep = end % n, now.sweep + (end == n)
        now.left -= before - now.work
    return now.left <= 0
