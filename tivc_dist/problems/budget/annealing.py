"""Simulated annealing on the plans themselves, for a small graph whose best plan no price leads to.

A move builds or removes one site. It is judged by its profit at the price, and a spring pulls the cost
towards the budget from both sides.
"""

from fractions import Fraction
from typing import NamedTuple

from tivc_dist.base.arrays import Counters, Mask, counters
from tivc_dist.base.intrinsics import lowest_bit
from tivc_dist.base.jit import kernel
from tivc_dist.base.randomness import word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.problems.budget.watching import Watching, marginal

_HOTTEST, _SPRING = 0.12, 0.05
"""The first temperature, and the spring's energy one site off the budget, in the price of a mean site."""


class _Walk(NamedTuple):
    w: Watching
    plan: Mask
    best: Mask
    price: float
    mean_cost: float
    budget: int
    moves: int
    stream: int
    now: Counters


def annealed(w: Watching, plan: Mask, price: Fraction, budget: int, moves: int, stream: int) -> Work[Mask]:
    """Returns the best plan within the budget that one cooling has met. It starts from such a plan."""
    cost, value = w.cost_of(plan), w.value_of(plan)
    now = counters("work made cost value best", cost=cost, value=value, best=value)
    mean_cost = int(w.costs.sum()) / len(plan)
    walk = _Walk(w, plan.copy(), plan.copy(), float(price), mean_cost, budget, moves, stream, now)
    yield from in_slices(_advance, walk)
    return walk.best


@kernel
def _advance(walk: _Walk) -> bool:
    w, plan, now = walk.w, walk.plan, walk.now
    while now.made < walk.moves and now.work > 0:
        v, now.made = now.made % len(plan), now.made + 1
        sign = -1 if plan[v] else 1
        gain, cost, excess = sign * marginal(w, plan, v), sign * w.costs[v], now.cost - walk.budget
        stretch = cost / walk.mean_cost * (2 * excess + cost)
        # The zeros of a random word stand in for a logarithm, which could differ between machines.
        heat = _HOTTEST * (1 - now.made / walk.moves) * lowest_bit(word(walk.stream, now.made) | 1 << 40)
        now.work -= 10 + w.indptr[v + 1] - w.indptr[v]
        if gain >= walk.price * (cost + _SPRING * stretch - heat * walk.mean_cost):
            plan[v], now.cost, now.value = sign > 0, now.cost + cost, now.value + gain
            if now.cost <= walk.budget and now.value > now.best:
                now.best, now.work = now.value, now.work - len(plan)
                for u in range(len(plan)):
                    walk.best[u] = plan[u]
    return now.made == walk.moves
