"""The Metropolis rule (Metropolis et al., 1953) for independent sets with weights.

A vertex joins the set, and forces its neighbours out, if they outweigh it by less than an exponential variate
times the temperature. A vertex with no neighbour in the set joins at once. Any other may move only in half of
the sweeps, or a sweep would push each swap along with it.

It has two forms: 64 sets at once, for `annealing.py`, and a single set with the interface of `chain.py`.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters, inverse
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.lanes import LANES, add_where, lanes_below, scaled_lanes, zero_lanes
from tivc_dist.base.memory import copied, zeros
from tivc_dist.base.randomness import word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, degree, neighbours, vertex_count

_VARIATES, _VARIATE_UNIT = 4096, 4096  # entries of the table, and the number that stands for 1
_OWN_WEIGHT = 2048
"""In the 16-bit lanes of a vertex, weights are relative to its own, which counts this much."""
_LANE_MAX = 2**16 - 1  # lanes saturate here
_LAST_TEMPERATURE = 0.05
"""As a share of the first. The last sweeps have none."""
_TEMPERATURE_PER_ROOT = 8
"""The first temperature of a chain, in mean weights, for the root of `uphill` in `Chain.run`."""
_BLOCK, _WEIGHT = 1024, 2  # as in chain.py
_COLD_SHARE = 0.05  # of the work, at the end, with no temperature


@functools.cache
def _variates() -> Array:
    """Quantiles of the exponential distribution, shuffled. They are whole numbers, alike on every machine."""
    quantiles = -np.log((np.arange(_VARIATES) + 0.5) / _VARIATES)
    order = np.argsort(np.random.PCG64(1).random_raw(_VARIATES))
    return np.resize(np.rint(quantiles[order] * _VARIATE_UNIT).astype(np.uint16), _VARIATES + LANES)


class _Replicas(NamedTuple):
    csr: Csr
    stream: int
    sets: Array
    ratios: Array
    """For each edge end, the neighbour's weight. It is rounded up, so no loss passes for a gain."""
    lightness: Array
    """The mean weight around a vertex, over its own."""
    variates: Array
    now: Counters


def sweep_replicas(csr: Csr, sets: Array, stream: int, sweeps: int, temperature: float) -> Work[None]:
    """Anneals 64 weighted sets.

    `sets` has a word a vertex, and a set in each bit. `temperature` is the first, in mean weights.
    """
    ratios, lightness = np.empty(len(csr.indices), np.uint16), np.empty(len(sets), np.float32)
    replicas = _Replicas(
        csr=csr,
        stream=stream,
        sets=sets,
        ratios=ratios,
        lightness=lightness,
        variates=_variates(),
        now=counters("sweep work"),
    )
    _weigh(replicas)
    yield 4 * len(ratios)
    yield from in_slices(_replica_sweeps, replicas, sweeps, temperature)


@kernel
def _weigh(r: _Replicas) -> None:
    weights = r.csr.weights
    for v in range(len(r.sets)):
        around = weights[v]
        for slot in range(r.csr.indptr[v], r.csr.indptr[v + 1]):
            around += weights[r.csr.indices[slot]]
            r.ratios[slot] = min(np.ceil(weights[r.csr.indices[slot]] / weights[v] * _OWN_WEIGHT), _LANE_MAX)
        r.lightness[v] = around / (degree(r.csr, v) + 1) / weights[v]


