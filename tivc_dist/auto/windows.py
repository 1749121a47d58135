"""Searching a kernel one window at a time. A window fits the cache, and the rest is held as it is."""

import itertools

import numpy as np

from tivc_dist.auto.annealing import REPLICAS, Schedule, anneal
from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.base.arrays import Array
from tivc_dist.base.chance import seed_key
from tivc_dist.base.work import Work
from tivc_dist.graph.pieces import carve

_VERTICES = 16_000
_EDGES = 400_000
_FIRST_SWEEPS = 16
_LAST_LEVEL = 8
_HEAT = 16_000


class Windows:
    """Each pass cuts the kernel anew, and anneals twice as long as the one before."""

    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream, self.level = best, stream, 0

    def fit(self, work: float) -> None:
        """Start at the level of which about two passes fit."""
        first_pass = _FIRST_SWEEPS * (2 * len(self.best.cover) + len(self.best.csr.indices))
        self.level = min(max(int(work / first_pass / 4).bit_length() - 1, 0), _LAST_LEVEL)

    def work(self) -> Work[None]:
        best = self.best
        for number in itertools.count():
            first = seed_key(self.stream, number) % len(best.cover)
            for members in carve(best.csr, best.open.copy(), first, _VERTICES, _VERTICES, _EDGES):
                yield from self._improve(members, seed_key(self.stream, number, int(members[0])))
            self.level = min(self.level + 1, _LAST_LEVEL)
            yield len(best.cover)

    def _improve(self, members: Array, stream: int) -> Work[None]:
        best, extractor = self.best, self.best.extractor
        members = members[best.open[members] & ~extractor.opposed(members, best.cover)]
        # Sorted by degree, the ends of the inner loops are predicted.
        members = members[
            np.argsort(np.minimum(extractor.degrees(members), 255).astype(np.uint8), kind="stable")
        ]
        csr, before = extractor.subgraph(members), best.cover[members]
        yield 100_000 + 15 * len(csr.indices)
        sweeps = _FIRST_SWEEPS << self.level
        after = yield from anneal(csr, before, stream, Schedule(sweeps, _HEAT, min(REPLICAS, sweeps // 4)))
        yield from best.offer(members, csr, after)
