"""From plans that miss the budget on either side to one that meets it."""

import numpy as np

from tivc_dist.base.arrays import Array, Mask, marked
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import copied, zeros
from tivc_dist.graph.csr import make_csr
from tivc_dist.graph.pieces import components
from tivc_dist.problems.budget.watching import Watching, add_greedily, remove_greedily


def fitted(w: Watching, plan: Mask, budget: int) -> Mask:
    """Trims a plan to the budget, and fills what is left of it."""
    plan = copied(plan)
    remove_greedily(w, plan, budget)
    add_greedily(w, plan, budget)
    return plan


def between(w: Watching, cheap: Mask, dear: Mask, budget: int) -> list[Mask]:
    """Returns a plan just under the budget and one just over it, which each follow one of the two everywhere.

    The two differ in pieces that share no edge, so each piece changes the cost and the value by itself. The
    pieces are chosen as in a knapsack, by their value for their cost.
    """
    differs = cheap != dear
    rest, is_cheap = w.within(differs, cheap & dear), cheap[differs]
    piece = components(make_csr(rest.indptr, rest.indices))
    costs, values = (zeros(piece.max(initial=-1) + 1, np.int64) for _ in range(2))
    _add_changes(rest, piece, is_cheap, costs, values)
    follows_dear = (costs < 0) | ((costs == 0) & (values > 0))  # each piece starts on its cheaper side
    room = budget - w.cost_of(cheap) - int(costs.sum(where=follows_dear))
    gains, costs = np.where(follows_dear, -values, values), np.abs(costs)
    worthy = marked((gains > 0) & (costs > 0))
    order = worthy[np.lexsort((-costs[worthy], -gains[worthy] / costs[worthy]))]
    fitting, plans = int(np.searchsorted(np.cumsum(costs[order]), room, side="right")), []
    for taken in (fitting, fitting + 1):
        chosen, plan = follows_dear.copy(), copied(cheap)
        chosen[order[:taken]] ^= True
        plan[differs] = is_cheap != chosen[piece]
        plans.append(plan)
    return plans


@kernel
def _add_changes(w: Watching, piece: Array, is_cheap: Mask, costs: Array, values: Array) -> None:
    """Adds up what each piece costs and watches more in the dear plan. A site is in just one of the two."""
    for v in range(len(piece)):
        sign, value = -1 if is_cheap[v] else 1, w.own[v]
        for slot in range(w.indptr[v], w.indptr[v + 1]):
            if v < w.indices[slot] and is_cheap[w.indices[slot]] == is_cheap[v]:
                value += w.values[slot]
        costs[piece[v]] += sign * w.costs[v]
        values[piece[v]] += sign * value
