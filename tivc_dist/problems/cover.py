"""A whole run. Where its tasks are done, in a loop, on threads or on workers, is up to its executor."""

import dataclasses
from collections.abc import Sequence

from tivc_dist.base.arrays import Mask
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.presolve import presolve
from tivc_dist.engine.result import Result, checked_result
from tivc_dist.engine.scheduler import Scheduler
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.state import Listener, State
from tivc_dist.graph.graph import Graph, hash_array
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.problems.problem import Problem
from tivc_dist.reductions.lift import Reduction


def run_solver(
    graph: Graph,
    spec: RunSpec,
    executor: Executor,
    listeners: Sequence[Listener] = (),
    *,
    initial: Mask | None = None,
    stored: Reduction | None = None,
) -> Result:
    """`stored` is a reduction of this graph that was made earlier."""
    if graph.weights:
        spec.variant.check_takes_weights()
    if initial is not None:
        spec = dataclasses.replace(spec, start=hash_array(initial))
    problem = Problem(graph, spec.self_loops)
    state = State(spec.budget.in_units(graph.unit), executor, listeners, graph.unit, spec.certified)
    state.start(
        problem.csr, None if initial is None else problem.restrict(initial), problem.forced, problem.extend
    )
    stopped = search(state, spec, stored, given_a_start=initial is not None)
    cover = prefer_junctions(graph, state.answer(), spec.self_loops)
    outcome = state.outcome(cover, stopped)
    return checked_result(
        graph, spec, dataclasses.replace(outcome, proof=problem.extend_proof(outcome.proof))
    )


def search(state: State, spec: RunSpec, stored: Reduction | None = None, *, given_a_start: bool) -> str:
    """Improve the state's cover and bound for as long as its budget allows. Returns why that has ended."""
    tiling = presolve(state, spec, stored, given_a_start=given_a_start)
    if not state.stopped():
        Scheduler(state, spec, spec.variant.definition.methods, tiling).run()
    stopped = state.stopped() or "exit"
    state.begin("done")
    state.poll()
    return stopped
