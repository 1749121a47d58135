"""A whole run. Where its tasks are done, in a loop, on threads or on workers, is up to its executor."""

import dataclasses
from collections.abc import Callable

from tivc_dist.base.arrays import Mask
from tivc_dist.base.memory import copied
from tivc_dist.base.work import completed
from tivc_dist.engine.engine import Run, Watch
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.opening import construct, prove_by_cliques, seconds_for_the_cover, solve_if_bipartite
from tivc_dist.engine.passes import Passes
from tivc_dist.engine.reducing import reduce_in_time
from tivc_dist.engine.result import Result, checked_result
from tivc_dist.engine.rivals import Rivals
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.survey import first_tile, survey
from tivc_dist.engine.tiling import exceeds
from tivc_dist.graph.csr import Csr, cheapest
from tivc_dist.graph.graph import Graph, hash_array
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.methods.merge import merge_into
from tivc_dist.problems.problem import Problem
from tivc_dist.reductions.lift import Reduction


def run_solver(
    graph: Graph,
    spec: RunSpec,
    executor: Executor,
    watch: Watch | None = None,
    *,
    initial: Mask | None = None,
    stored: Reduction | None = None,
    save: Callable[[Mask], None] | None = None,
) -> Result:
    """`stored` is this graph's reduction, made earlier. `save` is given the cover now and then."""
    if graph.weights:
        spec.variant.check_takes_weights()
    if initial is not None:
        spec = dataclasses.replace(spec, start=hash_array(initial))
    problem = Problem(graph, spec.self_loops)
    run = Run(spec.budget.in_units(graph.unit), watch, problem.forced, executor)
    run.unit = graph.unit
    run.save = save and (lambda cover: save(problem.extend(cover)))
    start = None if initial is None else problem.restrict(initial)
    cover = problem.extend(find_cover(run, problem.csr, spec, start, stored))
    return checked_result(graph, spec, run.outcome(prefer_junctions(graph, cover, spec.self_loops)))


def find_cover(
    run: Run, csr: Csr, spec: RunSpec, start: Mask | None, stored: Reduction | None = None
) -> Mask:
    """A first cover, then the cheap exact cases, then the kernel, which is searched and lifted back."""
    cover = construct(run, csr, start)
    if not spec.variant.reduces:
        return search(run, csr, cover, spec)
    if spec.variant.tiled and not run.stopped():
        cover = solve_if_bipartite(run, csr, cover)
        if run.stopped() == "optimal":
            return cover

    surveyed = survey(csr)
    untiled = surveyed is None
    if untiled:  # tiles get this bound in their first pass
        prove_by_cliques(run, csr, seconds_for_the_cover(run, csr))
    quick_pass = surveyed and spec.variant.tiled and not surveyed.reduces_well
    if surveyed and quick_pass and not run.stopped():
        surveyed.search(run, cover, spec.seed)

    reduction = reduce_in_time(run, csr, cover, surveyed, stored)
    del surveyed  # its tiling takes memory
    if reduction is None or (untiled and len(reduction.kept) == len(cover)):
        return search(run, csr, cover, spec, bounded=untiled)

    worth_keeping = start is not None or (quick_pass and exceeds(reduction.csr, 1))
    first = enter_kernel(run, reduction, cover if worth_keeping else None)
    lift = _lifting(csr, cover, reduction, merge=start is not None)
    return search_kernel(run, first, reduction, spec, lift)


def search(run: Run, csr: Csr, cover: Mask, spec: RunSpec, *, bounded: bool = False) -> Mask:
    """`bounded` if the graph has had its cliques, and is known not to suit tiles."""
    large = spec.variant.tiled and exceeds(csr, 1)
    if not (bounded or large):
        prove_by_cliques(run, csr)
    elif not bounded and not run.stopped() and first_tile(csr):
        Passes(run, csr, cover, prove_by_cliques(run, csr), spec).drive()
    return cover if run.stopped() else Rivals(run, csr, cover, spec).drive()


def enter_kernel(run: Run, reduction: Reduction, cover: Mask | None) -> Mask:
    """A first cover of the kernel, which follows `cover`."""
    run.offset += reduction.offset
    run.proved(0)
    return construct(run, reduction.csr, None if cover is None else reduction.project(cover))


def search_kernel(
    run: Run, first: Mask, reduction: Reduction, spec: RunSpec, lift: Callable[[Mask], Mask]
) -> Mask:
    if save := run.save:
        run.save = lambda found: save(lift(found))
    if run.budget.time is not None and not run.stopped():
        # A rehearsal tells how much time to keep for the end.
        began = run.clock.elapsed
        lift(first)
        run.reserve = run.clock.elapsed - began
    return lift(search(run, reduction.csr, first, spec))


def _lifting(csr: Csr, cover: Mask, reduction: Reduction, *, merge: bool) -> Callable[[Mask], Mask]:
    """From a cover of the kernel to one of the graph that is no larger than `cover`."""

    def lift(found: Mask) -> Mask:
        lifted, kept = reduction.lift(found), copied(cover) if merge else cover
        if merge:
            completed(merge_into(csr, kept, lifted))
        return cheapest(csr, kept, lifted)

    return lift
