"""`auto` on a kernel: an algorithm portfolio. Searches race, and provers get what their progress earns.

Shares follow counted work, by arithmetic that rounds alike everywhere, so a step budget repeats.
"""

import itertools
import math
from collections.abc import Callable
from typing import ClassVar

from tivc_dist.base.arrays import Mask
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import locality
from tivc_dist.methods.components import (
    branch_on_components,
    is_branchable,
    is_finishable,
    is_small,
    search_components,
)
from tivc_dist.methods.incumbent import Block, Incumbent
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.proofs import Proofs
from tivc_dist.methods.shares import Gains, Turns
from tivc_dist.methods.whole import Whole
from tivc_dist.methods.windows import Windows

WORK_PER_STEP = 1000  # about a microsecond, as a step of TIVC takes
_TURN_OVERHEAD = 30_000  # the Python around a turn
_SEARCHES = ("whole", "windows", "components")


class Auto:
    """Exact reductions, exact solving and a race of searches, with a lower bound (the default)"""

    params_type: ClassVar[type[AutoParams]] = AutoParams

    def __init__(self, csr: Csr, cover: Mask, stream: int, params: AutoParams) -> None:
        self.params = params
        best = self._best = Incumbent(csr, cover, params)
        self._windows = Windows(best, seed_key(stream, "windows"))
        self._proofs = Proofs(best, seed_key(stream, "proofs"))
        self._methods = {
            "whole": Whole(best, seed_key(stream, "whole")).work(),
            "windows": self._windows.work(),
            "components": search_components(best, seed_key(stream, "components")),
            "tables": self._proofs.work(),
            "branching": branch_on_components(best),
        }
        self._local = math.prod(itertools.repeat(locality(csr), params.locality_power)) if len(cover) else 0
        """Windows and blocks are cut out of the kernel, so they are worth only so much."""
        self._turns = Turns[str]()
        self._gains = Gains(dict.fromkeys(_SEARCHES, 0.0))
        """Of the searches, in cover vertices."""
        self._closings = Gains({"tables": 0.0, "branching": 0.0})
        """Of the provers, in vertices of solved components."""
        self.spent, self._faded_at = dict.fromkeys(self._methods, 0), dict.fromkeys(self._methods, 0)
        self._shares, self._period_end = {"whole": 1.0, "tables": 1.0}, params.first_period
        self.steps = self.best_step = 0
        self.needs_bound = False
        """Whether the run waits for the bound, and not for the cover alone."""

    def advance(self, work: int, last_step: int, goal: int) -> None:
        """It returns early with a new bound. Where the slices end has no effect on the order of the turns."""
        best, end = self._best, min(last_step, self.steps + work // WORK_PER_STEP + 1)
        bound = best.bound
        while self.steps < end and best.size > max(goal, bound) and best.bound == bound:
            size = best.size
            self.steps = min(self.steps + self._take_turn() // WORK_PER_STEP, last_step)
            if best.size < size:
                self.best_step = self.steps

    def take(self, cover: Mask) -> Work[None]:
        """Merge in a cover that was found elsewhere."""
        return self._best.merge(cover)

    def _take_turn(self) -> int:
        if self.steps >= self._period_end:
            self._shares = self._new_shares()
            period = max(int(self.steps * self.params.period_share), self.params.first_period)
            self._period_end = self.steps + period
        best, name = self._best, self._turns.next(self._shares)
        size, unsolved = best.size, best.open_count
        done = next(self._methods[name], None)
        if done is None:
            del self._methods[name], self._shares[name]
        work = int(done or 0) + _TURN_OVERHEAD
        self._turns.charge(name, work)
        self.spent[name] += work
        gains = self._gains if name in _SEARCHES else self._closings
        gain = size - best.size if name in _SEARCHES else unsolved - best.open_count
        if self.spent[name] > (1 + self.params.fading_share) * self._faded_at[name]:
            self._faded_at[name] = self.spent[name]
            gains.fade(name)
        gains.record(name, gain, work)
        return work

    def _new_shares(self) -> dict[str, float]:
        best, gap = self._best, max(self._best.size - self._best.bound, 1)
        parts = {block: best.gap(block) / gap for block in best.blocks if not block.settled}

        def stake(weight: Callable[[Block], float]) -> float:
            """A method has a stake in the part of the gap that it could close."""
            return math.fsum(part * weight(block) for block, part in parts.items())

        shares = self._search_shares(stake(lambda block: is_small(best, block)))
        searching = math.fsum(shares.values()) * self.params.proving
        shares["tables"] = searching * self._tables_share(stake(self._proofs.promise))
        if branchable := stake(is_branchable):
            shares["branching"] = searching * self._branching_share(branchable, stake(is_finishable))
        return {name: share for name, share in shares.items() if name in self._methods}

    def _search_shares(self, small: float) -> dict[str, float]:
        """`small` is the part of the gap that lies in small components."""
        best, params = self._best, self.params
        for_windows = params.local_floor * self._local * (1 - small)
        windows = params.windows_floor + for_windows
        if not self._windows.tried:
            passes = self.spent["whole"] / (len(best.csr.indices) + len(best.cover))
            windows = params.trial_share if passes > params.passes_before_windows else 0
        earned = self._gains.shares()
        return {
            "whole": (params.whole_floor + earned["whole"]) * (1 - for_windows),
            "windows": windows + earned["windows"],
            "components": params.components_floor * small + earned["components"] if small else 0,
        }

    def _tables_share(self, promise: float) -> float:
        """`promise` is the part of the gap that wider tables are likely to close."""
        params, proofs = self.params, self._proofs
        least = params.least_proving * max(self._local, params.least_locality)
        if proofs.only_small and not proofs.surveyed:
            least += params.surveying
        urgency = 1 if proofs.bipartite or self.needs_bound else 0
        return least + params.most_proving * max(promise, urgency, self._pace("tables"))

    def _branching_share(self, branchable: float, finishable: float) -> float:
        """Both are parts of the gap: where branching is worth a try, and where it is likely to finish."""
        params, stalled = self.params, 1 - self.best_step / self.steps
        usual = params.least_proving * branchable + params.most_proving * self._pace("branching")
        return usual + params.most_branching * finishable * stalled * stalled

    def _pace(self, prover: str) -> float:
        """The share of what is unsolved that it would solve, at its late rate, in the run's work so far."""
        solved = self._closings.rate(prover) * self.steps * WORK_PER_STEP
        return min(solved / max(self._best.open_count, 1), 1)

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
