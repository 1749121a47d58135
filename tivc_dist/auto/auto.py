"""`auto` on a kernel: the methods take turns, and those that gain get more of them."""

from collections.abc import Callable
from dataclasses import dataclass

from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.auto.proofs import Proofs
from tivc_dist.auto.searches import sampled_search, suits_sampling, weighted_search
from tivc_dist.auto.windows import Windows
from tivc_dist.base.arrays import Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.params import Params
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr

WORK_PER_STEP = 1000


@dataclass
class _Method:
    name: str
    work: Work[None]
    floor: Callable[[], float]
    """Its share of the turns while nothing gains."""
    due: float = 0
    spent: float = 0
    gained: float = 0


class Auto:
    """Reductions, exact solving and search in windows, with a lower bound. The default"""

    params_type = Params

    def __init__(self, csr: Csr, cover: Mask, stream: int, _: Params) -> None:
        best = self._best = Incumbent(csr, cover)
        self.windows = Windows(best, seed_key(stream, "windows"))
        self._methods = [
            _Method("windows", self.windows.work(), lambda: 0.4),
            _Method("proofs", Proofs(best, seed_key(stream, "proofs")).work(), lambda: 0.4),
            _Method(
                "numvc", weighted_search(best, seed_key(stream, "numvc")), lambda: 0.2 * bool(best.small)
            ),
            _Method(
                "tivc", sampled_search(best, seed_key(stream, "tivc")), lambda: 0.05 * suits_sampling(best)
            ),
        ]
        self._clock = 0.0
        self.steps = self.best_step = 0

    def expect(self, seconds: float | None, steps: int | None) -> None:
        """Skip the quick first passes, for a cover that has had them."""
        self.windows.fit(min((seconds or 1e9) * 1e9, (steps or 1e15) * WORK_PER_STEP))

    def advance(self, work: int, last_step: int, goal: int) -> None:
        """Where the slices end has no effect on the order of the turns."""
        best, end = self._best, min(last_step, self.steps + work // WORK_PER_STEP + 1)
        while self.steps < end and best.size > max(goal, best.bound):
            size = best.size
            self.steps = min(self.steps + self._take_turn() // WORK_PER_STEP + 1, last_step)
            if best.size < size:
                self.best_step = self.steps

    def _take_turn(self) -> int:
        method = min((method for method in self._methods if method.floor()), key=lambda method: method.due)
        size, self._clock = self._best.size, max(self._clock, method.due)
        done = next(method.work, None)
        if done is None:
            self._methods.remove(method)
            return 0
        done = int(done) + 10 * WORK_PER_STEP
        method.spent += done
        method.gained += size - self._best.size
        method.due = self._clock + done / max(method.floor(), 0.01)
        return done

    @property
    def size(self) -> int:
        return self._best.size

    @property
    def bound(self) -> int:
        return self._best.bound

    @property
    def cover(self) -> Mask:
        return self._best.cover
