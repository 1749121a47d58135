"""A whole run."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tivc_dist.base.arrays import Mask
from tivc_dist.base.work import completed
from tivc_dist.exact.merge import merge_into
from tivc_dist.graph.csr import Csr, vertex_count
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

_PASSES_TO_REDUCE = 10
"""Setting a reduction up and copying its kernel out take about this many passes over the graph."""
_PASSES_TO_SET_UP = 4
_PASSES_OF_PLENTY = 120
_WORTH_COPYING = 0.1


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
    """Reducing costs no steps. Of a time limit it gets a share that grows with the vertices it removes."""
    one_pass, limit = run.clock.elapsed, np.inf if run.budget.time is None else run.budget.time
    if run.stopped() not in ("", "steps") or limit < one_pass * _PASSES_TO_REDUCE:
        return None

    most = 0.2 if limit > _PASSES_OF_PLENTY * one_pass else 0.04

    def removed(left: int) -> float:
        return 1 - left / max(vertex_count(csr), 1)

    def allowance(left: int) -> float:
        share = min(0.04 + 3 * removed(left), most) + 0.5 * max(removed(left) - 0.2, 0)
        return _PASSES_TO_SET_UP * one_pass + limit * share

    if stored and stored.seconds <= allowance(len(stored.kept)):
        run.clock.charge(stored.seconds, stored.seconds)
        return stored
    if stored and removed(len(stored.kept)) < 2 * _WORTH_COPYING:
        return None
    reducer = Reducer(csr)
    for _ in reducer.work():
        run.proved(reducer.offset)
        if (
            run.stopped() not in ("", "steps")
            or run.interrupted
            or run.clock.elapsed > allowance(reducer.left)
        ):
            return reducer.result() if removed(reducer.left) > _WORTH_COPYING else None
    return reducer.result()


def search_kernel(
    run: Run, csr: Csr, cover: Mask, reduction: Reduction, search: Searcher, *, follow: bool
) -> Mask:
    """With `follow`, the search starts from `cover`. Either way the result is no larger than `cover`."""

    def finish(found: Mask) -> Mask:
        lifted, kept = reduction.lift(found), cover.copy()
        if follow:
            completed(merge_into(csr, kept, lifted))
        return lifted if np.count_nonzero(lifted) < np.count_nonzero(kept) else kept

    run.offset += reduction.offset
    run.proved(0)
    first = construct(run, reduction.csr, reduction.project(cover) if follow else None)
    if run.budget.time is not None:  # a rehearsal tells how much time to keep for the end
        began = run.clock.elapsed
        finish(first)
        run.reserve = run.clock.elapsed - began
    return finish(search(run, reduction.csr, first))
