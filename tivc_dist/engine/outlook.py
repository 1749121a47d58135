"""Keeping the `Outlook` up to date, which is all that methods are told when they ask for their shares."""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.engine.shares import Account
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import Tiles
from tivc_dist.graph.csr import total_weight
from tivc_dist.graph.pieces import locality
from tivc_dist.methods.interface import Outlook, Region, Scope

_LOCALITY_POWER = 6  # it spreads the shares of inner edges, which all lie near 1, over the range from 0 to 1
_WORK_PER_PART = 300_000
"""The parts are reviewed again after so much work for each, which is ten times what a review costs."""


class Observer:
    def __init__(self, state: State, accounts: Sequence[Account], tiles: Tiles, proving: float) -> None:
        self._state, self._accounts, self._tiles = state, accounts, tiles
        self._spent = self._next_review = 0
        self._gains = [(0, state.cost)]
        """The work that had been done at each improvement of the cover, and its new cost."""
        self._total_weight, weighted = total_weight(state.csr), state.csr.weights is not None
        self._outlook = Outlook(
            kernel_size=state.kernel.size,
            locality=math.prod([locality(state.csr)] * _LOCALITY_POWER) if len(accounts) > 1 else 1,
            mean_weight=self._total_weight / len(state.cover) if weighted else None,
            proving=proving,
            needs_bound=state.budget.gap is not None,
        )

    def count(self, work: int) -> None:
        """Call this after each turn that the state has accepted."""
        self._spent += work
        if self._state.cost < self._gains[-1][1]:
            self._gains.append((self._spent, self._state.cost))

    def review_if_due(self) -> dict[Region, float] | None:
        """Returns each part's share of the gap. A method counts for as much of the gap as it could close."""
        state = self._state
        if self._spent < self._next_review:
            return None
        self._next_review = self._spent + _WORK_PER_PART * len(state.parts)
        for part in list(state.parts.values()):
            state.review(part)
        total = max(sum(part.cost - part.bound for part in state.parts.values()), 1)
        gaps = {part: (part.cost - part.bound) / total for part in state.parts.values()}
        self._outlook = self._outlook._replace(
            small_share=min(math.fsum(gap for part, gap in gaps.items() if part.is_small_component), 1),
            support_share=1 if state.promise is None else _share_above_zero(state.promise),
            leads=_leads(gaps),
        )
        return gaps

    def outlook(self) -> Outlook:
        state, tiles, passes = self._state, self._tiles, dict.fromkeys(Scope, 0.0)
        for account in self._accounts:
            if not account.method.proves:
                passes[account.method.scope] += account.spent / state.kernel.size
        halfway = self._gains[bisect_right(self._gains, (self._spent // 2, math.inf)) - 1][1]
        return self._outlook._replace(
            passes=passes,
            tiled=tiles.have_short_borders and tiles.are_several,
            keeps=not tiles.are_several,
            covered_share=state.cost / self._total_weight,
            stalled=1 - self._gains[-1][0] / self._spent if self._spent else 0,
            search_pace=(halfway - state.cost) / max(halfway + state.offset - state.bound, 1),
        )


def _leads(parts: Collection[Region]) -> dict[str, float]:
    """Provers are compared on the parts that the most of them have bounded."""
    tried = {part: sum(bound > 0 for bound in part.bounds.values()) for part in parts}
    most, ahead, gaps = max(tried.values(), default=0), dict[str, int](), dict[str, int]()
    for part in parts:
        for name, bound in part.bounds.items() if tried[part] == most else ():
            rest = max((other for key, other in part.bounds.items() if key != name), default=0)
            ahead[name] = ahead.get(name, 0) + max(bound - rest, 0)
            gaps[name] = gaps.get(name, 0) + part.cost - rest
    return {name: ahead[name] / max(gaps[name], 1) for name in gaps}


def _share_above_zero(promise: Array) -> float:
    return int(np.count_nonzero(promise.view(np.int16) > 0)) / len(promise)  # floats of 16 bits are slow
