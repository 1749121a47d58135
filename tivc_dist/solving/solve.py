"""A whole run on one core."""

from collections.abc import Callable
from typing import Any

from tivc_dist.base.arrays import Mask
from tivc_dist.graph.graph import Graph
from tivc_dist.solving.engine import Run, construct, search_from
from tivc_dist.solving.problem import Problem
from tivc_dist.solving.result import Result, checked_result
from tivc_dist.solving.spec import RunSpec


def run_solver(graph: Graph, spec: RunSpec, watch: Callable[[Run], bool] | None = None, initial: Mask | None = None, reduction: Any = None) -> Result:
    problem = Problem(graph, spec.self_loops)
    run = Run(spec.budget, watch, problem.forced)
    cover = construct(run, problem.csr, None if initial is None else problem.restrict(initial))
    cover = search_from(run, problem.csr, cover, spec)
    return checked_result(graph, spec, run.outcome(problem.extend(cover)))
