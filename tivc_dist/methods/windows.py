"""Large neighbourhood search (Shaw, 1998): one window of the kernel at a time, while the rest is held."""

import itertools

from tivc_dist.base.arrays import Array
from tivc_dist.base.memory import copied
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import Work, counted
from tivc_dist.graph.csr import cost
from tivc_dist.graph.pieces import carve
from tivc_dist.methods.incumbent import Incumbent
from tivc_dist.methods.search.annealing import sweep_order
from tivc_dist.methods.treatments import Treatments, treat

_EDGES_PER_VERTEX = 16  # a denser window has fewer vertices, and so the same memory


class Windows:
    """Each pass cuts the kernel anew, and each window gets one treatment.

    A tile is a single window. A kernel that is too tangled for fixed tiles may still gain from fresh windows.
    """

    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream, self.treatments = best, stream, Treatments(late=True)
        self.tried = False

    def work(self) -> Work[None]:
        best = self.best
        for number in itertools.count():
            first, size = seed_key(self.stream, number) % len(best.cover), best.params.window
            windows = carve(best.csr, copied(best.open), first, size, size, size * _EDGES_PER_VERTEX)
            for window in windows:
                members = window[best.open[window] & ~best.extractor.pinned(window, best.cover)]
                yield 100 * len(window)
                if len(members):
                    yield from self._improve(members, seed_key(self.stream, number, int(members[0])))
                self.tried = True
            self.treatments.end_pass()
            yield len(best.cover) // 4

    def _improve(self, members: Array, stream: int) -> Work[None]:
        best = self.best
        members = members[sweep_order(best.extractor.degrees(members))]
        csr, before = best.extractor.subgraph(members), best.cover[members]
        yield 200_000 + 8 * len(csr.indices)
        name = self.treatments.next()
        after, work = yield from counted(treat(name, csr, before.copy(), stream, self.treatments.sweeps))
        self.treatments.record(name, cost(csr, before) - cost(csr, after), work)
        self.treatments.charge(name, work)
        yield from best.offer(members, csr, after)
