"""The Lagrangian relaxation of the budget, as a weighted vertex cover.

At a price p for each unit of cost, the best plan has the least of p times its cost plus the value that it
leaves unwatched. An edge u-v becomes a path u-a-b-v, whose two new vertices each weigh the edge's value. A
cover needs one of them in any case, and both only if it has neither u nor v. A lower bound for this cover
bounds what any plan watches, under every budget.

Where an edge is worth at least what one of its ends weighs, no best cover leaves it out, so it stays a plain
edge. The same problem can also be put the other way round: the cover holds the sites that are not built, each
weighs what it would earn alone, and an edge's value is lost if both its ends are built. The form with more
plain edges is taken, since it is smaller and has stronger bounds.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, slices
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import copied, ones, zeros
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import Csr
from tivc_dist.problems.budget.watching import Watching
from tivc_dist.problems.settling import with_costs


class Priced(NamedTuple):
    """The cover problem for one price. Its first vertices are the sites that are still `open`."""

    price: Fraction
    csr: Csr
    paths: Array
    """The ends of the edges that have become paths."""
    is_open: Mask
    taken: Mask
    is_reversed: bool
    constant: int
    """A cover of cost c stands for a plan whose value, less its price, is (constant - c) / denominator."""

    def cover_of(self, plan: Mask) -> Mask:
        """Returns the plan as a cover. It may miss plain edges, which the engine then mends at no loss."""
        cover, paths = zeros(len(self.csr.indptr) - 1, np.bool_), len(self.paths)
        chosen, firsts, seconds = np.split(cover, [len(cover) - 2 * paths, len(cover) - paths])
        chosen[:] = plan[self.is_open] != self.is_reversed
        for part in slices(paths):
            has_u, has_v = chosen[self.paths[part]].T
            firsts[part], seconds[part] = ~has_u | has_v, ~has_v
        return cover

    def plan_of(self, cover: Mask) -> Mask:
        plan = copied(self.taken)
        plan[self.is_open] = cover[: np.count_nonzero(self.is_open)] != self.is_reversed
        return plan


def representable(w: Watching, price: Fraction) -> Fraction:
    """Returns the nearest price above zero whose weights fit 62 bits. Any price gives a true bound."""
    costs, values = int(w.costs.sum()) + 1, int(w.values.sum()) + int(w.own.sum())
    price = min(price, Fraction(2**59 // costs))
    finest = max(2**60 // (math.ceil(price * costs) + 2 * values + 1), 1)
    return max(price.limit_denominator(finest), Fraction(1, finest))


def settled(w: Watching, price: Fraction, slack: int) -> tuple[Mask, Mask]:
    """Returns the sites that stay open, and those that are taken, in the plans near the most profit.

    Those are the plans whose profit, times the price's denominator, is at most `slack` below the most. With a
    slack of -1, ties are settled too, and only one best plan is sure to remain.
    """
    n = len(w.own)
    is_open, taken = ones(n), zeros(n, np.bool_)
    _settle(w, *price.as_integer_ratio(), slack, is_open, taken, zeros(n, np.int32), ones(n))
    return is_open, taken


def priced(w: Watching, price: Fraction) -> Priced:
    """Returns the cover problem of a price that is `representable`."""
    (per_cost, per_value), (is_open, taken) = price.as_integer_ratio(), settled(w, price, -1)
    rest = w.within(is_open, taken)
    n, edges = len(rest.own), len(rest.indices) // 2
    forms = zeros(n, np.int64), zeros(n, np.int64)
    _weigh_sites(rest, per_cost, per_value, *forms)
    plain = [_count_plain(rest, per_value, weights) for weights in forms]
    is_reversed = plain[1] > plain[0]
    paths = edges - plain[is_reversed]
    weights, pairs = zeros(n + 2 * paths, np.int64), zeros(2 * (edges + 2 * paths), np.int32).reshape(-1, 2)
    weights[:n], ends = forms[is_reversed], zeros(2 * paths, np.int32).reshape(-1, 2)
    _lay_edges(rest, per_value, weights, pairs, ends)
    csr = build(len(weights), [pairs]).csr
    constant = per_value * w.value_of(taken) - per_cost * w.cost_of(taken) + int(weights[n : n + paths].sum())
    constant += int(weights[:n].sum()) if is_reversed else per_value * (int(rest.values.sum()) // 2)
    csr = with_costs(csr, weights)
    return Priced(price, csr, ends, is_open, taken, is_reversed, constant)


@kernel
def _weigh_sites(w: Watching, per_cost: int, per_value: int, prices: Array, earnings: Array) -> None:
    """Fills in what each site weighs in the plain form, and in the reversed one."""
    for v in range(len(prices)):
        prices[v] = per_cost * w.costs[v] - per_value * w.own[v]
        earnings[v] = -prices[v]
        for slot in range(w.indptr[v], w.indptr[v + 1]):
            earnings[v] += per_value * w.values[slot]


@inline
def _is_plain(w: Watching, per_value: int, weights: Array, v: int, slot: int) -> bool:
    return per_value * w.values[slot] >= min(weights[v], weights[w.indices[slot]])


@kernel
def _count_plain(w: Watching, per_value: int, weights: Array) -> int:
    ends = 0
    for v in range(len(w.own)):
        for slot in range(w.indptr[v], w.indptr[v + 1]):
            ends += _is_plain(w, per_value, weights, v, slot)
    return ends // 2


@kernel
def _lay_edges(w: Watching, per_value: int, weights: Array, pairs: Array, ends: Array) -> None:
    """Lists the edges of the cover problem. It also fills in the `ends` of paths, and their inner weights."""
    n, filled, path = len(w.own), 0, 0
    for v in range(n):
        for slot in range(w.indptr[v], w.indptr[v + 1]):
            u, last = w.indices[slot], v
            if u < v:
                continue
            if not _is_plain(w, per_value, weights, v, slot):
                for inner in (n + path, n + len(ends) + path):
                    pairs[filled, 0] = last
                    pairs[filled, 1] = inner
                    weights[inner] = per_value * w.values[slot]
                    last, filled = inner, filled + 1
                ends[path, 0], ends[path, 1], path = v, u, path + 1
            pairs[filled, 0], pairs[filled, 1], filled = last, u, filled + 1


@kernel
def _settle(
    w: Watching,
    per_cost: int,
    per_value: int,
    slack: int,
    is_open: Mask,
    taken: Mask,
    stack: Array,
    stacked: Mask,
) -> None:
    """Decides the sites that every better plan takes or leaves.

    A site is taken if it gains more than the slack even with all of its open neighbours built. It is left out
    if it loses more than the slack even with none of them.

    With a slack of -1, the sites that stay open thus have a weight above zero in both forms.
    """
    size = len(stack)
    for v in range(size):
        stack[v] = v
    while size:
        size -= 1
        v = stack[size]
        stacked[v], least, further = False, w.own[v], 0
        for slot in range(w.indptr[v], w.indptr[v + 1]):
            if is_open[w.indices[slot]]:
                further += w.values[slot]
            elif not taken[w.indices[slot]]:
                least += w.values[slot]
        pays = per_value * least - per_cost * w.costs[v] > slack
        if pays or per_cost * w.costs[v] - per_value * (least + further) > slack:
            is_open[v], taken[v] = False, pays
            for slot in range(w.indptr[v], w.indptr[v + 1]):
                u = w.indices[slot]
                if is_open[u] and not stacked[u]:
                    stack[size], stacked[u] = u, True
                    size += 1
