"""The one loop of a run: choose a method, give it a batch of regions, and hand its offers to the state."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from tivc_dist.base.errors import ClusterError
from tivc_dist.engine.batches import Batches
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.shares import Account, charge, set_shares
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import Tiling
from tivc_dist.engine.turns import Bundle, take_turns
from tivc_dist.graph.csr import total_weight
from tivc_dist.graph.cutting import MOST_BORDER
from tivc_dist.graph.pieces import locality
from tivc_dist.methods.interface import Method, Outlook, Region, Scope

_LOCALITY_POWER = 6  # it spreads the shares of inner edges, which all lie near 1, over the range from 0 to 1
_WORK_PER_PART = 300_000
"""The parts are reviewed again after so much work for each, which is ten times what a review costs."""
_LAST_TURN_SECONDS = 3.0


class Scheduler:
    def __init__(self, state: State, spec: RunSpec, methods: Sequence[Method], tiling: Tiling | None) -> None:
        """`tiling` is the `local_tiling` of the state's graph."""
        self.state, self.accounts = state, [Account(method) for method in methods]
        self._batches = Batches(state, spec, tiling)
        self._spent = self._last_gain = self._next_review = 0
        self._small_share, self._proving = (
            0.0,
            spec.variant.values.get("proving", 1.0) if len(methods) > 1 else 1,
        )
        self._locality = math.prod([locality(state.csr)] * _LOCALITY_POWER) if len(methods) > 1 else 1
        self._total_weight = total_weight(state.csr)
        self._mean_weight = None if state.csr.weights is None else self._total_weight / len(state.cover)

    def run(self) -> None:
        """Go on until the state says that the run is over, or no method has anything left to do."""
        try:
            while not self.state.stopped() and self.run_batch():
                pass
        except BaseException as error:
            self.state.listeners = ()  # one of them may be what has failed
            if not isinstance(error, ClusterError):
                self._give_last_turns()
            raise
        self._give_last_turns()

    def _give_last_turns(self) -> None:
        for account in self.accounts:
            if account.method.needs_last_turn:
                last = self._batches.last_turn(account.method)
                list(take_turns(self.state, self.state.executor, last, lambda: _LAST_TURN_SECONDS))

    def run_batch(self) -> bool:
        """Returns False if no method suits any region."""
        outlook = self._weigh_methods()
        ready = [account for account in self.accounts if account.share]
        if not ready:
            return False
        chosen = min(ready, key=lambda account: account.wait(account.advance))
        tiles, state = self._batches.tiles, self.state
        phase = chosen.method.phase
        if chosen.method.scope is Scope.TILE and tiles.are_several:
            rivals = [account for account in ready if account.method.scope is Scope.TILE]
            tiling = tiles.next_pass()
            state.begin(phase, tiles.vertices)
            border = self._play(chosen, self._batches.of_tiles(tiling, rivals, outlook))
            tiles.have_short_borders = border <= MOST_BORDER * state.done
        else:
            state.begin(phase)
            self._play(chosen, self._batches.of_method(chosen, outlook))
        return True

    def _play(self, chosen: Account, bundles: Iterable[Bundle]) -> int:
        """Run a batch, and settle the accounts after it. Returns how many vertices lay on a border."""
        state, accounts = self.state, {account.method: account for account in self.accounts}
        gains, work, effort = Counter[Account](), Counter[Account](), Counter[Account]()
        cost, unsolved, border = state.cost, state.unsolved_count, 0
        executor = Loop() if chosen.method.on_client else state.executor
        for (method, _, terms, _), offer in take_turns(state, executor, bundles, state.poll):
            account = accounts[method]
            gains[account] += unsolved - state.unsolved_count if method.proves else cost - state.cost
            work[account] += offer.work
            effort[account] += terms.effort
            self._batches.timed(account, offer.seconds / terms.effort)
            self._spent += offer.work
            self._last_gain = self._spent if state.cost < cost else self._last_gain
            cost, unsolved, border = state.cost, state.unsolved_count, border + offer.border
        for account in work:
            account.work_per_effort = work[account] / effort[account]
            charge(self.accounts, account, gains[account], work[account])
        if not work:
            chosen.suitability = 0  # its parts were solved since they were last reviewed
        return border

    def _weigh_methods(self) -> Outlook:
        """Ask each method how well it suits its regions, and set the shares."""
        state, gaps = self.state, None
        if self._spent >= self._next_review:
            self._next_review = self._spent + _WORK_PER_PART * len(state.parts)
            gaps = self._review_parts()
        outlook = self._outlook()
        for account in self.accounts:
            if account.suitability or gaps is not None:
                self._batches.refill(account, outlook)
            method, region = account.method, self._batches.next_region(account, outlook)
            if region is None:
                account.suitability = 0
                continue
            if method.scope is not Scope.PART:
                account.suitability = method.suitability(region, outlook)
            elif gaps is not None:
                account.suitability = math.fsum(
                    gap * method.suitability(part, outlook) for part, gap in gaps.items()
                )
            if method.scope is not Scope.KERNEL or account.spent or not account.advance:
                account.advance = method.effort(region, outlook) * account.work_per_effort / 2
        set_shares(self.accounts, state.unsolved_count, self._proving)
        return outlook

    def _review_parts(self) -> dict[Region, float]:
        """Returns each part's share of the gap. A method counts for as much of the gap as it could close."""
        state = self.state
        for part in list(state.parts.values()):
            state.review(part)
        total = max(sum(part.cost - part.bound for part in state.parts.values()), 1)
        gaps = {part: (part.cost - part.bound) / total for part in state.parts.values()}
        self._small_share = min(math.fsum(gap for part, gap in gaps.items() if part.is_small_component), 1)
        return gaps

    def _outlook(self) -> Outlook:
        tiles, passes = self._batches.tiles, dict.fromkeys(Scope, 0.0)
        for account in self.accounts:
            if not account.method.proves:
                passes[account.method.scope] += account.spent / self.state.kernel.size
        return Outlook(
            passes=passes,
            locality=self._locality,
            tiled=tiles.have_short_borders and tiles.are_several,
            small_share=self._small_share,
            covered_share=self.state.cost / self._total_weight,
            stalled=1 - self._last_gain / self._spent if self._spent else 0,
            mean_weight=self._mean_weight,
            proving=self._proving,
            needs_bound=self.state.budget.gap is not None,
        )
