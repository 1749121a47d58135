"""What a summary, a file and a page all say about a plan."""

import numpy as np

from tivc_dist.base.amounts import spelt
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.graph.graph import Graph
from tivc_dist.maps.lengths import measures
from tivc_dist.model.check import new_cost


def watched_line(graph: Graph, chosen: Mask, self_loops: str | None) -> str:
    """Says how much a plan watches, such as "11.14 of 21.21 km (52.5 %)"."""
    return " and ".join(values.share(values.watched_by(chosen)) for values in measures(graph, self_loops))


def in_building_order(graph: Graph, chosen: Mask, self_loops: str | None) -> Array:
    """Returns the chosen vertices. The required ones stand already, and so come first."""
    from tivc_dist.problems.budget.watching import building_order

    new = building_order(graph.values(self_loops), graph.costs, chosen, graph.required)
    return np.append(graph.required[chosen[graph.required]], new).astype(np.int32)


def ranks_of(graph: Graph, ordered: Array) -> Array:
    """Returns the rank of each site of `in_building_order`, from 1. A required site has 0."""
    return np.cumsum(~np.isin(ordered, graph.required))


def additions(graph: Graph, chosen: Mask) -> str:
    """Says what a plan adds to the required vertices."""
    required = np.count_nonzero(chosen[graph.required])
    text = f"{required:,} required, and {np.count_nonzero(chosen) - required:,} new"
    return text + (f" at a cost of {spelt(new_cost(graph, chosen), grouped=True)}" if graph.weights else "")
