"""Searching a kernel one window at a time, while the rest is held as it is."""

import itertools

import numpy as np

from tivc_dist.auto.annealing import REPLICAS, Schedule, anneal, sweep_order
from tivc_dist.auto.flips import flip_regions
from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.auto.searches import sampled_search, whole_search
from tivc_dist.auto.shares import Gains, Turns
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.work import Work, counted
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import carve

_VERTICES = 260_000
_EDGES_PER_VERTEX = 16
_LEAST_FREE = 0.7
"""Where less of the first window is free to move, the graph has no locality, and is searched whole."""
_HEATS = {"cool": 0.06, "warm": 0.4, "hot": 3.0}
_FLOORS = {"warm": 0.12, "cool": 0.12, "flips": 0.1, "hot": 0.16, "tivc": 0.01}
_FIRST_SWEEPS = 32
_PLAIN_PASSES = 3
"""While annealing gains much everywhere, trying the other treatments would only cost time."""
_LUCK_RATE = 0.2


class Windows:
    """Each pass cuts the kernel anew.

    Each window gets one treatment, more often one that has been gaining.
    """

    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream = best, stream
        self.passes = 0
        self._gains, self._turns = Gains(_FLOORS), Turns[str]()
        self._luck = dict.fromkeys(_FLOORS, 0.0)

    @property
    def sweeps(self) -> int:
        """Many short passes gain more than a few long ones, so after the first few they grow slowly."""
        return _FIRST_SWEEPS * min(self.passes + 1, 3) + min(2 * self.passes, 900)

    def _shares(self) -> dict[str, float]:
        """Late in a run gains are rare. Then it counts more how often a treatment has had one."""
        luckiest = max(self._luck.values()) or 1
        odds = {name: luck / luckiest for name, luck in self._luck.items()}
        return {name: share + 0.5 * odds[name] * odds[name] for name, share in self._gains.shares().items()}

    def work(self) -> Work[None]:
        best = self.best
        for number in itertools.count():
            first, size = seed_key(self.stream, number) % len(best.cover), _VERTICES
            windows = carve(best.csr, best.open.copy(), first, size, size, size * _EDGES_PER_VERTEX)
            for place, window in enumerate(windows):
                members = window[best.open[window] & ~best.extractor.opposed(window, best.cover)]
                yield 40 * len(members)
                if number == place == 0 and len(members) < len(window) * _LEAST_FREE:
                    yield from whole_search(best, self.stream)
                if len(members):
                    yield from self._improve(members, seed_key(self.stream, number, int(members[0])))
            self.passes += 1
            yield len(best.cover) // 4

    def _improve(self, members: Array, stream: int) -> Work[None]:
        best = self.best
        members = members[sweep_order(best.extractor.degrees(members))]
        csr, before = best.extractor.subgraph(members), best.cover[members]
        yield 200_000 + 8 * len(csr.indices)
        choosing = self.passes >= _PLAIN_PASSES
        name = self._turns.next(self._shares()) if choosing else "cool"
        after, work = yield from counted(self._treat(name, csr, before, stream))
        if choosing:
            gain = int(np.count_nonzero(before)) - int(np.count_nonzero(after))
            self._gains.fade(name)
            self._gains.record(name, gain, work)
            self._luck[name] += ((gain > 0) - self._luck[name]) * _LUCK_RATE
            self._turns.charge(name, work)
        yield from best.offer(members, csr, after)

    def _treat(self, name: str, csr: Csr, cover: Mask, stream: int) -> Work[Mask]:
        if name == "flips":
            return flip_regions(csr, cover, stream, self.sweeps // 16)
        if name == "tivc":
            return sampled_search(csr, cover, stream, self.sweeps * len(csr.indices) // 4)
        sweeps = self.sweeps * (1 + (name == "hot"))
        return anneal(csr, cover, stream, Schedule(sweeps, _HEATS[name], min(REPLICAS, sweeps * 2 // 3)))
