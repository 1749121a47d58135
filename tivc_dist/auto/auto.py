"""`auto` on a kernel: searches race for most of the work, and provers get what their progress earns.

Shares follow counted work, by arithmetic that rounds alike everywhere, so a step budget repeats.
"""

import math
from collections.abc import Callable

from tivc_dist.auto.components import (
    branch_on_components,
    is_branchable,
    is_finishable,
    is_small,
    search_components,
)
from tivc_dist.auto.incumbent import Block, Incumbent
from tivc_dist.auto.proofs import Proofs
from tivc_dist.auto.shares import Gains, Turns
from tivc_dist.auto.whole import Whole
from tivc_dist.auto.windows import Windows
from tivc_dist.base.arrays import Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.params import Params
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import locality

WORK_PER_STEP = 1000
_TURN_OVERHEAD = 30_000
_FIRST_PERIOD, _PERIOD_SHARE = 5000, 0.1
"""Shares are worked out anew after so many steps, or this share of those so far."""
_FADING_SHARE = 0.3
"""What a method gained counts half once its own work has grown by this share."""
_FLOORS = {"whole": 0.05, "windows": 0.04, "components": 0.25}
"""The shares of searches that gain nothing. The one that gains most has 1 more."""
_LOCAL_FLOOR = 0.8
"""With locality, merging gains most in the long run, though the whole takes the easy gains first."""
_SHARPNESS, _LEAST_LOCAL = 6, 0.15
"""Locality counts to this power, which is a half on a solid mesh and a tenth on a random cubic graph."""
_PASSES_BEFORE_WINDOWS, _TRIAL_SHARE = 120, 0.5
"""Windows show their worth only when one is finished, which takes about so many passes over it. They have
this share until then, and none before the whole has had that much work.
"""
_LEAST_PROVING, _SURVEYING, _MOST_PROVING = 0.1, 0.7, 3.0
"""The share of a prover, as a multiple of that of all searches."""
_MOST_BRANCHING = 16.0
"""Once the searches have long stalled, the cover is likely optimal, and only its proof is missing."""


class Auto:
    """Exact reductions, exact solving and a race of searches, with a lower bound (the default)"""

    params_type = Params

    def __init__(self, csr: Csr, cover: Mask, stream: int, _: Params) -> None:
        best = self._best = Incumbent(csr, cover)
        self._windows = Windows(best, seed_key(stream, "windows"))
        self._proofs = Proofs(best, seed_key(stream, "proofs"))
        self._methods = {
            "whole": Whole(best, seed_key(stream, "whole")).work(),
            "windows": self._windows.work(),
            "components": search_components(best, seed_key(stream, "components")),
            "tables": self._proofs.work(),
            "branching": branch_on_components(best),
        }
        self._local = math.prod([locality(csr)] * _SHARPNESS) if len(cover) else 0
        """Windows and blocks are cut out of the kernel, so they are worth only so much."""
        self._turns = Turns[str]()
        self._gains = Gains(dict.fromkeys(_FLOORS, 0.0))
        """Of the searches, in cover vertices."""
        self._closings = Gains({"tables": 0.0, "branching": 0.0})
        """Of the provers, in vertices of solved components."""
        self.spent, self._faded_at = dict.fromkeys(self._methods, 0), dict.fromkeys(self._methods, 0)
        self._shares, self._period_end = {"whole": 1.0, "tables": 1.0}, _FIRST_PERIOD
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
            self._period_end = self.steps + max(int(self.steps * _PERIOD_SHARE), _FIRST_PERIOD)
        best, name = self._best, self._turns.next(self._shares)
        size, unsolved = best.size, best.open_count
        done = next(self._methods[name], None)
        if done is None:
            del self._methods[name], self._shares[name]
        work = int(done or 0) + _TURN_OVERHEAD
        self._turns.charge(name, work)
        self.spent[name] += work
        gains = self._gains if name in _FLOORS else self._closings
        gain = size - best.size if name in _FLOORS else unsolved - best.open_count
        if self.spent[name] > (1 + _FADING_SHARE) * self._faded_at[name]:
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

        shares = self._search_shares(stake(is_small))
        searching, stalled = math.fsum(shares.values()), 1 - self.best_step / self.steps
        promise = max(stake(self._proofs.promise), self._proofs.bipartite, self.needs_bound)
        tables = _LEAST_PROVING * max(self._local, _LEAST_LOCAL)
        tables += _SURVEYING * (self._proofs.only_small and not self._proofs.surveyed)
        shares["tables"] = searching * (tables + _MOST_PROVING * max(promise, self._pace("tables")))
        if branchable := stake(is_branchable):
            branching = _LEAST_PROVING * branchable + _MOST_PROVING * self._pace("branching")
            shares["branching"] = searching * (
                branching + _MOST_BRANCHING * stake(is_finishable) * stalled * stalled
            )
        return {name: share for name, share in shares.items() if name in self._methods}

    def _search_shares(self, small: float) -> dict[str, float]:
        """`small` is the part of the gap that lies in small components."""
        best, for_windows = self._best, _LOCAL_FLOOR * self._local * (1 - small)
        floors = _FLOORS | {"components": _FLOORS["components"] * small}
        floors["windows"] += for_windows
        if not self._windows.tried:
            passes = self.spent["whole"] / (len(best.csr.indices) + len(best.cover))
            floors["windows"] = _TRIAL_SHARE * (passes > _PASSES_BEFORE_WINDOWS)
        shares = {name: floors[name] + share for name, share in self._gains.shares().items()}
        shares["components"] *= small > 0
        shares["whole"] *= 1 - for_windows
        return shares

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
