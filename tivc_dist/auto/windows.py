"""Searching a kernel one window at a time, while the rest is held as it is."""

import itertools

import numpy as np

from tivc_dist.auto.annealing import REPLICAS, Schedule, anneal, sweep_order
from tivc_dist.auto.flips import flip_regions
from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.auto.searches import sampled_search
from tivc_dist.auto.shares import Gains, Turns
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.work import Work, counted
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import carve

_VERTICES = 260_000
_EDGES_PER_VERTEX = 16
_MOST_GROWTH = 8
_LEAST_FREE = 0.7
_HEATS = {"cool": 0.03, "warm": 0.4, "hot": 3.0}
_FLOORS = {"warm": 0.12, "cool": 0.12, "flips": 0.06, "hot": 0.08, "tivc": 0.01}
_FIRST_SWEEPS = 24


class Windows:
    """Each pass cuts the kernel anew.

    Each window gets one treatment, more often one that has been gaining.
    """

    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream = best, stream
        self.passes = 0
        self._growth = 1
        self._gains, self._turns = Gains(_FLOORS), Turns[str]()

    @property
    def sweeps(self) -> int:
        """Many short passes gain more than a few long ones, so after the first few they grow slowly."""
        return min(_FIRST_SWEEPS << min(self.passes, 2), 96) + min(2 * self.passes, 900)

    def work(self) -> Work[None]:
        best = self.best
        for number in itertools.count():
            first, size = seed_key(self.stream, number) % len(best.cover), _VERTICES * self._growth
            seen = free = 0
            for members in carve(best.csr, best.open.copy(), first, size, size, size * _EDGES_PER_VERTEX):
                seen += len(members)
                members = members[best.open[members] & ~best.extractor.opposed(members, best.cover)]
                free += len(members)
                yield 40 * len(members)
                if len(members):
                    yield from self._improve(members, seed_key(self.stream, number, int(members[0])))
            if free < seen * _LEAST_FREE:  # a graph without locality
                self._growth = min(2 * self._growth, _MOST_GROWTH)
            self.passes += 1
            yield len(best.cover) // 4

    def _improve(self, members: Array, stream: int) -> Work[None]:
        best = self.best
        members = members[sweep_order(best.extractor.degrees(members))]
        csr, before = best.extractor.subgraph(members), best.cover[members]
        yield 200_000 + 8 * len(csr.indices)
        name = self._turns.next(self._gains.shares()) if self.passes else "cool"
        after, work = yield from counted(self._treat(name, csr, before, stream))
        if self.passes:
            self._gains.fade(name)
            self._gains.record(name, int(np.count_nonzero(before)) - int(np.count_nonzero(after)), work)
            self._turns.charge(name, work)
        yield from best.offer(members, csr, after)

    def _treat(self, name: str, csr: Csr, cover: Mask, stream: int) -> Work[Mask]:
        if name == "flips":
            return flip_regions(csr, cover, stream, self.sweeps // 16)
        if name == "tivc":
            return sampled_search(csr, cover, stream, self.sweeps * len(csr.indices) // 4)
        sweeps = self.sweeps * (1 + (name == "hot"))
        return anneal(csr, cover, stream, Schedule(sweeps, _HEATS[name], min(REPLICAS, sweeps * 2 // 3)))
