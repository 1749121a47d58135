"""The search for the plan that watches most, and for the proof that none watches more.

Prices give a bound and good plans. Tables close the gap that they leave, and a case that is too wide for
tables is split on a site. Every bound is computed in whole numbers.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tivc_dist.base.amounts import in_units
from tivc_dist.base.arrays import Mask, inverse, slices, without
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import copied, ones, zeros
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import T, Work
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.searching import search
from tivc_dist.engine.state import State
from tivc_dist.engine.tracker import Tracker
from tivc_dist.graph.csr import Csr, make_csr
from tivc_dist.methods.interface import WORK_PER_STEP
from tivc_dist.model.answers import Outcome
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem
from tivc_dist.problems.budget.annealing import annealed
from tivc_dist.problems.budget.cases import Case
from tivc_dist.problems.budget.fitting import between, fitted
from tivc_dist.problems.budget.frontiers import frontier
from tivc_dist.problems.budget.pricing import priced, representable, settled
from tivc_dist.problems.budget.watching import Moves, Watching, add_greedily, remove_greedily, watching
from tivc_dist.problems.settling import with_costs

_MOST_COST = 10**15  # of all sites together, in units. Prices need the other bits
_FIRST_SHARE, _LEAST_SECONDS_PER_SLOT = 0.05, 1e-6
"""A new price gets this share of the limits, and at least the time that reducing its graph takes."""
_NEAR, _VERY_NEAR = 2, 10
"""Once the engine's own gap is so many times what a better price could gain, the same price gets half of what
is left, or all.
"""
_PRICES_OF_A_CASE, _STEPS_OF_A_CASE = 3, 20_000  # A case that has been split off gets so many, each so long.
_STEPS_TO_SET_UP = 2000
"""Each price of such a case counts as this many steps more, and as one for each site and edge end."""
_MOST_TABULATED, _MOST_ROWS, _ROWS_OF_A_CASE = 50_000, 1 << 22, 1 << 18
"""Tables take up to so many open sites. They have so many rows, of 32 bytes, or fewer in a split-off case."""
_MOST_ANNEALED, _COOLINGS, _MOVES_PER_SITE, _MOST_ANNEALING = 40_000, 4, 10_000, 20_000_000
"""Up to so many sites and edge ends are annealed, so often. A cooling visits at most so many of them."""
_SLACK_SHARES = (0, Fraction(1, 16), Fraction(1, 4), 1)
"""Tables with less slack are small, and the better plans that they find lessen the slack that is needed."""


class _Point(NamedTuple):
    """A plan that was the best at some price, as far as its search could tell."""

    plan: Mask
    cost: int
    value: int
    price: Fraction
    gap: Fraction
    """How much better the best plan at this price may be."""

    def hope(self, money: int) -> Fraction:
        """Returns the bound that the price would give if this plan were proved to be the best."""
        return self.value + self.price * (money - self.cost)


def watch_most(problem: Problem, context: Context) -> Outcome:
    planning = BudgetSearch(problem, context)
    stopped = planning.run(problem.initial)
    return planning.outcome(planning.answer(), stopped)


class BudgetSearch(Tracker):
    """Its `size` is the value that the best plan leaves unwatched, and `bound` is the least that any does."""

    def __init__(self, problem: Problem, context: Context) -> None:
        assert problem.budget is not None
        super().__init__(context, problem.scale)
        costs = problem.graph.costs
        self._money = in_units(problem.budget, problem.graph.unit)
        self._whole = watching(problem.values, costs)
        self._required, self._is_open = problem.required, costs <= min(self._money, 2**62)
        self._is_open[problem.forbidden] = self._is_open[problem.required] = False
        self._taken = self._is_open & (costs == 0)
        self._taken[problem.required] = True
        indptr = self._whole.indptr
        self._is_open &= ~self._taken & ((indptr[1:] > indptr[:-1]) | (self._whole.own > 0))
        self._w = w = self._whole.within(self._is_open, self._taken)
        if (all_costs := int(w.costs.sum())) > _MOST_COST:
            raise InputError("under a budget, the costs may add up to 15 digits. Round them")
        # Dividing by common factors lets a bound be rounded further.
        self._grain = math.gcd(np.gcd.reduce(w.values), np.gcd.reduce(w.own)) or 1
        coin = int(np.gcd.reduce(w.costs)) or 1
        for array, factor in ((w.values, self._grain), (w.own, self._grain), (w.costs, coin)):
            array //= factor
        self._money = min(self._money, all_costs) // coin
        self._unwatched = self.scale.total - self._whole.value_of(self._taken)
        self._plan, self._value = zeros(len(w.own), np.bool_), -1
        self._offer(self._plan)
        self._everything = w.value_of(ones(len(w.own)))
        self._limit(self._everything)

    def snapshot(self) -> Callable[[], Mask]:
        plan = self._plan

        def answer() -> Mask:
            """Returns the plan.

            A site that costs nothing stays only if it watches something that no other does.
            """
            sites, is_free = copied(self._taken), copied(self._taken)
            sites[self._is_open], is_free[self._required] = plan, False
            free = self._whole.within(is_free, without(sites, is_free))
            needed = ones(len(free.own))
            remove_greedily(free._replace(costs=ones(len(needed), np.int64)), needed, len(needed))
            sites[is_free] = needed
            return sites

        return answer

    def run(self, initial: Mask | None) -> str:
        """Returns why the search has ended."""
        w, n = self._w, len(self._w.own)
        with self.crediting("greedy"):
            price = _margin(w, add_greedily(w, plan := copied(self._plan), self._money))
            self._offer(plan)
            self._offer(fitted(w, plan, self._money))
            if initial is not None:
                self._offer(fitted(w, initial[self._is_open], self._money))
        self.reserve = 1.5 * self.clock.elapsed  # for fitting the last price's plan
        self._root = root = Case(
            w, self._money, ones(n), zeros(n, np.bool_), self._everything, price, self._plan
        )
        if not self.stopped():
            self.begin("pricing")
            self._price(root)
        if not self.stopped():
            self.begin("branching")
            self._branch(root)
        if 0 < self._value == self._everything and self.poll() > 0:
            self._economise()
        return self.finish()

    def _economise(self) -> None:
        """Makes a plan that watches everything cheaper.

        Where the budget buys all that can be watched, the best plan is the cheapest cover.
        """
        needed = self._w.own > 0
        case = self._root.narrowed(inverse(needed), needed)
        w = case.sites
        csr = with_costs(make_csr(w.indptr, w.indices), w.costs)
        with self.crediting("cheapest cover"):
            state = self._search(
                csr, case.own(self._plan), lambda cover: cover, self._share_of_limits(1, csr)
            )
        if self._w.cost_of(plan := case.whole(state.answer())) < self._w.cost_of(self._plan):
            self._plan = plan

    def _offer(self, plan: Mask) -> None:
        if self._w.cost_of(plan) <= self._money and (value := self._w.value_of(plan)) > self._value:
            self._plan, self._value = plan, value
            self._reach(self.clock.elapsed, self.steps, self._unwatched - value * self._grain)

    def _limit(self, most_watched: int) -> None:
        self._prove(self._unwatched - max(most_watched, self._value) * self._grain)

    def _take_bound(self, case: Case) -> None:
        """Takes in a case's bound. Only the bound of the root holds for all plans."""
        if case is self._root:
            self._limit(case.bound)

    def _is_open_case(self, case: Case) -> bool:
        """Tells whether a better plan may still lie in the case, and whether the run goes on."""
        self._take_bound(case)
        return case.bound > self._value and not self.stopped()

    def _price(self, case: Case) -> None:
        """Seeks the price that gives the lowest bound, and offers the plans that it meets on the way."""
        w, money, is_root = case.sites, case.money, case is self._root
        price, start, tried = case.price, case.own(case.start), dict[Fraction, _Point]()
        cheap = dear = None
        may_tabulate = is_root
        while self._is_open_case(case) and (is_root or len(tried) < _PRICES_OF_A_CASE):
            price, share = representable(w, price), _FIRST_SHARE
            if best := min(tried.values(), key=lambda point: point.hope(money), default=None):
                room = case.base + best.hope(money) - self._value
                if price in tried or best.gap > _NEAR * room:
                    best = best if best.gap else tried.get(price, best)
                    if not (best.gap and is_root):
                        return  # No price can do better.
                    if may_tabulate:  # On a small graph, tables are quicker than a long search.
                        may_tabulate = False
                        self._tabulate(case)
                        self._anneal()
                        continue
                    price, start = best.price, best.plan
                    share = self._share_left if best.gap > _VERY_NEAR * room else self._share_left / 2
            with self.crediting("prices"):
                point = tried[price] = self._solve(case, price, start, share)
            start = point.plan
            cheap, dear = (point, dear) if point.cost <= money else (cheap, point)
            with self.crediting("knapsack"):
                for plan in between(w, cheap.plan, dear.plan, money) if cheap and dear else [start]:
                    self._offer(case.whole(fitted(w, plan, money)))
            if cheap and dear:
                price = _price_between(cheap, dear)
            elif point.cost != money:
                move = add_greedily if cheap else remove_greedily
                price = _margin(w, move(w, copied(start), money)) or price / 2

    def _solve(self, case: Case, price: Fraction, start: Mask, share: float) -> _Point:
        w, problem = case.sites, priced(case.sites, price)
        if case is self._root:
            limits = self._share_of_limits(share, problem.csr)
        else:
            self._count_steps(_STEPS_TO_SET_UP + len(w.own) + len(w.indices))
            limits = Limits(steps=min(_STEPS_OF_A_CASE, self.steps_left))
        state = self._search(
            problem.csr, problem.cover_of(start), problem.plan_of, limits, case is self._root
        )
        case.limit_profit(price, problem.constant - state.bound, plan := state.answer())
        self._take_bound(case)
        gap = Fraction(state.size - state.bound, price.denominator)
        return _Point(plan, w.cost_of(plan), w.value_of(plan), price, gap)

    def _search(
        self, csr: Csr, start: Mask, extend: Callable[[Mask], Mask], limits: Limits, is_long: bool = True
    ) -> State:
        """Runs the engine. The many short searches of the cases would only wait for a cluster."""
        context = self.context.part(limits, interrupting(lambda: self.poll() <= 0))
        state = State(context if is_long else context._replace(executor=Loop()))
        state.start(csr, start, 0, extend)
        search(state, given_a_start=True)
        self._count_steps(max(state.steps, 1))
        return state

    @property
    def _share_left(self) -> float:
        return max(1 - self.limits.spent(self.clock.elapsed, self.steps, 0), 0)

    def _share_of_limits(self, share: float, csr: Csr) -> Limits:
        limits = self.limits
        seconds = limits.time if limits.time is not None else limits.stall
        if seconds is not None:
            least = _LEAST_SECONDS_PER_SLOT * (len(csr.indptr) + len(csr.indices))
            seconds = max(min(max(share * seconds, least), self.seconds_left), 0)
        steps = None if limits.steps is None else min(math.ceil(share * limits.steps), self.steps_left)
        return Limits(time=seconds, steps=steps, threads=limits.threads)

    def _branch(self, root: Case) -> None:
        """Works on the case with the highest bound, until none is left that could hold a better plan."""
        numbers = itertools.count(0, -1)  # Among equal bounds the latest case goes first, to keep few open.
        cases = [(-root.bound, next(numbers), root)]
        while cases and not self.stopped():
            case = heapq.heappop(cases)[-1]
            if case is not root:
                self._price(case)
            if self._is_open_case(case):
                self._tabulate(case)
            if case is root:
                self._anneal()
            for part in (
                self._split(case) if self._is_open_case(case) else [case] * (case.bound > self._value)
            ):
                heapq.heappush(cases, (-part.bound, next(numbers), part))
            with self.crediting("branching"):
                self._limit(-cases[0][0] if cases else self._value)

    def _split(self, case: Case) -> list[Case]:
        """Settles what the slack allows, and splits the rest on the site that the most value depends on."""
        rest = case.narrowed(*settled(case.sites, case.price, case.slack(self._value)))
        if rest.money < 0:
            return []
        if not rest.is_open.any():
            self._offer(rest.taken)
            return []
        return rest.halves(_most_entangled(rest.sites))

    def _tabulate(self, case: Case) -> None:
        """Finds the best plan among all that come near the most profit, for as wide a slack as fits."""
        is_root, done = case is self._root, -1
        for share in _SLACK_SHARES if is_root else [1]:
            if not self._is_open_case(case) or (slack := int(share * case.slack(self._value))) <= done:
                continue
            rest, price = case.narrowed(*settled(case.sites, case.price, slack)), case.price
            if np.count_nonzero(rest.is_open) > _MOST_TABULATED:
                return
            with self.crediting("tables"):
                rows = _MOST_ROWS if is_root else _ROWS_OF_A_CASE
                if not (found := self._done(frontier(rest.sites, price, slack, rest.money, rows))):
                    return
                if found.plan is not None:
                    self._offer(fitted(self._w, rest.whole(found.plan), self._money))
                of_taken = price.denominator * (rest.base - case.base) - price.numerator * (
                    case.money - rest.money
                )
                profit, done = found.most_profit + of_taken, slack
                case.limit_profit(price, profit)
                # Any plan that the tables have not seen has more than the slack less profit.
                unseen = (profit - slack - 1 + price.numerator * case.money) // price.denominator
                case.bound = min(case.bound, case.base + unseen)
                self._take_bound(case)

    def _anneal(self) -> None:
        w, size = self._w, len(self._w.own) + len(self._w.indices)
        moves = min(_MOVES_PER_SITE * len(w.own), _MOST_ANNEALING * len(w.own) // size)
        for cooling in range(_COOLINGS if size <= _MOST_ANNEALED else 0):
            if self._is_open_case(self._root):
                with self.crediting("annealing"):
                    stream = seed_key(self.spec.seed, "annealing", cooling)
                    plan = self._done(annealed(w, self._plan, self._root.price, self._money, moves, stream))
                    self._offer(self._plan if plan is None else fitted(w, plan, self._money))

    def _done(self, work: Work[T]) -> T | None:
        """Does the work and counts its steps. Returns None if the run ends first."""
        while not self.stopped():
            try:
                self._count_steps(next(work) // WORK_PER_STEP)
            except StopIteration as end:
                return end.value
        return None


def _margin(w: Watching, moves: Moves) -> Fraction:
    """Returns the value for a unit of cost near the end of greedy moves, whose last only fill a gap."""
    if not len(moves.sites):
        return Fraction(0)
    last = len(moves.sites) * 999 // 1000
    return Fraction(int(moves.values[last]), int(w.costs[moves.sites[last]]))


def _price_between(cheap: _Point, dear: _Point) -> Fraction:
    """Returns the next price.

    Kelley's method takes the slope between the two plans. Inexact plans may put it beyond their prices.
    """
    slope = Fraction(dear.value - cheap.value, dear.cost - cheap.cost)
    low, high = sorted([cheap.price, dear.price])
    return slope if low <= slope <= high else (low + high) / 2


def _most_entangled(w: Watching) -> int:
    """Returns the site with the most open neighbours. Deciding it narrows the tables most."""
    degrees = ((np.diff(w.indptr[part.start : part.stop + 1]), part.start) for part in slices(len(w.own)))
    return max((int(each.max()), first + int(each.argmax())) for each, first in degrees)[1]
