"""A whole run. Where its tasks are done, in a loop, on threads or on workers, is up to its executor."""

import dataclasses
from collections.abc import Sequence

from tivc_dist.base.arrays import Mask
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.own_offers import OwnOffers
from tivc_dist.engine.searching import search
from tivc_dist.engine.spec import FunctionVariant, RunSpec, Variant
from tivc_dist.engine.state import State
from tivc_dist.engine.tracker import Listener
from tivc_dist.graph.graph import Graph, hash_array
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import CLIQUE, Question
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.settling import MAX_COMPLEMENT_VERTICES, Problem
from tivc_dist.reductions.lift import Reduction

_DENSE = 0.3
"""With this share of all pairs as edges, a neighbourhood is hardly easier than the graph."""
_STEPS_FOR_A_FIRST_CLIQUE = 300_000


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
    if graph.budget is not None:
        from tivc_dist.problems.budget.result import run_within_budget

        return run_within_budget(graph, spec, executor, listeners)
    if graph.weights:
        spec.variant.check_takes_weights()
    if initial is not None:
        spec = dataclasses.replace(spec, start=hash_array(initial))
    terms, is_function = (
        (spec.limits, executor, listeners, graph.scale),
        isinstance(spec.variant, FunctionVariant),
    )
    state = (
        OwnOffers(spec.variant.solver, *terms, spec.certified)
        if is_function
        else State(*terms, spec.certified)
    )
    if graph.question == CLIQUE and searches_neighbourhoods(spec.variant, graph.vertices, graph.edges):
        from tivc_dist.problems.cliques.search import largest_clique

        if not spec.certified:
            return checked_result(graph, spec, largest_clique(graph, spec, executor, listeners, initial))
        if graph.vertices <= MAX_COMPLEMENT_VERTICES:  # the complement gives the proof, but a poor clique
            brief = dataclasses.replace(spec, limits=Limits(steps=_STEPS_FOR_A_FIRST_CLIQUE))
            initial = largest_clique(graph, brief, executor, (), initial).answer
    problem = Problem(graph, spec.self_loops)
    state.start(
        problem.csr, None if initial is None else problem.restrict(initial), problem.forced, problem.extend
    )
    stopped = search(state, spec, stored, given_a_start=initial is not None)
    answer = state.answer() if is_function else prefer_junctions(graph, state.answer(), spec.self_loops)
    proof = problem.extend_proof(state.reasons.proof if state.reasons else None)
    return checked_result(graph, spec, state.outcome(answer, stopped, proof))


def searches_neighbourhoods(variant: Variant, vertices: int, edges: int) -> bool:
    """Tells whether a clique is sought without building the complement."""
    is_sparse = 2 * edges < _DENSE * vertices**2 or vertices > MAX_COMPLEMENT_VERTICES
    return is_sparse and variant.solver == "auto"


def takes_stored_reduction(question: Question, spec: RunSpec) -> bool:
    """A stored reduction lacks the steps of a proof, and a clique's complement may never be built."""
    return spec.variant.reduces and not spec.certified and question != CLIQUE
