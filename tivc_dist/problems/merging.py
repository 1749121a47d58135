"""Merging any number of answers to one problem.

Covers and independent sets are folded into one exactly, pair by pair. Of cliques and of plans under a budget,
the best is taken. Then the vertices on which all agree are fixed, and `auto` searches the others.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tivc_dist.base.amounts import amount
from tivc_dist.base.arrays import Mask, marked, pack
from tivc_dist.base.errors import InputError
from tivc_dist.base.work import completed
from tivc_dist.engine.context import Context
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.merge import merge_into
from tivc_dist.model.answers import Outcome
from tivc_dist.model.check import check_set, new_cost
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Dispute, Problem
from tivc_dist.model.questions import COVER, INDEPENDENT_SET
from tivc_dist.problems.settling import CoverProblem
from tivc_dist.problems.stages import Run, Stages

_MOST_STEPS = 3_000_000
"""About three seconds, counted in steps so that the same sets always merge to the same set."""
_STEPS_PER_VERTEX = 200  # in dispute, so that a small merge ends at once


def _folds(problem: Problem) -> bool:
    return problem.scale.question in (COVER, INDEPENDENT_SET)


def disputing(problem: Problem, answers: Iterable[Mask]) -> Problem:
    """Returns the problem of merging these valid answers. They are read once, and one at a time."""
    posed, sign = CoverProblem(problem) if _folds(problem) else None, problem.scale.question.sign
    merged, number, given = None, 0, hashlib.sha256()
    disputed = np.zeros(problem.graph.vertices, np.bool_)
    for number, answer in enumerate(answers, 1):  # noqa: B007
        given.update(pack(posed.restrict(answer) if posed else answer))
        if merged is None:
            merged = answer
            continue
        disputed |= answer != merged
        if posed:
            completed(merge_into(posed.csr, cover := posed.restrict(merged).copy(), posed.restrict(answer)))
            merged = posed.extend(cover)
        else:
            merged = min(merged, answer, key=lambda each: sign * check_set(problem, each)._value)
    if merged is None:
        raise InputError("there is no cover to merge")
    if posed and number == 1:
        merged = posed.extend(posed.restrict(merged))
    return replace(
        problem, initial=merged, previous=None, dispute=Dispute(disputed, number, given.hexdigest())
    )


def usual_steps(problem: Problem) -> int:
    """Returns the step limit of a merge for which the user has set none."""
    assert problem.dispute
    return min(_MOST_STEPS, _STEPS_PER_VERTEX * int(np.count_nonzero(problem.dispute.vertices)))


def as_merge(problem: Problem, spec: RunSpec) -> RunSpec:
    """Returns what the result of a merge says of its solver."""
    assert problem.dispute
    params = f'{{"covers": {problem.dispute.sets}}}'
    return replace(spec, variant=Variant("merge", params, revision=spec.variant.revision))


def merge_dispute(problem: Problem, context: Context, run: Run) -> Outcome:
    merged, dispute, whole = problem.initial, problem.dispute, replace(problem, dispute=None)
    assert merged is not None and dispute
    stages, cost = Stages(problem, context, run), problem.scale.of(check_set(problem, merged)._value)
    if _folds(problem):
        posed = CoverProblem(whole)
        bound = posed.forced + clique_partition(posed.csr).bound
    else:
        bound = run(whole, context.part(Limits(steps=0))).bound
    stages.hold(merged, cost, bound)
    if dispute.sets > 1 + _folds(problem) and dispute.vertices.any() and not stages.stopped():
        agreed, budget = merged & ~dispute.vertices, problem.budget
        left = None if budget is None else amount(budget - new_cost(problem, agreed))
        rest = replace(
            whole, required=marked(agreed), forbidden=marked(~merged & ~dispute.vertices), budget=left
        )
        merged = stages.follow(rest, context.part(stages.rest), proves=False).answer
    return stages.end(prefer_junctions(problem, merged), "merged")
