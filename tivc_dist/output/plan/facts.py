"""What a summary, a file and a page all say about a plan."""

import numpy as np

from tivc_dist.base.amounts import spelt
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.maps.lengths import measures
from tivc_dist.model.check import new_cost
from tivc_dist.model.problem import Problem


def watched_line(problem: Problem, chosen: Mask) -> str:
    """Says how much a plan watches, such as "11.14 of 21.21 km (52.5 %)"."""
    return " and ".join(values.share(values.watched_by(chosen)) for values in measures(problem))


def in_building_order(problem: Problem, chosen: Mask) -> Array:
    """Returns the chosen vertices. The required ones stand already, and so come first."""
    from tivc_dist.problems.budget.watching import building_order

    new = building_order(problem.values, problem.graph.costs, chosen, problem.required)
    return np.append(problem.required[chosen[problem.required]], new).astype(np.int32)


def ranks_of(problem: Problem, ordered: Array) -> Array:
    """Returns the rank of each site of `in_building_order`, from 1. A required site has 0."""
    return np.cumsum(~np.isin(ordered, problem.required))


def additions(problem: Problem, chosen: Mask) -> str:
    """Says what a plan adds to the required vertices."""
    required = np.count_nonzero(chosen[problem.required])
    text = f"{required:,} required, and {np.count_nonzero(chosen) - required:,} new"
    return text + (
        f" at a cost of {spelt(new_cost(problem, chosen), grouped=True)}" if problem.graph.weights else ""
    )
