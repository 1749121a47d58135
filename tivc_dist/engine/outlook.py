"""Keeping the `Outlook` up to date, which is all that methods are told when they ask for their shares."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.engine.shares import Account
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import Tiles
from tivc_dist.graph.csr import total_weight
from tivc_dist.graph.pieces import locality
from tivc_dist.methods.interface import Method, Outlook, Region, Scope

_LOCALITY_POWER = 6  # it spreads the shares of inner edges, which all lie near 1, over the range from 0 to 1
_WORK_PER_PART = 300_000
"""The parts are reviewed again after so much work for each, which is ten times what a review costs."""
_TOLERATED_LOSS, _MOST_SPARE, _NEVER_SPARED = 2.2e-4, 1.0, 0.05
"""Provers may have the time in which the searches would gain about this share of the cover's cost. Where that
is no more than the last share, the cover is still falling so fast that they get none of it.
"""


class Observer:
    def __init__(self, state: State, accounts: Sequence[Account], tiles: Tiles, proving: float) -> None:
        self.state, self._accounts, self._tiles = state, accounts, tiles
        self._spent = self._searched = self._next_review = 0
        self._gains = [(0, state.cost)]
        """The work that the searches had done at each improvement of the cover, and its new cost."""
        self._total_weight, weighted = total_weight(state.csr), state.csr.weights is not None
        self._outlook = Outlook(
            kernel_size=state.kernel.size,
            locality=math.prod([locality(state.csr)] * _LOCALITY_POWER) if len(accounts) > 1 else 1,
            mean_weight=self._total_weight / len(state.cover) if weighted else None,
            proving=proving,
            needs_bound=state.limits.gap is not None,
        )

    def count(self, method: Method, work: int) -> None:
        """Call this after each turn that the state has accepted."""
        self._spent, self._searched = self._spent + work, self._searched + work * (not method.proves)
        if self.state.cost < self._gains[-1][1]:
            self._gains.append((self._searched, self.state.cost))

    def review_if_due(self) -> dict[Region, float] | None:
        """Returns each part's share of the gap. A method counts for as much of the gap as it could close."""
        state = self.state
        if self._spent < self._next_review:
            return None
        self._next_review = self._spent + _WORK_PER_PART * len(state.parts)
        for part in list(state.parts.values()):
            state.review(part)
        total = max(sum(part.cost - part.bound for part in state.parts.values()), 1)
        gaps = {part: (part.cost - part.bound) / total for part in state.parts.values()}
        self._outlook = self._outlook._replace(
            small_share=min(math.fsum(gap for part, gap in gaps.items() if part.is_small_component), 1),
            support_share=1 if state.preference is None else _share_above_zero(state.preference),
            cut_share=math.fsum(gap for part, gap in gaps.items() if part.cut),
            paces=state.kernel.paces,
        )
        return gaps

    def outlook(self) -> Outlook:
        state, tiles, passes = self.state, self._tiles, dict.fromkeys(Scope, 0.0)
        for account in self._accounts:
            if not account.method.proves:
                passes[account.method.scope] += account.uncopied / state.kernel.size
        return self._outlook._replace(
            passes=passes,
            border=tiles.border if tiles.are_several else 1,
            keeps=not tiles.are_several,
            covered_share=state.cost / self._total_weight,
            stalled=1 - self._gains[-1][0] / self._searched if self._searched else 0,
            spare=self._spare(),
        )

    def _spare(self) -> float:
        """Judges what time is worth to the searches by the gain of their last two doublings of work."""
        state = self.state
        earlier = self._gains[bisect_right(self._gains, (self._searched // 4, math.inf)) - 1][1]
        gained = (earlier - state.cost) / 2 + (self._outlook.mean_weight or 1)
        spare = _TOLERATED_LOSS * state.size / gained - _NEVER_SPARED
        return min(max(spare, 0), _MOST_SPARE) if self._spent else 0


def _share_above_zero(preference: Array) -> float:
    return int(np.count_nonzero(preference.view(np.int16) > 0)) / len(
        preference
    )  # floats of 16 bits are slow
