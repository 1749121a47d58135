"""The one loop of a run: choose a method, give it a batch of regions, and hand its offers to the state."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from tivc_dist.base.errors import ClusterError
from tivc_dist.engine.batches import Batches
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.outlook import Observer
from tivc_dist.engine.shares import Account, charge, set_shares
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import Tiling
from tivc_dist.engine.turns import Bundle, take_turns
from tivc_dist.methods.interface import Method, Outlook, Scope

_LAST_TURN_SECONDS = 3.0


class Scheduler:
    def __init__(self, state: State, methods: Sequence[Method], tiling: Tiling | None) -> None:
        """`tiling` is the `local_tiling` of the state's graph."""
        self.state, self.accounts = state, [Account(method) for method in methods]
        self._batches = Batches(state, tiling)
        proving = state.spec.variant.values.get("proving", 1.0) if len(methods) > 1 else 1
        self._observer = Observer(state, self.accounts, self._batches.tiles, proving)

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
            tiles.border = border / max(state.done, 1)
        else:
            state.begin(phase)
            bundles = self._batches.of_method(chosen, outlook)
            self._play(chosen, bundles, self._batches.price(chosen.method, bundles, outlook))
        return True

    def _play(self, chosen: Account, bundles: Iterable[Bundle], price: float = 1) -> int:
        """Run a batch, and settle the accounts after it. Returns how many vertices lay on a border."""
        state, accounts = self.state, {account.method: account for account in self.accounts}
        gains, work, effort = Counter[Account](), Counter[Account](), Counter[Account]()
        cost, unsolved, border = state.cost, state.unsolved_count, 0
        executor = Loop() if chosen.method.on_client else state.executor
        for (method, _, terms, _), offer in take_turns(state, executor, bundles, state.poll):
            account = accounts[method]
            gains[account] += unsolved - state.unsolved_count if method.proves else cost - state.cost
            work[account] += offer.work
            account.uncopied += offer.work * (terms.copy == 0)
            effort[account] += terms.effort
            self._batches.timed(account, offer.seconds / terms.effort)
            self._observer.count(method, offer.work)
            cost, unsolved, border = state.cost, state.unsolved_count, border + offer.border
        for account in work:
            account.work_per_effort = work[account] / effort[account]
            charge(self.accounts, account, gains[account], int(price * work[account]))
        if not work:
            chosen.suitability = 0  # its parts were solved since they were last reviewed
        return border

    def _weigh_methods(self) -> Outlook:
        """Ask each method how well it suits its regions, and set the shares."""
        gaps, outlook = self._observer.review_if_due(), self._observer.outlook()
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
        set_shares(self.accounts, self.state.unsolved_count, outlook.proving)
        return outlook
