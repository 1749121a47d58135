"""Among the best sets, one that keeps most of an earlier set.

Each weight, or under a budget each edge's value, is multiplied by one more than the size of the earlier set.
Each of its members is then favoured by 1. All that can be kept is worth less than one true unit, so it only
ever breaks ties.
"""

from dataclasses import replace

import numpy as np

from tivc_dist.base.amounts import MAX_TOTAL
from tivc_dist.base.arrays import Mask, frozen, marked
from tivc_dist.base.errors import InputError
from tivc_dist.base.work import completed
from tivc_dist.engine.context import Context
from tivc_dist.graph.edge_values import MAX_VALUE, EdgeValues
from tivc_dist.graph.weights import VertexWeights
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.model.answers import Outcome
from tivc_dist.model.problem import Problem
from tivc_dist.problems.settling import CoverProblem
from tivc_dist.problems.stages import Run, Stages


def keep_most(problem: Problem, context: Context, run: Run) -> Outcome:
    """Seeks the best set for half of the limits, as searches without weights are stronger, and then the ties.

    A solver that cannot take weights gets the whole of the limits, and one exact merge breaks its ties.
    """
    previous, spec = problem.previous, context.spec
    assert previous is not None
    members, stages = int(np.count_nonzero(previous)), Stages(problem, context, run)
    plain = replace(problem, previous=None, initial=previous if problem.initial is None else problem.initial)
    if problem.budget is not None and (problem.scale.total + 1) * (members + 1) > MAX_VALUE:
        only = stages.follow(plain, context)  # The values leave no digits for breaking ties.
        return stages.end(only.answer, only.stopped)
    favoured, limits = _favouring(plain, previous, members + 1), spec.limits
    if takes_weights := spec.variant.definition.takes_weights:
        time, steps, stall = limits.time, limits.steps, limits.stall
        limits = replace(
            limits, time=time and time / 2, steps=steps and steps // 2, stall=stall and stall / 2
        )
    first = last = stages.follow(plain, context._replace(spec=replace(spec, limits=limits)))
    answer, keeps_most = first.answer, False
    if not takes_weights:
        answer = _merged(favoured, answer, previous)
    elif not stages.stopped():
        ties = replace(favoured, initial=answer)  # A certificate proves the bound of the first stage only.
        last = stages.follow(ties, context.part(stages.rest), members + 1, proves=not spec.certified)
        answer, keeps_most = last.answer, last.trace[-1].size <= last.bound
    return replace(stages.end(answer, last.stopped), proof=first.proof, keeps_most=keeps_most)


def _favouring(problem: Problem, previous: Mask, factor: int) -> Problem:
    """Returns the problem whose best sets are those that are sought. Its unit is 1."""
    graph = problem.graph
    if (problem.scale.total + 1) * factor > MAX_TOTAL:
        raise InputError("the costs have too many digits for --previous to break their ties. Round them")
    if problem.budget is not None:  # A loop is what a site watches by itself.
        loops = np.repeat(marked(previous), 2).reshape(-1, 2)
        values = np.append(problem.values.values * factor, np.ones(len(loops), np.int64))
        edges = EdgeValues(np.concatenate([problem.values.ends, loops]), values)
        return replace(problem, graph=replace(graph, edge_values=edges, loops=graph.loops[:0]))
    costs = np.maximum(graph.costs * factor - problem.question.sign * previous.astype(np.int8), 0)
    is_free = previous & (costs == 0)
    is_free[problem.forbidden] = False
    weighed = replace(graph, weights=VertexWeights(frozen(costs, np.int64)))
    return replace(problem, graph=weighed, required=np.union1d(problem.required, marked(is_free)))


def _merged(favoured: Problem, found: Mask, previous: Mask) -> Mask:
    posed = CoverProblem(favoured)
    cover = posed.restrict(found).copy()
    completed(merge_into(posed.csr, cover, edge_greedy(posed.csr, posed.restrict(previous))))
    return posed.extend(cover)
