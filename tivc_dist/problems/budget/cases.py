"""A case is the plans that build some sites and lack some others. Splitting cases is a branch and bound."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from tivc_dist.base.arrays import Mask, gathered, marked
from tivc_dist.base.memory import copied
from tivc_dist.problems.budget.watching import Watching


@dataclass(eq=False)
class Case:
    """Its plans are masks over its open sites. Its bound counts the sites that are taken too."""

    problem: Watching
    budget: int
    is_open: Mask
    taken: Mask
    bound: int
    """No plan of the case watches more, unless it is no better than one that is known."""
    price: Fraction
    """The price that has given the lowest bound, or else the first to try."""
    start: Mask
    """A good plan at that price, over all sites of the problem."""
    most_profit: int | None = None
    """A bound on the value of any plan less the price of its cost, times the price's denominator."""

    @cached_property
    def sites(self) -> Watching:
        return self.problem if self.is_open.all() else self.problem.within(self.is_open, self.taken)

    @cached_property
    def money(self) -> int:
        """What is left of the budget for the open sites."""
        return self.budget - self.problem.cost_of(self.taken)

    @cached_property
    def base(self) -> int:
        """The value that the taken sites watch."""
        return self.problem.value_of(self.taken)

    def own(self, plan: Mask) -> Mask:
        return gathered(plan, marked(self.is_open))

    def whole(self, plan: Mask) -> Mask:
        sites = copied(self.taken)
        sites[self.is_open] = plan
        return sites

    def limit_profit(self, price: Fraction, most_profit: int, plan: Mask | None = None) -> None:
        """Takes in a bound on the profit at a price, which bounds the value of any plan within the budget."""
        if self.most_profit is None or self._most(price, most_profit) < self._most(
            self.price, self.most_profit
        ):
            self.price, self.most_profit = price, most_profit
            self.start = self.start if plan is None else self.whole(plan)
            self.bound = min(self.bound, self.base + int(self._most(price, most_profit)))

    def _most(self, price: Fraction, profit: int) -> Fraction:
        return Fraction(profit, price.denominator) + price * self.money

    def slack(self, known: int) -> int:
        """Returns how far below the most profit a plan may be that watches more than the `known` value."""
        assert self.most_profit is not None
        spare = self._most(self.price, self.most_profit) - (known + 1 - self.base)
        return int(spare * self.price.denominator)

    def narrowed(self, is_open: Mask, taken: Mask) -> "Case":
        """Returns the case in which only some of its open sites are still open, and some others are taken."""
        still_open = copied(self.is_open)
        still_open[self.is_open] = is_open
        return Case(
            self.problem, self.budget, still_open, self.whole(taken), self.bound, self.price, self.start
        )

    def halves(self, site: int) -> list["Case"]:
        """Returns the cases with and without one open site, in which nothing too dear is open."""
        found = []
        for is_built in (True, False):
            taken = np.zeros(len(self.sites.own), np.bool_)
            taken[site] = is_built
            if (money := self.money - self.sites.cost_of(taken)) >= 0:
                is_open = self.sites.costs <= money
                is_open[site] = False
                found.append(self.narrowed(is_open, taken))
        return found
