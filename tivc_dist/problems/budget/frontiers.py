"""The exact curve of value against cost near a price, by bucket elimination (Dechter, 1999).

Sites are eliminated one by one. A table has a list for each choice among the sites of its scope, with the
plans for the eliminated sites that no other beats in both cost and value. Pieces of the graph that share no
edge end in tables without a scope, and joining those is a knapsack (Nemhauser and Ullmann, 1969).

A plan's profit is its value less the price of its cost. A list drops the plans whose profit is more than the
slack below its best, because the same holds for every whole plan that is made from them. All numbers are
whole, in units of one over the price's denominator.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import helper, inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import make_csr
from tivc_dist.methods.bounds.min_fill import min_fill_order
from tivc_dist.problems.budget.watching import Watching

_WIDEST = 21  # sites in a scope
_COST, _VALUE, _LEFT, _RIGHT = range(4)
"""The columns of a row. It is the sum of two earlier rows, or has no left one and the site that it builds."""
_NONE = -1
_WORK_PER_TABLE, _WORK_PER_ROW = 20_000, 4  # The first is for the Python around a kernel.
_MERGES_PER_ROW = 12
"""A table is given up once it has merged so many rows for each that the pool can hold."""


class Frontier(NamedTuple):
    plan: Mask | None
    """The plan that watches most within the budget, among those within the slack of the most profit."""
    most_profit: int


class _Pool(NamedTuple):
    """All rows of all tables. Each list ascends in both cost and value."""

    rows: Array
    starts: Array
    """Where each list begins among the rows."""
    best: Array
    """The most profit in each list."""
    per_cost: int
    per_value: int
    slack: int
    now: Counters


class _Table(NamedTuple):
    scope: frozenset[int]
    """The sites by their places in the order. The earliest is the lowest bit of a list's number."""
    first: int
    """The number of its first list in the pool."""


def frontier(w: Watching, price: Fraction, slack: int, budget: int, most_rows: int) -> Work[Frontier | None]:
    """Returns None if the tables would have more than `most_rows` rows."""
    order = yield from min_fill_order(make_csr(w.indptr, w.indices), 1, _WIDEST)
    later = _later_neighbours(w, order)
    yield _WORK_PER_TABLE * len(order) // 4
    if (lists := _count_lists(later)) > most_rows // 2:
        return None
    pool = _Pool(
        zeros(4 * most_rows, np.int64).reshape(-1, 4),
        zeros(lists + 2, np.int64),
        zeros(lists + 2, np.int64),
        *price.as_integer_ratio(),
        slack,
        counters("lists work", lists=1),
    )
    pool.rows[0], pool.starts[1] = (0, 0, _NONE, _NONE), 1
    nothing = _Table(frozenset(), 0)
    waiting: list[list[_Table]] = [[] for _ in range(len(order) + 1)]
    for place, site in enumerate(order.tolist()):
        if (joined := (yield from _join_all(pool, waiting[place] or [nothing]))) is None:
            return None
        own = _Table(frozenset([place, *later[place]]), int(pool.now.lists))
        values = np.array([value for _, value in sorted(later[place].items())], np.int64)
        if not _tabulate_site(pool, site, w.costs[site], w.own[site], values):
            return None
        if (table := (yield from _combined(pool, joined, own, frozenset([place])))) is None:
            return None
        waiting[min(table.scope, default=len(order))].append(table)
    if (whole := (yield from _join_all(pool, waiting[-1] or [nothing]))) is None:
        return None
    first, stop = pool.starts[whole.first : whole.first + 2]
    affordable = int(np.searchsorted(pool.rows[first:stop, _COST], budget, side="right"))
    plan = _plan_of(pool.rows, first + affordable - 1, len(order)) if affordable else None
    return Frontier(plan, int(pool.best[whole.first]))


def _later_neighbours(w: Watching, order: Array) -> list[dict[int, int]]:
    """Returns for each place in the order the later places of its neighbours, with the edges' values."""
    places = np.argsort(order)
    later: list[dict[int, int]] = [{} for _ in order]
    tails, heads = np.repeat(places, np.diff(w.indptr)), places[w.indices]
    for tail, head, value in zip(
        *(each[tails < heads].tolist() for each in (tails, heads, w.values)), strict=True
    ):
        later[tail][head] = value
    return later


def _count_lists(later: list[dict[int, int]]) -> int:
    """Returns a bound on the number of lists in all tables. It is huge if a scope is too wide."""
    scopes, lists = [set(neighbours) for neighbours in later], 0
    children = [0] * len(later)
    for place, scope in enumerate(scopes):
        if len(scope) > _WIDEST:
            return 2**62
        lists += (
            (2 << len(scope)) * max(children[place] - 1, 0) + (2 << len(later[place])) + (1 << len(scope)) + 1
        )
        if scope:
            parent = min(scope)
            scopes[parent] |= scope - {parent}
            children[parent] += 1
    return lists


def _join_all(pool: _Pool, tables: list[_Table]) -> Work[_Table | None]:
    """Joins the tables. Those with the clearest choice go first, which keeps the lists short for longest."""
    joined, *others = sorted(tables, key=lambda table: (len(table.scope), -_least_loss(pool, table.first)))
    for table in others:
        if (grown := (yield from _combined(pool, joined, table, frozenset()))) is None:
            return None
        joined = grown
    return joined


