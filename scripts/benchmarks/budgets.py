"""What a budget buys on road networks, beside the greedy choice and the proved bound."""

import dataclasses
from argparse import Namespace

import numpy as np
from common import arguments, find, table

import tivc_dist
from tivc_dist.graph.edge_values import EdgeValues
from tivc_dist.model.problem import Problem
from tivc_dist.problems.budget.watching import add_greedily, watching

_SHARES = (0.1, 0.25, 0.4)


def roads(options: Namespace) -> None:
    """The published graphs have no lengths, so those are drawn from a lognormal distribution."""
    rows = []
    tivc_dist.solve("road:30000", budget=9000, time=2)  # loads the kernels
    for name in options.only or ("NY", "NE"):
        graph = tivc_dist.load(find(options, name))
        ends = graph.edges_and_loops()
        metres = np.random.default_rng(1).lognormal(4.5, 0.8, len(ends)).round(1)
        for worth, values in (("1", None), ("length", EdgeValues.summed(ends, metres, "length"))):
            valued = dataclasses.replace(graph, edge_values=values)
            for share in _SHARES:
                budget, greedy = int(share * graph.vertices), np.zeros(graph.vertices, np.bool_)
                add_greedily(watching(Problem(valued).values, graph.costs), greedy, budget)
                plan = tivc_dist.solve(valued, budget=budget, time=options.seconds or 30)
                shares = (
                    v / plan.total_value for v in (Problem(valued).values.watched_by(greedy), plan.watched)
                )
                gap = "optimal" if plan.optimal else f"{plan.watched_bound / plan.watched - 1:.4%}"
                rows.append([name, worth, budget, *(f"{s:.2%}" for s in shares), gap, f"{plan.elapsed:.1f}"])
    table(
        ["Graph", "An edge is worth", "Sites", "Greedy watches", "We watch", "Gap to the bound", "Seconds"],
        *rows,
    )


if __name__ == "__main__":
    roads(arguments(__doc__, "roads"))
