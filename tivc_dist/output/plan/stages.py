"""The stops of the page's slider, each with all that the page says while it stands there."""

from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import amount
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.maps.lengths import measures
from tivc_dist.model.problem import Problem
from tivc_dist.output.plan.facts import in_building_order, ranks_of, sites_at
from tivc_dist.output.plan.scene import Role

NEVER = 2**31 - 1
"""The rank of a vertex that is no site."""
_MOST_STOPS = 1000  # more than the slider has pixels


class Slider(NamedTuple):
    ranks: Array
    """Of each vertex. Those of the required sites are 0, and so are all if the sites have no order."""
    stops: list[dict[str, Any]]


def stages_of(problem: Problem, cover: Mask, roles: Array, shown: Mask, facts: list[str]) -> Slider:
    """Returns the stops. The last stop is the whole plan, which has these `facts`."""
    graph, ranks = problem.graph, np.where(cover, 0, NEVER)
    new = np.empty(0, np.int32)
    if problem.is_valued:
        order = in_building_order(problem, cover)
        ranks[order] = ranks_of(problem, order)
        new = order[ranks[order] > 0]
    steps = np.unique(np.linspace(0, len(new), min(len(new) + 1, _MOST_STOPS)).round().astype(np.int64))
    counts = np.tile(np.bincount(roles[shown], minlength=len(Role)), (len(steps), 1))
    for role in np.unique(roles[new]):
        built = np.append(0, np.cumsum(roles[new] == role))
        counts[:, role] -= built[-1] - built[steps]
        counts[:, Role.OTHER] += built[-1] - built[steps]
    stops = [
        {"rank": int(step), "counts": [f"{n:,}" for n in row]}
        for step, row in zip(steps, counts, strict=True)
    ]
    if problem.is_valued:
        _describe(problem, ranks, np.append(0, np.cumsum(graph.costs[new])), stops)
    stops[-1]["facts"] = facts
    return Slider(ranks, stops)


def _describe(problem: Problem, ranks: Array, costs: Array, stops: list[dict[str, Any]]) -> None:
    """Adds the texts, and the place on the curve as shares of the whole cost and of the whole value."""
    last, required = len(costs) - 1, int(np.count_nonzero(ranks == 0))
    watched = []
    for values in measures(problem):
        gains = np.zeros(last + 2, np.int64)
        np.add.at(gains, np.minimum(ranks[values.ends].min(axis=1), last + 1), values.values)
        watched.append((values, np.cumsum(gains)))
    for stop in stops:
        step = stop["rank"]
        built = sites_at(problem, last, amount(int(costs[step]), problem.graph.unit))
        share = " and ".join(values.share(amount(int(sums[step]), values.unit)) for values, sums in watched)
        stop["stage"] = f"With {step:,} of {built}: {share}"
        stop["facts"] = [
            f"The first {step:,} of {built}",
            *[f"{required:,} required"] * bool(required),
            f"Watched: {share}",
        ]
        stop["x"] = round(int(costs[step]) / (int(costs[-1]) or 1), 4)
        stop["y"] = round(int(watched[0][1][step]) / (int(watched[0][1][-1]) or 1), 4)
    cost = amount(int(costs[-1]), problem.graph.unit)
    stops[-1]["end"] = sites_at(problem, last, cost)
