"""Checking a set that is already there."""

import dataclasses

from tivc_dist.api.calls import Verifying
from tivc_dist.base.arrays import Mask
from tivc_dist.base.options import called_with
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.problems import read_problem
from tivc_dist.model.answers import Answer
from tivc_dist.model.check import Verdict, check_set
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import INDEPENDENT_SET
from tivc_dist.model.refusals import check_meaning


@called_with(Verifying)
def verify(call: Verifying) -> Verdict:
    """Check a Result, a list of vertices or a cover file. The verdict is true for a cover.

    With `problem`, or for the Result of another problem, it is true for an independent set or a clique.
    With a `budget`, or for a Result that had one, it is true for a plan that keeps to it.
    With a `certificate`, the verdict also has the bound that it proves. One that does not prove its bound for
    this graph, with these weights and constraints, raises `InputError`.
    """
    return judged(call)[-1]


def judged(call: Verifying) -> tuple[Problem, Mask, Verdict]:
    given = dict(vars(call))
    if isinstance(call.cover, Answer):
        theirs = call.cover._problem
        given["problem"] = call.problem or (theirs.question.name if theirs.question.maximises else None)
        given["budget"] = theirs.budget if call.budget is None else call.budget
    problem = read_problem(call.graph, given, cover=call.cover)
    rest = call.independent_set and problem.question != INDEPENDENT_SET and INDEPENDENT_SET
    check_meaning(
        problem.question, budget=problem.budget is not None, certificate=call.certificate, rest=rest
    )
    listed = read_set(dataclasses.replace(problem, question=rest) if rest else problem, call.cover)[0]
    verdict = check_set(problem, chosen := ~listed if rest else listed)
    if call.certificate is not None:
        from tivc_dist.proof.checking import certified_bound

        verdict = dataclasses.replace(
            verdict, **problem.question.bounds(certified_bound(problem, call.certificate))
        )
    return problem, chosen, verdict