def _combined(pool: _Pool, a: _Table, b: _Table, eliminated: frozenset[int]) -> Work[_Table | None]:
    """Returns the sum of two tables, without the earliest site of their scopes if that is `eliminated`."""
    scope, first = sorted(a.scope | b.scope), int(pool.now.lists)
    bits_a, bits_b = (sum(1 << i for i, site in enumerate(scope) if site in t.scope) for t in (a, b))
    pool.now.work = 0
    fits = _combine(pool, (a.first, bits_a), (b.first, bits_b), 1 << len(scope), 1 + len(eliminated))
    yield _WORK_PER_TABLE + _WORK_PER_ROW * int(pool.now.work)
    return _Table(frozenset(scope) - eliminated, first) if fits else None


def _plan_of(rows: Array, row: int, sites: int) -> Mask:
    plan, stack = np.zeros(sites, np.bool_), [row]
    while stack:
        left, right = rows[stack.pop(), _LEFT:].tolist()
        if left != _NONE:
            stack += [left, right]
        elif right != _NONE:
            plan[right] = True
    return plan


@kernel
def _least_loss(pool: _Pool, number: int) -> int:
    """Returns how far the second best profit in a list is below the best."""
    least, has_met_best = 2**63 - 1, False
    for row in range(pool.starts[number], pool.starts[number + 1]):
        loss = pool.best[number] - _profit(pool, row)
        if loss or has_met_best:
            least = min(least, loss)
        has_met_best |= loss == 0
    return least


@kernel
def _tabulate_site(pool: _Pool, site: int, cost: int, own: int, values: Array) -> bool:
    """Adds the table of one site, and of its edges to later sites. Returns whether there was room."""
    end = pool.starts[pool.now.lists]
    if end + (2 << len(values)) > len(pool.rows):
        return False
    for choice in range(2 << len(values)):
        built, value = choice & 1, own * (choice & 1)
        for i in range(len(values)):
            value += values[i] * (built | (choice >> (i + 1) & 1))
        _set_row(pool.rows, end + choice, built * cost, value, _NONE, site if built else _NONE)
        _close_list(pool, end + choice + 1, _profit(pool, end + choice))
    return True


@kernel
def _combine(pool: _Pool, a: tuple[int, int], b: tuple[int, int], choices: int, sides: int) -> bool:
    """Adds a list for every `sides` choices in a row, with the sums of their lists in the two tables.

    A table is given as its first list and the bits of a choice that it looks at. Returns whether all fitted.
    """
    for first in range(0, choices, sides):
        best = -(2**63)
        for choice in range(first, first + sides):
            best = max(best, pool.best[_list_of(a, choice)] + pool.best[_list_of(b, choice)])
        end = pool.starts[pool.now.lists]
        for choice in range(first, first + sides):
            long, short = _list_of(a, choice), _list_of(b, choice)
            if pool.starts[long + 1] - pool.starts[long] < pool.starts[short + 1] - pool.starts[short]:
                long, short = short, long
            for row in range(pool.starts[short], pool.starts[short + 1]):
                shortfall = best - _profit(pool, row) - pool.best[long]
                if shortfall <= pool.slack:
                    end = _merge(pool, end, long, row, pool.best[long] - (pool.slack - shortfall))
                    if end < 0 or pool.now.work > _MERGES_PER_ROW * len(pool.rows):
                        return False
        _close_list(pool, end, best)
    return True


@helper
def _merge(pool: _Pool, end: int, other: int, added: int, least_profit: int) -> int:
    """Merges the open list with the rows of another that have enough profit, each plus the `added` row.

    The result is made behind the open list, and then moved. Returns its end, or -1 if there is no room.
    """
    rows, start = pool.rows, pool.starts[pool.now.lists]
    i, j, stop, made, value = start, pool.starts[other], pool.starts[other + 1], end, -1
    if end + (end - start) + (stop - j) > len(rows):
        return -1
    pool.now.work += end - start + stop - j + 8
    while i < end or j < stop:
        if j < stop and _profit(pool, j) < least_profit:
            j += 1
            continue
        if j == stop or (i < end and rows[i, _COST] <= rows[j, _COST] + rows[added, _COST]):
            cost, worth, left, right = rows[i, _COST], rows[i, _VALUE], rows[i, _LEFT], rows[i, _RIGHT]
            i += 1
        else:
            cost, worth = rows[j, _COST] + rows[added, _COST], rows[j, _VALUE] + rows[added, _VALUE]
            left, right, j = j, added, j + 1
        if worth > value:
            made += made == end or rows[made - 1, _COST] < cost
            _set_row(rows, made - 1, cost, worth, left, right)
            value = worth
    for k in range(made - end):
        for column in range(4):
            rows[start + k, column] = rows[end + k, column]
    return start + made - end


@inline
def _list_of(table: tuple[int, int], choice: int) -> int:
    number, bits, place = table[0], table[1], 1
    while bits:
        number += place * ((choice & bits & -bits) != 0)
        bits, place = bits & (bits - 1), place << 1
    return number


@inline
def _profit(pool: _Pool, row: int) -> int:
    return pool.per_value * pool.rows[row, _VALUE] - pool.per_cost * pool.rows[row, _COST]


@inline
def _set_row(rows: Array, row: int, cost: int, value: int, left: int, right: int) -> None:
    rows[row, _COST], rows[row, _VALUE], rows[row, _LEFT], rows[row, _RIGHT] = cost, value, left, right


@inline
def _close_list(pool: _Pool, end: int, best: int) -> None:
    pool.best[pool.now.lists] = best
    pool.now.lists += 1
    pool.starts[pool.now.lists] = end
