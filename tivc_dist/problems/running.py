"""Choosing the search that answers a problem. Each is a function of the problem and its context."""

from dataclasses import replace

from tivc_dist.engine.context import Context
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.graph.complement import MAX_COMPLEMENT_VERTICES
from tivc_dist.model.answers import Outcome
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET, Question
from tivc_dist.problems.cover import smallest_cover
from tivc_dist.problems.merging import merge_dispute
from tivc_dist.problems.replanning import keep_most

_DENSE = 0.3
"""With this share of all pairs as edges, a neighbourhood is hardly easier than the graph."""
_STEPS_FOR_A_FIRST_CLIQUE = 300_000


def run(problem: Problem, context: Context) -> Outcome:
    """Solves any problem. Its answer is not checked yet."""
    graph = problem.graph
    if problem.dispute:
        return merge_dispute(problem, context, run)
    if problem.previous is not None:
        return keep_most(problem, context, run)
    if problem.budget is not None:
        from tivc_dist.problems.budget.search import watch_most

        return watch_most(problem, context)
    if problem.question == CLIQUE and searches_neighbourhoods(
        context.spec.variant, graph.vertices, graph.edges
    ):
        from tivc_dist.problems.cliques.search import largest_clique

        if not context.spec.certified:
            return largest_clique(problem, context)
        if graph.vertices <= MAX_COMPLEMENT_VERTICES:  # The complement gives the proof, but a poor clique.
            first = largest_clique(problem, context.part(Limits(steps=_STEPS_FOR_A_FIRST_CLIQUE)))
            problem = replace(problem, initial=first.answer)
    return smallest_cover(problem, context)


def searches_neighbourhoods(variant: Variant, vertices: int, edges: int) -> bool:
    """Tells whether a clique is sought without building the complement."""
    is_sparse = 2 * edges < _DENSE * vertices**2 or vertices > MAX_COMPLEMENT_VERTICES
    return is_sparse and variant.solver == "auto"


def takes_stored_reduction(judged_by: Question, spec: RunSpec) -> bool:
    """Tells whether a run can use a kernel that was made earlier, which lacks the steps of a proof.

    A budget reduces other graphs, and a clique's complement may never be built.
    """
    return spec.variant.reduces and not spec.certified and judged_by in (COVER, INDEPENDENT_SET)
