"""Annealing 64 independent sets of one window at once, one in each bit of a word a vertex.

A vertex with no neighbour in the set joins it. One with a single neighbour there takes its place
half of the time, and one with two does so rarely. Afterwards the sets are merged, so every part of
the window gets the best that any of them found there.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.chance import word
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.work import Work, in_slices
from tivc_dist.exact.merge import exchange
from tivc_dist.graph.csr import Csr, neighbours
from tivc_dist.graph.matching import Matching, grow_matching, new_matching

REPLICAS = 64
_CERTAIN = 1 << 16


class Schedule(NamedTuple):
    sweeps: int
    heat: int
    """At first, the chance in 2^22 that a vertex forces two others out. It falls to zero."""
    merged: int


class _Window(NamedTuple):
    csr: Csr
    stream: int
    sets: Array
    matching: Matching
    cover: Mask
    now: Counters


def anneal(csr: Csr, cover: Mask, stream: int, schedule: Schedule) -> Work[Mask]:
    """A cover that is no larger."""
    matching = new_matching(csr, np.empty_like(cover), np.empty_like(cover))
    window = _Window(
        csr, stream, cover.astype(np.int64) - 1, matching, cover.copy(), counters("sweep replica work")
    )
    yield from in_slices(_sweeps, window, schedule.sweeps, schedule.heat)
    yield from in_slices(_merge_replicas, window, schedule.merged)
    return window.cover


@inline
def _sweep(csr: Csr, sets: Array, stream: int, heat: int) -> None:
    for v in range(len(sets)):
        one = two = three = 0
        for u in neighbours(csr, v):
            three |= two & sets[u]
            two |= one & sets[u]
            one |= sets[u]
        coins = word(stream, v)
        spin = coins * 0x2545F4914F6CDD1D
        forced = (((spin >> 48) & 0xFFFF) < heat) << ((spin >> 42) & 63)
        joining = ~one | (~two & coins) | (~three & forced)
        sets[v] |= joining
        for u in neighbours(csr, v):
            sets[u] &= ~joining


@kernel
def _sweeps(w: _Window, sweeps: int, heat: int) -> bool:
    warm = sweeps - sweeps // 8
    while w.now.sweep < sweeps and w.now.work > 0:
        _sweep(w.csr, w.sets, word(w.stream, w.now.sweep), heat * max(warm - w.now.sweep, 0) // warm)
        w.now.sweep += 1
        w.now.work -= 2 * len(w.sets) + len(w.csr.indices)
    return w.now.sweep == sweeps


@kernel
def _merge_replicas(w: _Window, replicas: int) -> bool:
    """Ties go to the replica, so that the cover drifts across plateaus."""
    m = w.matching
    while w.now.replica < replicas and w.now.work > 0:
        for v in range(len(w.sets)):
            covered = (w.sets[v] >> w.now.replica) & 1 == 0
            m.left[v], m.right[v], w.cover[v] = (
                covered & (not w.cover[v]),
                w.cover[v] & (not covered),
                covered,
            )
        m.partner[:], m.owner[:], m.stuck[:] = 0, 0, False
        m.now.cursor, m.now.work = 0, 2**62
        grow_matching(m)
        exchange(m, w.cover)
        w.now.replica += 1
        w.now.work -= 4 * (2**62 - m.now.work)
    return w.now.replica == replicas
