"""Which regions make up a method's next batch, how much work each turn gets, and where it runs.

Under a step limit nothing here depends on a clock or on the number of threads or workers. Otherwise turns
are sized by their measured speed, and spare threads and workers run copies with other random numbers.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from tivc_dist.base.memory import limit
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import QUANTUM
from tivc_dist.engine.rounds import REPEATABLE_SLOTS, least_seconds, lots_of, round_of
from tivc_dist.engine.shares import Account
from tivc_dist.engine.solvers import TILE_BYTES, whole_bytes
from tivc_dist.engine.state import Offer, State
from tivc_dist.engine.tiling import Tiles, Tiling
from tivc_dist.engine.turns import Assignment, Bundle
from tivc_dist.methods.interface import WORK_PER_STEP, Method, Outlook, Region, Scope, Terms

_WAVES = 4
"""On a kernel of several tiles, a batch has so many tasks for each slot."""
_WORK_PER_VERTEX = 100  # the least of a resumed turn, beside which handing its cover over costs little
_MOST_COPIES, _PASSES_PER_COPY = 16, 30
"""The caller merges the covers of all copies, so a turn has to be much longer than one merge for each."""
_SAFE_SHARE = 0.9  # of the limit that is left, because an episode that is cut short is lost
_MOST_SHRINKING = 4  # an episode that has to be shorter still is run in part
_TURNS_PER_STALL = 8  # several methods get their turn before a run counts as stalled
_WORK_PER_GREEDY_PASS = 3
"""The first cover takes as long as this much work for each vertex and edge end, which gives a first speed."""
_WEIGHTED_SLOWNESS = 3  # the first searches with weights are so much slower, because of their merges


class Batches:
    def __init__(self, state: State, tiling: Tiling | None) -> None:
        spec = state.spec
        self.state, self._params = state, spec.variant.parameters
        self._repeatable, self._count = state.limits.steps is not None, 0
        self.tiles = Tiles(state, spec.seed, self._slots, tiling)
        self._memory = whole_bytes(spec.variant.definition, state.csr)
        self._seconds_per_effort = max(state.one_pass / state.first_size / _WORK_PER_GREEDY_PASS, 1e-9)
        self._seconds_per_effort *= 1 if state.csr.weights is None else _WEIGHTED_SLOWNESS

    @property
    def _slots(self) -> int:
        return 1 if self._repeatable else self.state.executor.slots

    def timed(self, account: Account, seconds_per_effort: float) -> None:
        account.seconds_per_effort = max(seconds_per_effort, 1e-11)
        if not account.method.proves:
            self._seconds_per_effort = account.seconds_per_effort

    def next_region(self, account: Account, outlook: Outlook) -> Region | None:
        """Returns where a method's next turn is.

        A method visits the parts that it suits in rounds: new ones first, and otherwise the smallest.
        """
        method, queue, parts = account.method, account.queue, self.state.parts
        if method.scope is not Scope.PART:
            return self.state.kernel if method.scope is Scope.KERNEL else self.tiles.unsolved()
        while queue and not (queue[0].number in parts and method.suitability(queue[0], outlook)):
            queue.popleft()
        return queue[0] if queue else None

    def refill(self, account: Account, outlook: Outlook) -> None:
        if account.method.scope is Scope.PART and not self.next_region(account, outlook):
            name, parts = account.method.name, self.state.parts.values()
            account.queue.extend(sorted(parts, key=lambda part: (name in part.visits, part.vertices)))

    def of_tiles(self, tiling: Tiling, accounts: list[Account], outlook: Outlook) -> Iterator[Bundle]:
        """Yields one pass, in which each tile gets the method that is most due."""
        state, planned, steps_left = self.state, Counter[Account](), self.state.steps_left
        for tile in tiling:
            efforts = {account: account.method.effort(tile, outlook) for account in accounts}
            account = min(accounts, key=lambda account: account.wait(planned[account] + efforts[account] / 2))
            waiting = state.total - (0 if self._repeatable else state.done)
            part = min(self._slots * tile.vertices / max(waiting, 1), 1)
            effort = self._fitted(account, efforts[account], part, steps_left)
            planned[account] += int(effort * account.work_per_effort)
            turn = Assignment(account.method, tile, self._terms(account, tile, effort, steps_left))
            yield Bundle((tiling, tile.number), [turn], TILE_BYTES)

    def of_method(self, account: Account, outlook: Outlook) -> list[Bundle]:
        method, steps_left = account.method, self.state.steps_left
        large = method.scope is Scope.PART and self.tiles.are_several
        keeps = method.resumes and not large  # what all parts of a large kernel kept would not fit in memory
        if method.divides:
            return self._of_trees(account, outlook, keeps)
        width = (
            self._slots
            if not large
            else _WAVES * (REPEATABLE_SLOTS // _WAVES if self._repeatable else self._slots)
        )
        efforts = self._efforts(account, outlook, width, keeps)
        bundles = defaultdict[int, list[Assignment]](list)
        for position, (region, effort) in enumerate(efforts.items()):
            if method.scope is not Scope.PART:
                effort = self._fitted(account, effort, 1, steps_left)
            copies = self._copies(region, effort, len(efforts)) if method.randomised else 1
            for copy in range(copies):
                terms = self._terms(account, region, effort, steps_left, copy)
                slot = ((region.number if keeps else position) * copies + copy) % width
                bundles[slot].append(Assignment(method, region, terms, keeps))
        memory = TILE_BYTES if large else self._memory
        key = next(iter(efforts)).number if efforts and method.scope is Scope.TILE else "slot"
        return [Bundle((key, slot), bundles[slot], memory) for slot in sorted(bundles)]

    def _of_trees(self, account: Account, outlook: Outlook, keeps: bool) -> list[Bundle]:
        """Returns a batch of lots. Each tree of the batch has an equal number of the slots."""
        state, method, bundles = self.state, account.method, defaultdict[int, list[Assignment]](list)
        efforts = self._efforts(account, outlook, self._slots, True)
        width = REPEATABLE_SLOTS if self._repeatable else self._slots
        dealt = 0
        for region, effort in efforts.items():
            total, tree = state.weight_of(region), state.refutation_of(region)
            lots = lots_of(
                state, tree, total - region.cost, total - region.bound, effort, max(width // len(efforts), 1)
            )
            if tree.is_proved:  # an earlier run has finished it
                state.accept(method.name, region, b"", Offer(bound=total - tree.bound))
            if not lots:
                region.finished.add(method.name)
            for lot in lots:
                terms = self._terms(account, region, lot.effort, state.steps_left)
                terms.lot, dealt = lot._replace(effort=terms.effort), dealt + 1
                bundles[(dealt - 1) % width].append(Assignment(method, region, terms, keeps))
        return [
            Bundle(("slot", slot), turns, min(TILE_BYTES, self._memory)) for slot, turns in bundles.items()
        ]

    def price(self, method: Method, bundles: list[Bundle], outlook: Outlook) -> float:
        """Returns the factor on a batch's work. A method that cannot be copied pays for the slots it leaves
        idle, or else each further thread would add to its share of the time. So does a search of all of a
        kernel whose tiles could keep every slot busy.
        """
        if outlook.tiled and method.scope is Scope.KERNEL and not method.proves:
            return self._slots / max(len(bundles), 1)
        idles = method.resumes and not method.randomised
        return max(min(self._slots, _MOST_COPIES) / max(len(bundles), 1), 1) if idles else 1

    def last_turn(self, method: Method) -> list[Bundle]:
        turn = Assignment(method, self.state.kernel, Terms(0, 0), keeps=True)
        return [Bundle(("slot", 0), [turn], self._memory)]

    def _efforts(self, account: Account, outlook: Outlook, width: int, keeps: bool) -> dict[Region, float]:
        """Takes regions until each of `width` tasks has a round of work. Turns that resume fill the round."""
        method = account.method
        efforts = dict[Region, float]()
        length = round_of(self.state, self._needed_tasks(account.method))
        filled = 0.0
        slots, cost = max(width // _WAVES, self._slots), 0.0
        while (
            filled < width * length
            and (region := self.next_region(account, outlook))
            and region not in efforts
        ):
            effort = method.effort(region, outlook)
            cost += effort * account.work_per_effort if method.proves else 0
            if len(efforts) >= slots and cost > 2 * max(account.credit, account.advance, QUANTUM):
                break  # a prover spends no more than it has saved up for
            if method.resumes:
                effort = min(effort, length) if keeps else max(effort, 2 * region.last_work[method.name])
            efforts[region], filled = effort, filled + min(effort, length)
            if account.queue:
                account.queue.popleft()
        if not keeps:
            return efforts
        factor = max(min(width, len(efforts)) * length / max(filled, 1), 1)
        return {
            region: max(effort * factor, self._least(method, region)) for region, effort in efforts.items()
        }

    def _needed_tasks(self, method: Method) -> float:
        """Returns how many tasks a batch needs.

        Copies are not needed, so no turn is made longer for their sake.
        """
        if method.divides or self.tiles.are_several:
            return math.inf
        return len(self.state.parts) if method.scope is Scope.PART else 1

    def _least(self, method: Method, region: Region) -> float:
        copies = min(self._slots, _MOST_COPIES) if method.randomised and self._slots > 1 else 0
        for_copies = min(_PASSES_PER_COPY * region.size * copies, self.state.clock.elapsed * 1e9)
        return max(_WORK_PER_VERTEX * region.vertices, for_copies)

    def _copies(self, region: Region, effort: float, regions: int) -> int:
        # A cluster has the memory, but needs time to send.
        messages = least_seconds(self.state, regions) * 1e9
        affordable = effort // messages if messages else limit() / 2 // self._memory
        worthwhile = 1 + effort // (_PASSES_PER_COPY * region.size)
        return int(max(min(self._slots // regions, _MOST_COPIES, affordable, worthwhile), 1))

    def _fitted(self, account: Account, effort: float, part: float, steps_left: int) -> float:
        """Shrinks or stretches a last episode, so that it takes this part of what is left of the limit."""
        if self._repeatable:
            room = steps_left * WORK_PER_STEP / account.work_per_effort
        else:
            speed = account.seconds_per_effort or self._seconds_per_effort
            effort = max(effort, least_seconds(self.state, self._needed_tasks(account.method)) / speed)
            room = self.state.seconds_left / speed
        room *= part * _SAFE_SHARE
        if account.method.proves or room >= account.method.stretch * effort:
            return effort
        return max(room, effort / _MOST_SHRINKING)

    def _terms(
        self, account: Account, region: Region, effort: float, steps_left: int, copy: int = 0
    ) -> Terms:
        state, seed, self._count = self.state, self.state.spec.seed, self._count + 1
        if state.limits.stall is not None and not self._repeatable:
            speed = account.seconds_per_effort or self._seconds_per_effort
            effort = min(effort, state.limits.stall / _TURNS_PER_STALL / speed)
        goal = state.limits.goal(state.bound) - state.offset if region is state.kernel else region.bound
        return Terms(
            effort=int(effort) + 1,
            stream=seed_key(seed, account.method.name, self._count),
            params=self._params,
            seed=seed,
            copy=copy,
            visit=region.visits[account.method.name],
            goal=goal,
            known_bound=state.bound - state.offset if region is state.kernel else region.bound,
            preference=state.preference if account.method.guided else None,
            steps_left=steps_left,
            seconds_left=state.seconds_left,
            certifying=state.certifying,
        )
