"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of 64 replicas at once, by multi-spin coding.

Each vertex has a word, and each bit belongs to one replica, which is always an independent set. A vertex with
no neighbour in the set joins it. One with a single neighbour there takes its place half of the time. One with
two makes an uphill move, whose probability is exp(-1 / temperature); the code holds that probability and not
the temperature. Afterwards the replicas are merged, so every part of the window gets the best that any found.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import inline, kernel, pasted
from tivc_dist.base.randomness import word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, neighbours
from tivc_dist.graph.matching import Matching, grow_matching, new_matching
from tivc_dist.methods.merge import exchange, merge_into
from tivc_dist.methods.search.metropolis import sweep_replicas

REPLICAS = 64  # the bits of a word
_POOL = 1024  # random words, so that both pools fit the first-level cache
_BLOCK = 4096  # vertices whose words fit it too
_STAGES = 32  # temperatures of a schedule. Each costs a refill of the pools
_COLD_PART = 8  # the last eighth of the sweeps has no uphill moves, and repairs what those broke


class Schedule(NamedTuple):
    sweeps: int
    uphill: float
    """The first probability of an uphill move. It falls to zero."""
    temperature: float
    """With weights, the first one, in mean weights."""
    merged: int
    """How many replicas are merged."""


class _Window(NamedTuple):
    csr: Csr
    runs: Array
    """Where each run of vertices with one degree starts."""
    stream: int
    swap_bits: Array
    uphill_bits: Array
    """Pools of random words that say which replicas may swap, and which may move uphill.

    Each sweep reads them from new places.
    """
    sets: Array
    matching: Matching
    cover: Mask
    now: Counters


def sweep_order(degrees: Array) -> Array:
    """Returns an order for vertices that come in breadth-first order, which keeps a block of them in the
    cache.

    Within a block they go by degree, so that loops are predicted, and are scattered, so that a load
    seldom waits for a store.
    """
    scattered = np.arange(len(degrees), dtype=np.uint32) * np.uint32(0x9E3779B1) >> 24
    keys = np.full(-(-len(degrees) // _BLOCK) * _BLOCK, 0xFFFF, np.uint16)
    keys[: len(degrees)] = np.minimum(degrees, 255) << 8 | scattered
    order = np.argsort(keys.reshape(-1, _BLOCK), kind="stable") + np.arange(0, len(keys), _BLOCK)[:, None]
    return order.ravel()[: len(degrees)]


def anneal(csr: Csr, cover: Mask, stream: int, schedule: Schedule) -> Work[Mask]:
    """Returns a cover that is no larger."""
    if csr.weights is not None:
        return (yield from _anneal_with_weights(csr, cover.copy(), stream, schedule))
    runs = np.flatnonzero(np.diff(np.diff(csr.indptr), prepend=-1, append=-1))
    swap_bits, uphill_bits = np.zeros((2, _POOL), np.int64)
    matching = new_matching(csr, np.empty_like(cover), np.empty_like(cover))
    sets, now = cover.astype(np.int64) - 1, counters("sweep replica work")
    window = _Window(
        csr=csr,
        runs=runs,
        stream=stream,
        swap_bits=swap_bits,
        uphill_bits=uphill_bits,
        sets=sets,
        matching=matching,
        cover=cover.copy(),
        now=now,
    )
    yield from in_slices(_sweeps, window, schedule.sweeps, schedule.uphill)
    yield from in_slices(_merge_replicas, window, schedule.merged)
    return window.cover


def _anneal_with_weights(csr: Csr, cover: Mask, stream: int, schedule: Schedule) -> Work[Mask]:
    sets = cover.astype(np.int64) - 1
    yield from sweep_replicas(csr, sets, stream, schedule.sweeps, schedule.temperature)
    for replica in range(schedule.merged):
        found = sets >> replica & 1 == 0
        yield from merge_into(csr, found, cover)
        cover = found
    return cover


@inline
def _fill_pools(w: _Window, uphill: float) -> None:
    key = word(w.stream, ~w.now.sweep)
    for i in range(_POOL):
        w.swap_bits[i], w.uphill_bits[i] = word(key, i), 0
    for i in range(int(uphill * REPLICAS * _POOL)):
        bits = word(key, _POOL + i)
        w.uphill_bits[bits & (_POOL - 1)] |= 1 << ((bits >> 32) & 63)


@pasted
def _update(w: _Window, first: int, last: int, degree: int) -> None:
    sets, indices, slot = w.sets, w.csr.indices, w.csr.indptr[first]
    swap_start = word(w.stream, w.now.sweep)
    uphill_start = swap_start >> 32
    for v in range(first, last):
        one = two = three = 0
        for i in range(degree):
            member = sets[indices[slot + i]]
            three |= two & member
            two |= one & member
            one |= member
        joining = (
            ~one
            | (~two & w.swap_bits[(swap_start + v) & (_POOL - 1)])
            | (~three & w.uphill_bits[(uphill_start + v) & (_POOL - 1)])
        )
        sets[v] |= joining
        for i in range(degree):
            sets[indices[slot + i]] &= ~joining
        slot += degree


@inline
def _sweep(w: _Window) -> None:
    for run in range(len(w.runs) - 1):
        first, last = w.runs[run], w.runs[run + 1]
        degree = len(neighbours(w.csr, first))
        # A constant degree lets the compiler unroll the inner loops.
        if degree == 3:
            _update(w, first, last, 3)
        elif degree == 4:
            _update(w, first, last, 4)
        elif degree == 5:
            _update(w, first, last, 5)
        elif degree == 6:
            _update(w, first, last, 6)
        elif degree == 7:
            _update(w, first, last, 7)
        else:
            _update(w, first, last, degree)


@kernel
def _sweeps(w: _Window, sweeps: int, uphill: float) -> bool:
    warm, stage = sweeps - sweeps // _COLD_PART, max(sweeps // _STAGES, 2)
    while w.now.sweep < sweeps and w.now.work > 0:
        if w.now.sweep % stage == 0:
            left = max(warm - w.now.sweep, 0) / warm
            _fill_pools(w, uphill * left * left * left)
        _sweep(w)
        w.now.sweep += 1
        w.now.work -= 2 * len(w.csr.indices) + 100
    return w.now.sweep == sweeps


@kernel
def _merge_replicas(w: _Window, replicas: int) -> bool:
    """Merges the replicas into the cover.

    Ties go to the replica, so that the cover drifts across plateaus.
    """
    m = w.matching
    while w.now.replica < replicas and w.now.work > 0:
        bit = 1 << w.now.replica
        for v in range(len(w.sets)):
            covered = w.sets[v] & bit == 0
            m.left[v] = covered & (not w.cover[v])
            m.right[v] = w.cover[v] & (not covered)
            w.cover[v] = covered
        for v in range(len(w.sets)):
            m.partner[v], m.owner[v], m.stuck[v] = 0, 0, False
        m.now.cursor, m.now.work = 0, 2**62
        grow_matching(m)
        exchange(m, w.cover)
        w.now.replica += 1
        w.now.work -= 4 * (2**62 - m.now.work)
    return w.now.replica == replicas
