"""A whole run."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tivc_dist.base.arrays import Mask
from tivc_dist.base.work import completed
from tivc_dist.exact.merge import merge_into
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.graph import Graph
from tivc_dist.reduce.lift import Reduction
from tivc_dist.reduce.reducer import Reducer
from tivc_dist.solving.engine import Run, construct, search_from
from tivc_dist.solving.problem import Problem
from tivc_dist.solving.result import Result, checked_result
from tivc_dist.solving.spec import RunSpec

Watch = Callable[[Run], bool]
Searcher = Callable[[Run, Csr, Mask], Mask]
"""Improves a cover until the run stops."""

_REDUCING_SHARE = 0.4
# What cannot be cut into slices is judged by how long the first cover took, which is one pass.
_PASSES_TO_REDUCE = 12
_PASSES_TO_LIFT = 1.5


def run_solver(
    graph: Graph,
    spec: RunSpec,
    watch: Watch | None = None,
    initial: Mask | None = None,
    stored: Reduction | None = None,
) -> Result:
    """`stored` is this graph's reduction, made earlier. Its time is charged to the run."""
    problem = Problem(graph, spec.self_loops)
    run = Run(spec.budget, watch, problem.forced)
    start = None if initial is None else problem.restrict(initial)
    cover = find_cover(run, problem.csr, spec, start, stored)
    return checked_result(graph, spec, run.outcome(problem.extend(cover)))


def find_cover(
    run: Run, csr: Csr, spec: RunSpec, start: Mask | None, stored: Reduction | None = None
) -> Mask:
    search = partial(search_from, spec=spec)
    cover = construct(run, csr, start)
    reduction = reduce_in_time(run, csr, stored) if spec.variant.reduces else None
    if reduction is None:
        return search(run, csr, cover)
    return search_kernel(run, csr, cover, reduction, search, follow=start is not None)


def reduce_in_time(run: Run, csr: Csr, stored: Reduction | None = None) -> Reduction | None:
    """Reducing costs no steps. Under a time limit it gets a share, and is left out if that is too short."""
    one_pass, limit = run.clock.elapsed, run.budget.time
    if run.stopped() not in ("", "steps") or (limit is not None and limit < one_pass * _PASSES_TO_REDUCE):
        return None
    run.reserve, deadline = one_pass * _PASSES_TO_LIFT, np.inf if limit is None else limit * _REDUCING_SHARE
    if stored and one_pass + stored.seconds <= deadline:
        run.clock.charge(stored.seconds, stored.seconds)
        return stored
    reducer = Reducer(csr)
    for _ in reducer.work():
        run.proved(reducer.offset)
        if run.stopped() not in ("", "steps") or run.interrupted or run.clock.elapsed > deadline:
            break
    return reducer.result()


def search_kernel(
    run: Run, csr: Csr, cover: Mask, reduction: Reduction, search: Searcher, *, follow: bool
) -> Mask:
    """With `follow`, the search starts from `cover`. Either way the result is no larger than `cover`."""
    run.offset += reduction.offset
    run.proved(0)
    found = search(
        run, reduction.csr, construct(run, reduction.csr, reduction.project(cover) if follow else None)
    )
    lifted = reduction.lift(found)
    if follow:
        completed(merge_into(csr, cover, lifted))
    return lifted if np.count_nonzero(lifted) < np.count_nonzero(cover) else cover
