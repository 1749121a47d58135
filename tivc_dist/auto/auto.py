"""`auto` on a kernel: windows, proofs and NuMVC take turns."""

from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.auto.proofs import Proofs
from tivc_dist.auto.searches import weighted_search
from tivc_dist.auto.shares import Gains, Turns
from tivc_dist.auto.windows import Windows
from tivc_dist.base.arrays import Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.params import Params
from tivc_dist.graph.csr import Csr

WORK_PER_STEP = 1000
_TURN_OVERHEAD = 30_000
_DENSE_DEGREE = 14
_NEAR_PROOF = 0.006
_QUICKLY_SURVEYED = 150_000
_FIRST_PERIOD = 100_000


class Auto:
    """Exact reductions, exact solving and search in windows, with a lower bound (the default)"""

    params_type = Params

    def __init__(self, csr: Csr, cover: Mask, stream: int, _: Params) -> None:
        best = self._best = Incumbent(csr, cover)
        self.windows, self._proofs = (
            Windows(best, seed_key(stream, "windows")),
            Proofs(best, seed_key(stream, "proofs")),
        )
        self._methods = {
            "windows": self.windows.work(),
            "proofs": self._proofs.work(),
            "numvc": weighted_search(best, seed_key(stream, "numvc")),
        }
        self._turns = Turns[str]()
        self._gains = Gains(dict.fromkeys(self._methods, 0.4))
        self._boost = self._gains.shares()
        self._period_end = _FIRST_PERIOD
        self.steps = self.best_step = 0

    def advance(self, work: int, last_step: int, goal: int) -> None:
        """Where the slices end has no effect on the order of the turns."""
        best, end = self._best, min(last_step, self.steps + work // WORK_PER_STEP + 1)
        while self.steps < end and best.size > max(goal, best.bound):
            size = best.size
            self.steps = min(self.steps + self._take_turn() // WORK_PER_STEP, last_step)
            if best.size < size:
                self.best_step = self.steps

    def _shares(self) -> dict[str, float]:
        """Proofs pay on sparse kernels whose bound is near, and NuMVC on the other small components."""
        best, proofs = self._best, self._proofs
        n, gap = len(best.cover), max(best.size - best.bound, 1)
        surveying = proofs.seen < n <= _QUICKLY_SURVEYED
        provable = len(best.csr.indices) < _DENSE_DEGREE * n and gap < _NEAR_PROOF * n + 3
        shares = {
            "windows": 1.0,
            "proofs": 0.1 + surveying + (3.0 if provable else 0.4) * proofs.share_in_pieces,
            "numvc": (0.3 if provable else 4.0) * min(best.small_gap / gap, 1),
        }
        return {name: share * self._boost[name] for name, share in shares.items() if name in self._methods}

    def _take_turn(self) -> int:
        if self.steps >= self._period_end:
            self._boost, self._period_end = self._gains.shares(), self.steps + self.steps // 6
            for method in self._methods:
                self._gains.fade(method)
        name, size = self._turns.next(self._shares()), self._best.size
        done = next(self._methods[name], None)
        if done is None:
            del self._methods[name]
        work = int(done or 0) + _TURN_OVERHEAD
        self._turns.charge(name, work)
        self._gains.record(name, size - self._best.size, work)
        return work

    @property
    def size(self) -> int:
        return self._best.size

    @property
    def bound(self) -> int:
        return self._best.bound

    @property
    def cover(self) -> Mask:
        return self._best.cover

    @property
    def unsolved(self) -> Mask:
        return self._best.open