@kernel
def _replica_sweeps(r: _Replicas, sweeps: int, first: float) -> bool:
    warm, sets, indices = sweeps - max(sweeps // 16, 2), r.sets, r.csr.indices
    while r.now.sweep < sweeps and r.now.work > 0:
        left = max(warm - r.now.sweep, 0) / max(warm, 1)
        temperature = first * (left > 0) * (_LAST_TEMPERATURE + (1 - _LAST_TEMPERATURE) * left)
        factor, place = temperature * _OWN_WEIGHT * 2**16 / _VARIATE_UNIT, word(r.stream, r.now.sweep)
        for v in range(len(sets)):
            evicted = zero_lanes()
            for slot in range(r.csr.indptr[v], r.csr.indptr[v + 1]):
                evicted = add_where(evicted, sets[indices[slot]], r.ratios[slot])
            place += 0x9E3779B97F4A7C1
            slack = scaled_lanes(
                r.variates, (place >> 48) & (_VARIATES - 1), int(min(factor * r.lightness[v], _LANE_MAX))
            )
            joining = lanes_below(evicted, add_where(slack, -1, _OWN_WEIGHT))
            joining &= word(place, v) | lanes_below(evicted, add_where(zero_lanes(), -1, 1)) | -(left == 0)
            sets[v] |= joining
            for u in neighbours(r.csr, v):
                sets[u] &= ~joining
        r.now.sweep += 1
        r.now.work -= 3 * len(indices) + 4 * len(sets) + 100
    return r.now.sweep == sweeps


class _Chain(NamedTuple):
    csr: Csr
    stream: int
    member: Mask
    gain: Array
    """A vertex's weight, less that of its neighbours in the set."""
    variates: Array
    now: Counters


class WeightedChain:
    def __init__(self, csr: Csr, stream: int) -> None:
        assert csr.weights is not None
        n, self._total = vertex_count(csr), int(csr.weights.sum())
        now = counters("cursor sweep held left work")
        self._chain = _Chain(csr, stream, zeros(n, np.bool_), copied(csr.weights), _variates(), now)

    def enter(self, cover: Mask) -> Work[None]:
        """Start from the vertices outside `cover`."""
        self._chain.now.cursor = 0
        yield from in_slices(_enter, self._chain, cover, weight=_WEIGHT)
        self._chain.now.cursor = 0

    def run(self, work: int, uphill: float) -> Work[None]:
        """Anneals for so much work. With `uphill` at zero the set never gets lighter."""
        self._chain.now.left, mean = work // _WEIGHT, self._total / len(self._chain.gain)
        temperature = _TEMPERATURE_PER_ROOT * math.sqrt(uphill) * mean
        return in_slices(_sweeps, self._chain, work // _WEIGHT, temperature, weight=_WEIGHT)

    @property
    def size(self) -> int:
        return self._total - int(self._chain.now.held)

    def cover(self) -> Mask:
        return inverse(self._chain.member)


@inline
def _toggle(c: _Chain, v: int) -> None:
    change = -c.csr.weights[v] if c.member[v] else c.csr.weights[v]
    for u in neighbours(c.csr, v):
        c.gain[u] -= change
    c.member[v] = not c.member[v]
    c.now.held += change
    c.now.work -= degree(c.csr, v) // 2 + 20


@inline
def _force(c: _Chain, v: int) -> None:
    _toggle(c, v)
    for u in neighbours(c.csr, v):
        if c.member[u]:
            _toggle(c, u)
            for w in neighbours(c.csr, u):
                if c.gain[w] == c.csr.weights[w] and not c.member[w]:
                    _toggle(c, w)
            c.now.work -= degree(c.csr, u) // 2
    c.now.work -= degree(c.csr, v) // 2 + 10


@kernel
def _enter(c: _Chain, cover: Mask) -> bool:
    while c.now.cursor < len(cover) and c.now.work > 0:
        if c.member[c.now.cursor] == cover[c.now.cursor]:
            _toggle(c, c.now.cursor)
        c.now.work -= 2
        c.now.cursor += 1
    return c.now.cursor == len(cover)


@kernel
def _sweeps(c: _Chain, work: int, first: float) -> bool:
    now, n = c.now, len(c.gain)
    while now.left > 0 and now.work > 0:
        left = max(now.left / work - _COLD_SHARE, 0)
        temperature = first * (left > 0) * (_LAST_TEMPERATURE + (1 - _LAST_TEMPERATURE) * left)
        before, end = now.work, min(now.cursor + _BLOCK, n)
        place = word(c.stream, now.sweep * n + now.cursor)
        for v in range(now.cursor, end):
            variate = c.variates[(place + v) & (_VARIATES - 1)]
            slack = int(min(variate * (temperature / _VARIATE_UNIT), 2.0**60))
            if (c.gain[v] + slack >= 0) & (not c.member[v]) & ((variate & 1 == 1) | (c.gain[v] > 0)):
                _force(c, v)
        now.work -= 2 * (end - now.cursor) + 20
        now.cursor, now.sweep = end % n, now.sweep + (end == n)
        now.left -= before - now.work
    return now.left <= 0
