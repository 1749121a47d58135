"""Searching all of a kernel at once, which needs no locality.

Searches race in episodes. Each starts from the best cover, and the next is most often the search that has
lately gained most for its work. Episodes grow with the run, since annealing gains by cooling slowly.
"""

import itertools

from tivc_dist.base.memory import copied
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import QUANTUM, Work, counted, within
from tivc_dist.methods.incumbent import Incumbent
from tivc_dist.methods.search.chain import new_chain
from tivc_dist.methods.search.construct import prune
from tivc_dist.methods.search.fastvc import Fastvc, FastvcParams
from tivc_dist.methods.search.flips import opposite_cover
from tivc_dist.methods.shares import Gains, Turns

_UPHILL = {"cool": 0.001, "warm": 0.004, "hot": 0.012}
"""Probabilities of an uphill move. Large sparse graphs do best with the first, others with the last."""
_SWEEPS_PER_UPHILL = 400_000
"""An anneal with fewer sweeps than this for its probability cools too fast, and ends worse than it began.

With weights even the shortest gains, by the merge that follows it.
"""
_FLOORS = {"plateau": 0.02, "cool": 0.1, "warm": 0.1, "hot": 0.06, "flips": 0.01, "fastvc": 0.01}
"""The shares of searches that gain nothing. Anneals keep most, since they pay only once they are long."""
_MEMORY = 0.2
"""Gains fall fast from one episode to the next, so the last counts most."""
_FIRST_PASSES, _LEAST_PASSES = 2, 8
"""Of an episode, in passes over the graph. Starting and ending one takes about one more."""
_ANNEALING_SHARE, _OTHER_SHARE = 0.6, 0.1
"""An episode's work, as a share of all before it."""
_MOST_FLIPPED = 2**21
"""Flipping holds several arrays outside the memory limit."""
_WORK_PER_TOUCH = 4
"""FastVC counts the array entries that it touches."""


class Whole:
    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream = best, stream
        self._chain, self._held = new_chain(best.csr, stream), -1
        """While the best cover has this size, the chain's is as good in every component."""
        self._sweeps_per_work = 0.0

    def work(self) -> Work[None]:
        best, gains, turns, spent = self.best, Gains(_FLOORS, _MEMORY), Turns[str](), 0
        one_pass = len(best.csr.indices) + len(best.cover) + QUANTUM // 100
        for name in _FLOORS.keys() - {"plateau"}:
            turns.charge(name, _LEAST_PASSES * one_pass)
        for number in itertools.count():
            sweeps = spent * _ANNEALING_SHARE * self._sweeps_per_work
            hottest = sweeps / _SWEEPS_PER_UPHILL if best.csr.weights is None else 1
            shares = {
                name: share for name, share in gains.shares().items() if self._suits(name, hottest, number)
            }
            name = turns.next(shares)
            least = min(_FIRST_PASSES * (number + 1), _LEAST_PASSES) * one_pass
            length = max(least, int(spent * (_ANNEALING_SHARE if name in _UPHILL else _OTHER_SHARE)))
            size, stream = best.size, seed_key(self.stream, number)
            if name == "fastvc":
                episode = self._fastvc(length, stream)
            elif name == "flips":
                episode = self._flip(length, stream)
            else:
                episode = self._swap(length, min(_UPHILL.get(name, 0.0), hottest))
            work = (yield from counted(episode))[1]
            gains.fade(name)
            gains.record(name, size - best.size, work)
            turns.charge(name, work)
            spent += work

    def _suits(self, name: str, hottest: float, episode: int) -> bool:
        if self.best.csr.weights is not None and (name == "fastvc" or (name == "plateau" and episode)):
            return False
        if name == "flips":
            return len(self.best.cover) <= _MOST_FLIPPED
        return name == "cool" or _UPHILL.get(name, 0) <= hottest

    def _swap(self, work: int, uphill: float) -> Work[None]:
        best, size = self.best, self.best.size
        if size != self._held:
            yield from self._chain.enter(copied(best.cover))
        before = self._chain.sweeps
        yield from self._chain.run(work, uphill)
        self._sweeps_per_work = (self._chain.sweeps - before) / work
        if not uphill and best.size == size:
            best.adopt(self._chain.cover())
        else:
            yield from best.merge(self._chain.cover())
        self._held = best.size if best.size == self._chain.size else -1

    def _flip(self, work: int, stream: int) -> Work[None]:
        """The other side of a nearly bipartite graph may be the better one, once it too is searched."""
        self._held = -1
        yield from self._chain.enter((yield from opposite_cover(self.best.csr, self.best.cover, stream)))
        yield from self._chain.run(work, 0.0)
        yield from within(self.best.merge(self._chain.cover()), work)

    def _fastvc(self, work: int, stream: int) -> Work[None]:
        csr, cover = self.best.csr, copied(self.best.cover)
        prune(csr, cover)
        search = Fastvc(csr, cover, stream, FastvcParams())
        yield 6 * len(csr.indices)
        for left in range(work, 0, -QUANTUM):
            search.advance(min(left, QUANTUM) // _WORK_PER_TOUCH)
            yield min(left, QUANTUM)
        yield from self.best.merge(search.cover)
