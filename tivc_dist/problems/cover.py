"""The smallest cover, and with it the largest independent set, and the largest clique of a dense graph."""

from tivc_dist.engine.context import Context
from tivc_dist.engine.own_offers import OwnOffers
from tivc_dist.engine.searching import search
from tivc_dist.engine.spec import FunctionVariant
from tivc_dist.engine.state import State
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.model.answers import Outcome
from tivc_dist.model.problem import Problem
from tivc_dist.problems.settling import CoverProblem


def smallest_cover(problem: Problem, context: Context) -> Outcome:
    is_function = isinstance(context.spec.variant, FunctionVariant)
    state = (OwnOffers if is_function else State)(context, problem.scale)
    posed = CoverProblem(problem)
    initial = None if problem.initial is None else posed.restrict(problem.initial)
    state.start(posed.csr, initial, posed.forced, posed.extend, posed.edges_hash)
    stopped = search(state, given_a_start=initial is not None)
    answer = state.answer() if is_function else prefer_junctions(problem, state.answer())
    return state.outcome(answer, stopped, posed.extend_proof(state.reasons.proof if state.reasons else None))
